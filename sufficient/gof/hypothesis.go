package gof

import (
	"fmt"
	"slices"

	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/sufficient/basis"
	"github.com/meanwatch/meanwatch/sufficient/estimate"
	"github.com/meanwatch/meanwatch/sufficient/internal/sweep"
)

// Hypothesis names what the mean surface is supposed to be.
type Hypothesis string

// The hypotheses.
const (
	Zero      Hypothesis = "zero"
	Constant  Hypothesis = "constant"  // in time
	Linear    Hypothesis = "linear"    // in time, at each point
	Quadratic Hypothesis = "quadratic" // likewise
	Baseline  Hypothesis = "baseline"  // a known surface
	Reference Hypothesis = "reference" // that of another sample
)

// Definition is all that meanwatch knows of a hypothesis. The configuration, its manual, summaries and
// the dashboard take their words from here.
type Definition struct {
	Hypothesis Hypothesis
	// Question is what a test of the hypothesis answers.
	Question string
	// Noun completes "the mean departs from".
	Noun string
	// Holds and Fails complete "the mean", where the hypothesis holds and where it does not.
	Holds, Fails string
	// Free is the number of leading basis functions that the hypothesis allows, and that are not tested
	// by default. It is 1 if any level is allowed, and more if a trend is.
	Free int
	// NeedsFile says that the fleet is compared with a surface or a sample, which a monitor reads from a file.
	NeedsFile bool

	// degree is that of the basis in which the test looks for a departure.
	degree int
	// setNull gives a problem its null: the surface that is subtracted from the profiles.
	setNull func(*problem, Options) error
}

var definitions = []Definition{
	{
		Hypothesis: Zero, Question: "Is the mean zero, as that of residuals should be?",
		Noun: "zero", Holds: "is zero", Fails: "is not zero",
		setNull: zeroNull,
	},
	{
		Hypothesis: Constant, Question: "Was the mean flat over the whole time?",
		Noun: "a constant", Holds: "is constant", Fails: "is changing",
		Free: 1, setNull: meanNull,
	},
	{
		Hypothesis: Linear, Question: "Does the mean follow a straight line?",
		Noun: "a linear trend", Holds: "follows a straight line", Fails: "bends away from a straight line",
		Free: 2, degree: 1, setNull: fittedNull(1, 1),
	},
	{
		Hypothesis: Quadratic, Question: "Does the mean follow a parabola?",
		Noun: "a quadratic trend", Holds: "follows a parabola", Fails: "departs from a parabola",
		Free: 3, degree: 2, setNull: fittedNull(2, 1),
	},
	{
		Hypothesis: Baseline, Question: "Does the mean follow the table in `file`?",
		Noun: "the baseline", Holds: "follows the baseline", Fails: "departs from the baseline",
		NeedsFile: true, setNull: baselineNull,
	},
	{
		Hypothesis: Reference, Question: "Is the mean the same as that of the visits in `file`?",
		Noun: "the reference", Holds: "follows the reference", Fails: "departs from the reference",
		NeedsFile: true, setNull: fittedNull(2, 12),
	},
}

// Definitions lists the hypotheses that [Run] tests.
func Definitions() []Definition { return slices.Clone(definitions) }

// definition returns the zero Definition if h names no hypothesis.
func (h Hypothesis) definition() Definition {
	for _, d := range definitions {
		if d.Hypothesis == h {
			return d
		}
	}
	return Definition{}
}

// valid reports whether h names a hypothesis.
func (h Hypothesis) valid() bool { return h.definition().setNull != nil }

// zeroNull subtracts nothing.
func zeroNull(p *problem, _ Options) error {
	p.Null.Centre = make([]float64, p.Pool.Points())
	return nil
}

// meanNull subtracts the pooled mean.
func meanNull(p *problem, _ Options) error {
	constant, err := basis.New(0, 1)
	p.Null.Centre, p.fitted = p.Pool.Mean, &constant
	return err
}

// fittedNull subtracts the least-squares fit of a series with this degree and these terms.
func fittedNull(degree, terms int) func(*problem, Options) error {
	return func(p *problem, _ Options) error {
		fit, err := estimate.New(p.Pool, estimate.Options{Method: estimate.LeastSquares, Degrees: []int{degree}, Terms: terms})
		if err != nil {
			return err
		}
		b, err := basis.New(fit.Degree, fit.Terms)
		p.Null, p.fitted = sweep.SeriesNull(b, fit.Coefficients), &b
		return err
	}
}

// baselineNull subtracts the surface in [Options].Baseline.
func baselineNull(p *problem, o Options) error {
	pool := p.Pool
	if profile, _, _ := o.Baseline(pool.Lo); len(profile) != pool.Points() {
		return fmt.Errorf("the baseline has %d points, and the profiles %d", len(profile), pool.Points())
	}
	p.Null.Rest = func(dst []float64, t float64, panel kernel.Span) {
		before, after, share := o.Baseline(pool.Lo + t*(pool.Hi-pool.Lo))
		kernel.AddScaled(dst, share-1, before[panel.From:panel.To])
		kernel.AddScaled(dst, -share, after[panel.From:panel.To])
	}
	return zeroNull(p, o)
}
