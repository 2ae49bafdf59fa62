package estimate

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/internal/sweep"
)

// Band is a simultaneous confidence band for the mean surface. Its fields are time by point.
type Band struct {
	StandardError, Lower, Upper [][]float64
}

// ErrTooFewSubjects says that a sample cannot support a band.
var ErrTooFewSubjects = errors.New("a band needs 8 subjects and 2 distinct times")

const (
	bandDraws = 480
	// leastFreedom keeps a band finite where one unit makes up all of the error.
	leastFreedom = 3
)

// NewBand returns a band that covers the true mean at all the times at and all points at once,
// with probability level.
//
// It is the sup-t multiplier bootstrap. Its centre is a least-squares fit of degree 2 with half as
// many terms again as cross-validation selects, so that bias is small beside noise. A unit is a
// subject, or in a large fleet a group of them. Each unit's block is the change in that fit when the unit is left out, which
// corrects for leverage.
//
// The draws treat the standard errors as known, though at any one time these rest on a few units,
// so each time's critical value is moved to Student's law with the degrees of freedom there.
//
// With fewer than about 50 subjects that have a few visits each, it covers less often than level says.
// [NewCorrectedBand] does not have that fault.
func NewBand(pool *sufficient.Pool, folds []int32, at []float64, level float64, seed uint64) (Band, error) {
	return newBand(pool, folds, at, level, seed, false)
}

// NewCorrectedBand is [NewBand] with a correction for small fleets: the degrees of freedom at each time are
// also limited by the number of units whose visits inform it. It is never narrower.
func NewCorrectedBand(pool *sufficient.Pool, folds []int32, at []float64, level float64, seed uint64) (Band, error) {
	return newBand(pool, folds, at, level, seed, true)
}

func newBand(pool *sufficient.Pool, folds []int32, at []float64, level float64, seed uint64, corrected bool) (Band, error) {
	if len(pool.Subjects) < 8 || pool.Distinct < 2 {
		return Band{}, ErrTooFewSubjects
	}
	options := Options{Method: LeastSquares, Degrees: []int{2}, Folds: folds}
	fit, err := New(pool, options)
	if err != nil {
		return Band{}, err
	}
	options.Terms, options.Folds = (3*fit.Terms+1)/2+1, nil
	fit, err = New(pool, options)
	if err != nil {
		return Band{}, err
	}

	j := newJackknife(pool, fit, at, seed)
	standardErrors := kernel.NewMatrix(len(at), pool.Points())
	// largest has each draw's largest deviation over all times and points, in standard errors.
	largest := make([]float64, bandDraws)
	precisions := make([]precision, len(at))
	for _, panel := range sweep.Panels(pool.Points()) {
		blocks := j.blocks(panel)
		panelErrors := j.standardErrors(blocks, panel)
		paste(standardErrors, panelErrors, panel)
		inverse := reciprocals(panelErrors)
		j.addPrecisions(precisions, blocks, inverse, panel)
		j.bootstrap(largest, blocks, inverse, panel)
		blocks.Release()
	}
	slices.Sort(largest)
	rank := min(bandDraws, int(math.Ceil(level*(bandDraws+1))))
	// tail is the chance that a single value passes the bootstrap's critical value on one side.
	tail := distuv.UnitNormal.Survival(largest[rank-1])

	limits := slices.Repeat([]float64{math.Inf(1)}, len(at))
	if corrected {
		limits = j.freedomsFromTimes()
	}
	band := Band{StandardError: standardErrors.Lists()}
	for i, t := range at {
		freedom := min(precisions[i].freedom(len(j.units.Keys)), limits[i])
		critical := -distuv.StudentsT{Sigma: 1, Nu: max(freedom, leastFreedom)}.Quantile(tail)
		lower := fit.At(t)
		upper := slices.Clone(lower)
		kernel.AddScaled(lower, -critical, standardErrors.Row(i))
		kernel.AddScaled(upper, critical, standardErrors.Row(i))
		band.Lower, band.Upper = append(band.Lower, lower), append(band.Upper, upper)
	}
	return band, nil
}

// precision says how well the standard errors at one time are known.
type precision struct {
	// fourths sums, over units and points, the fourth power of a unit's part in the standard error.
	fourths float64
	// points counts those that have a standard error.
	points float64
}

// freedom returns the degrees of freedom by Satterthwaite's approximation. It solves for n in the rule that n
// equal normal parts have fourths of 3/(n+2) at a point.
func (p precision) freedom(units int) float64 {
	if p.fourths == 0 {
		return float64(units - 1)
	}
	return min(3*p.points/p.fourths-2, float64(units-1))
}

// reciprocals returns one over each standard error, or zero where there is none.
func reciprocals(errs kernel.Matrix) kernel.Matrix {
	out := errs.Clone()
	for _, row := range out.Lists() {
		for u, value := range row {
			if value > 0 {
				row[u] = 1 / value
			}
		}
	}
	return out
}
