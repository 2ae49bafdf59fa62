// Package gof tests hypotheses about the mean surface with the paper's U-statistic and multiplier
// bootstrap (sections 5 and 6).
//
// Each subject's block is the sum, over its visits, of weights times the profile less the null.
// With H the Gram matrix of the blocks with a zero diagonal, the statistic is the sum of H and a
// bootstrap draw is z'Hz. Except under the paper's literal weights, draws are raised by what fitting
// the null adds to the statistic.
//
// The null is the surface that the hypothesis allows. A mode is one of the basis's functions of time. A unit is
// a subject, or in a large fleet a group of them. A path is one choice of the multipliers z: path 0 has all ones
// and gives the statistic, and the others give the draws.
//
// [Run] sets up a problem (hypothesis.go, problem.go, reference.go), forms H (agreement.go), and evaluates the paths
// (bootstrap.go, signs.go, bias.go). [Result.Explain] then describes a departure (departure.go). For that it sums the
// residuals by period (cells.go), fits a course in time (pattern.go) and looks for a peak along the profile (peak.go),
// which together make an [Outline].
package gof

import (
	"fmt"
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/basis"
	"github.com/meanwatch/meanwatch/sufficient/internal/sweep"
	"github.com/meanwatch/meanwatch/sufficient/internal/weights"
)

// Weights names how visits are weighed.
type Weights string

// The weights. The first two are those of the estimators of the same names.
const (
	Spacings        Weights = "spacings"
	SpacingsLiteral Weights = "spacings-literal"
	KnownDensity    Weights = "known-density"
)

var schemes = map[Weights]weights.Scheme{Spacings: weights.Spacings, SpacingsLiteral: weights.Literal, KnownDensity: weights.Obs}

// valid reports whether w names weights.
func (w Weights) valid() bool {
	_, ok := schemes[w]
	return ok
}

const (
	// MinSubjects is the smallest fleet whose tests hold their level.
	MinSubjects = 8
	// maxGroups is the side of the largest Gram matrix that is ever formed.
	maxGroups = 2048
)

// Options describe a test.
type Options struct {
	Hypothesis Hypothesis
	// Modes are the first and last basis function tested, counted from 1. Zero means the 25 that
	// follow the hypothesis's own.
	Modes [2]int
	// Baseline returns the known surface's profile at a time on the pool's own axis, as a mix
	// (1-share)*before + share*after.
	Baseline func(time float64) (before, after []float64, share float64)
	// Reference is the sample that the fleet is compared with.
	Reference sufficient.Sample

	Weights Weights
	// Density is for KnownDensity. Nil asks for a kernel estimate.
	Density     sufficient.Density
	Multipliers Multipliers
	// Draws is the number of the bootstrap's draws.
	Draws int
	// Groups is the fleet size above which subjects are hashed into that many groups, each of which
	// then counts as one subject. That fixes the bootstrap's cost, at a small loss of power.
	// It is from 8 to 2,048, or zero to turn grouping off.
	Groups int
	// Seed fixes the groups and multipliers. A subject then has the same multipliers in every look, so each
	// draw can be followed from one look to the next.
	Seed uint64
}

// Result is a test's outcome.
type Result struct {
	// Insufficient says why the data cannot support the test, if they cannot. The other fields are then unset.
	Insufficient string
	// Statistic is on the paper's scale, and so are the bootstrap's Draws.
	Statistic float64
	Draws     []float64
	PValue    float64
	// Z is the statistic over its standard deviation under the null: the Gaussian calibration.
	Z float64
	// Effect is the root-mean-square departure, in the profiles' units or standard deviations.
	Effect float64

	problem   *problem
	agreement *agreement
}

// Run tests a hypothesis on a pool.
func Run(pool *sufficient.Pool, o Options) (Result, error) {
	if err := o.check(); err != nil {
		return Result{}, err
	}
	p, insufficient, err := newProblem(pool, o)
	if insufficient != "" || err != nil {
		return Result{Insufficient: insufficient}, err
	}
	// With grouping off, a fleet that is too large for H still gets its paths by subject. Only Z and
	// the bias then come from groups.
	streamed := o.Groups == 0 && len(p.Pool.Subjects) > maxGroups
	if o.Groups == 0 {
		o.Groups = maxGroups
	}
	h := newAgreement(p, sweep.NewUnits(p.Pool.Sample, o.Groups, o.Seed))
	if h.negligible(p) {
		return Result{Insufficient: "the profiles do not vary about the hypothesis, so there is no noise to judge a departure by"}, nil
	}

	var paths []float64 // path 0 is the observed statistic
	if streamed {
		paths = streamedPaths(p, o)
	} else {
		paths = h.paths(o)
	}
	r := Result{problem: p, agreement: h, Z: h.z(), Effect: math.Sqrt(max(0, paths[0]) / p.measure)}
	if p.fitted != nil && o.Weights != SpacingsLiteral {
		h.bias = p.fitBias(h.units)
		for d := range o.Draws {
			paths[1+d] += h.bias
		}
	}
	r.PValue = pValueOf(paths)
	scaled := make([]float64, len(paths))
	kernel.AddScaled(scaled, papersScale(p.Pool, o.Weights), paths)
	r.Statistic, r.Draws = scaled[0], scaled[1:]
	return r, nil
}

// pValueOf returns the share of the paths that are at least as large as path 0, which counts itself.
func pValueOf(paths []float64) float64 {
	atOrAbove := 0
	for _, path := range paths {
		if path >= paths[0] {
			atOrAbove++
		}
	}
	return float64(atOrAbove) / float64(len(paths))
}

// papersScale returns the factor that turns the sum of H into the paper's statistic.
func papersScale(pool *sufficient.Pool, w Weights) float64 {
	subjects, visits := float64(len(pool.Subjects)), float64(len(pool.T))
	if w != KnownDensity {
		visits++ // M visits leave M + 1 spacings
	}
	return visits * visits / (subjects * (subjects - 1))
}

func (o Options) check() error {
	first, last := o.Modes[0], o.Modes[1]
	switch {
	case !o.Hypothesis.valid() || !o.Weights.valid() || !o.Multipliers.valid():
		return fmt.Errorf("unknown hypothesis %q, weights %q or multipliers %q", o.Hypothesis, o.Weights, o.Multipliers)
	case o.Modes != [2]int{} && (first < 1 || last < first || last > basis.MaxTerms):
		return fmt.Errorf("modes %d to %d: they must be in order, from 1 to %d", first, last, basis.MaxTerms)
	case o.Draws < 1:
		return fmt.Errorf("%d draws: there must be one at least", o.Draws)
	case o.Groups != 0 && (o.Groups < MinSubjects || o.Groups > maxGroups):
		return fmt.Errorf("%d groups: there must be %d to %d", o.Groups, MinSubjects, maxGroups)
	case o.Hypothesis == Baseline && o.Baseline == nil:
		return fmt.Errorf("hypothesis %q needs its surface", Baseline)
	}
	return nil
}

// CriticalValue returns the draw that the statistic must exceed to have a p-value of at most level.
// Where there are too few draws for that level, it is the largest.
func (r Result) CriticalValue(level float64) float64 {
	sorted := slices.Clone(r.Draws)
	slices.Sort(sorted)
	above := int(level*float64(len(sorted)+1) + 1e-9)
	return sorted[min(max(len(sorted)-above, 0), len(sorted)-1)]
}
