package estimate

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/basis"
	"github.com/meanwatch/meanwatch/sufficient/internal/hash"
	"github.com/meanwatch/meanwatch/sufficient/internal/sweep"
)

// Band is a simultaneous confidence band for the mean surface. Its fields are time by point.
type Band struct {
	StandardError, Lower, Upper [][]float64
}

// ErrTooFewSubjects says that a sample cannot support a band.
var ErrTooFewSubjects = errors.New("a band needs 8 subjects and 2 distinct times")

const bandDraws = 480

// NewBand returns a band that covers the true mean at all the times at and all points at once,
// with probability level.
//
// It is the sup-t multiplier bootstrap. Its centre is a least-squares fit of degree 2 with half as
// many terms again as cross-validation selects, so that bias is small beside noise. Each
// unit's block is the change in that fit when the unit is left out, which corrects for leverage.
func NewBand(pool *sufficient.Pool, folds []int32, at []float64, level float64, seed uint64) (Band, error) {
	if len(pool.Subjects) < 8 || pool.Distinct < 2 {
		return Band{}, ErrTooFewSubjects
	}
	options := Options{Method: LeastSquares, Degrees: []int{2}, Folds: folds}
	fit, err := New(pool, options)
	if err != nil {
		return Band{}, err
	}
	options.Terms, options.Folds = (3*fit.Terms+1)/2+1, nil
	if fit, err = New(pool, options); err != nil {
		return Band{}, err
	}

	j := newJackknife(pool, fit, at, seed)
	errs, largest := kernel.NewMatrix(len(at), pool.Points()), make([]float64, bandDraws)
	for _, panel := range sweep.Panels(pool.Points()) {
		blocks := j.blocks(panel)
		panelErrors := j.standardErrors(blocks, panel)
		paste(errs, panelErrors, panel)
		j.bootstrap(largest, blocks, panelErrors, panel)
		blocks.Release()
	}
	slices.Sort(largest)
	critical := largest[min(bandDraws, int(math.Ceil(level*(bandDraws+1))))-1]
	// The draws treat the standard errors as known. They are estimated from the units.
	tail := distuv.UnitNormal.Survival(critical)
	critical = -distuv.StudentsT{Sigma: 1, Nu: float64(len(j.units.Keys) - 1)}.Quantile(tail)

	band := Band{StandardError: errs.Lists()}
	for i, t := range at {
		lower := fit.At(t)
		upper := slices.Clone(lower)
		kernel.AddScaled(lower, -critical, errs.Row(i))
		kernel.AddScaled(upper, critical, errs.Row(i))
		band.Lower, band.Upper = append(band.Lower, lower), append(band.Upper, upper)
	}
	return band, nil
}

// jackknife holds what the band needs of a least-squares fit, whatever the panel.
type jackknife struct {
	pass        sweep.Blocks
	units       sweep.Units
	without     []kernel.Matrix // for each unit, the Gram matrix of the others
	grid        kernel.Matrix   // the basis at the band's times
	multipliers kernel.Matrix   // draw by unit
}

func newJackknife(pool *sufficient.Pool, fit *Fit, at []float64, seed uint64) *jackknife {
	b := mustBasis(fit.Degree, fit.Terms)
	j := &jackknife{units: sweep.NewUnits(pool.Sample, sweep.DefaultGroups, seed), grid: evaluate(b, at)}
	weigh := func(dst kernel.Matrix, visits []int32) {
		for row, i := range visits {
			b.At(dst.Row(row), pool.T[i])
		}
	}
	j.pass = sweep.Blocks{
		Pool: pool, Null: sweep.SeriesNull(b, fit.Coefficients), Scale: slices.Repeat([]float64{1}, pool.Points()),
		Modes: b.Len(), Weigher: func() func(kernel.Matrix, []int32) { return weigh },
	}

	j.without = make([]kernel.Matrix, len(j.units.Keys))
	kernel.Parallel(len(j.without), func(u int) {
		values := kernel.NewMatrix(len(j.units.Visits[u]), b.Len())
		weigh(values, j.units.Visits[u])
		j.without[u] = kernel.NewMatrix(b.Len(), b.Len())
		kernel.AddCross(j.without[u], values, values)
		values.Release()
	})
	gram := kernel.NewMatrix(b.Len(), b.Len())
	for _, own := range j.without {
		gram.AddScaled(1, own)
	}
	j.multipliers = kernel.NewMatrix(bandDraws, len(j.without))
	for u, own := range j.without {
		// A hundredth of the unit stays in, in case it alone has visits at some times.
		j.without[u] = gram.Clone()
		j.without[u].AddScaled(-0.99, own)
		for draw := range bandDraws {
			j.multipliers.Row(draw)[u] = hash.Normal(hash.Mix(j.units.Keys[u], uint64(draw)))
		}
	}
	return j
}

func evaluate(b basis.Basis, at []float64) kernel.Matrix {
	values := kernel.NewMatrix(len(at), b.Len())
	for i, t := range at {
		b.At(values.Row(i), t)
	}
	return values
}

// blocks returns, for each unit, the change in the coefficients when it is left out.
func (j *jackknife) blocks(panel kernel.Span) kernel.Matrix {
	blocks := j.pass.Sweep(j.units.Visits, panel)
	kernel.Parallel(blocks.Rows, func(u int) {
		block := j.pass.Block(blocks, u, panel)
		change := solve(j.without[u], block)
		block.Clear()
		block.AddScaled(1, change)
		change.Release()
	})
	return blocks
}

func (j *jackknife) standardErrors(blocks kernel.Matrix, panel kernel.Span) kernel.Matrix {
	errs, unused := kernel.NewMatrix(j.grid.Rows, panel.Len()), kernel.NewMatrix(2, panel.Len())
	for u := range blocks.Rows {
		surface := kernel.Product(j.grid, j.pass.Block(blocks, u, panel))
		for i := range surface.Rows {
			kernel.AddMoments(unused.Row(0), errs.Row(i), surface.Row(i), unused.Row(1))
		}
		surface.Release()
	}
	for _, row := range errs.Lists() {
		for u, variance := range row {
			row[u] = math.Sqrt(variance)
		}
	}
	return errs
}

// bootstrap raises each draw's largest studentised deviation to that of this panel.
func (j *jackknife) bootstrap(largest []float64, blocks, errs kernel.Matrix, panel kernel.Span) {
	spans := kernel.Split(bandDraws, 60)
	kernel.Parallel(len(spans), func(s int) {
		draws := kernel.Product(j.multipliers.Slice(spans[s].From, spans[s].To), blocks)
		for d := range draws.Rows {
			surface, most := kernel.Product(j.grid, j.pass.Block(draws, d, panel)), &largest[spans[s].From+d]
			for i := range surface.Rows {
				errors := errs.Row(i)
				for u, deviation := range surface.Row(i) {
					if math.Abs(deviation) > *most*errors[u] && errors[u] > 0 {
						*most = math.Abs(deviation) / errors[u]
					}
				}
			}
			surface.Release()
		}
		draws.Release()
	})
}
