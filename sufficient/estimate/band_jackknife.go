package estimate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/basis"
	"github.com/meanwatch/meanwatch/sufficient/internal/hash"
	"github.com/meanwatch/meanwatch/sufficient/internal/sweep"
)

// jackknife holds what the band needs of a least-squares fit, whatever the panel.
type jackknife struct {
	pass        sweep.Blocks
	units       sweep.Units
	grams       []kernel.Matrix // for each unit, the Gram matrix of its own visits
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

	j.grams = make([]kernel.Matrix, len(j.units.Keys))
	kernel.Parallel(len(j.grams), func(u int) {
		values := kernel.NewMatrix(len(j.units.Visits[u]), b.Len())
		weigh(values, j.units.Visits[u])
		j.grams[u] = kernel.NewMatrix(b.Len(), b.Len())
		kernel.AddCross(j.grams[u], values, values)
		values.Release()
	})
	total := kernel.NewMatrix(b.Len(), b.Len())
	for _, own := range j.grams {
		total.AddScaled(1, own)
	}
	j.without, j.multipliers = make([]kernel.Matrix, len(j.grams)), kernel.NewMatrix(bandDraws, len(j.grams))
	for u, own := range j.grams {
		// A hundredth of the unit stays in, in case it alone has visits at some times.
		j.without[u] = total.Clone()
		j.without[u].AddScaled(-0.99, own)
		for draw := range bandDraws {
			j.multipliers.Row(draw)[u] = hash.Normal(hash.Mix(j.units.Keys[u], uint64(draw)))
		}
	}
	return j
}

// freedomsFromTimes returns the degrees of freedom that the standard errors at each of the band's times would
// have if all visits were equally noisy.
//
// The residuals alone overstate the degrees of freedom where the few units that inform a time happen to have
// small residuals, and that is just where the standard error is too small.
func (j *jackknife) freedomsFromTimes() []float64 {
	variances, times := kernel.NewMatrix(len(j.grams), j.grid.Rows), j.grid.Transposed()
	kernel.Parallel(len(j.grams), func(u int) {
		influence := solve(j.without[u], times)
		weighted := kernel.Product(j.grams[u], influence)
		for k := range weighted.Rows {
			floats.Mul(weighted.Row(k), influence.Row(k))
			floats.Add(variances.Row(u), weighted.Row(k))
		}
		kernel.Release(influence, weighted)
	})
	freedoms := make([]float64, j.grid.Rows)
	for i, byUnit := range variances.Transposed().Lists() {
		if sum, squares := floats.Sum(byUnit), kernel.Dot(byUnit, byUnit); squares > 0 {
			freedoms[i] = sum * sum / squares
		}
	}
	return freedoms
}

// evaluate returns a row of the basis's functions for each time.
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

// standardErrors returns, time by point, the root of the sum of the squared changes that leaving out each unit
// makes.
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

// addPrecisions adds a panel's points to each time's precision.
func (j *jackknife) addPrecisions(precisions []precision, blocks, inverse kernel.Matrix, panel kernel.Span) {
	for u := range blocks.Rows {
		surface := kernel.Product(j.grid, j.pass.Block(blocks, u, panel))
		for i := range precisions {
			parts := surface.Row(i)
			for point, scale := range inverse.Row(i) {
				part := parts[point] * scale
				parts[point] = part * part
			}
			precisions[i].fourths += kernel.Dot(parts, parts)
		}
		surface.Release()
	}
	for i := range precisions {
		precisions[i].points += float64(floats.Count(func(scale float64) bool { return scale > 0 }, inverse.Row(i)))
	}
}

// bootstrap raises each draw's largest studentised deviation to that of this panel.
func (j *jackknife) bootstrap(largest []float64, blocks, inverse kernel.Matrix, panel kernel.Span) {
	spans := kernel.Split(bandDraws, 60)
	kernel.Parallel(len(spans), func(s int) {
		draws := kernel.Product(j.multipliers.Slice(spans[s].From, spans[s].To), blocks)
		for d := range draws.Rows {
			surface, most := kernel.Product(j.grid, j.pass.Block(draws, d, panel)), largest[spans[s].From+d]
			for i := range surface.Rows {
				deviations := surface.Row(i)
				for u, scale := range inverse.Row(i) {
					if size := math.Abs(deviations[u]) * scale; size > most {
						most = size
					}
				}
			}
			largest[spans[s].From+d] = most
			surface.Release()
		}
		draws.Release()
	})
}
