// Package mixed fits the mean surface under a linear mixed model, in which each subject has a random
// curve of its own.
//
// Comments write X for the fleet's functions of time at some visits, Z for the functions of a subject's own
// curve, and y for the values. A matrix that is "a by b" has a row for each a and a column for each b.
//
// A fit has four steps:
//
//  1. subsample.go picks a bounded number of visits, from which the next step learns.
//  2. model.go splits a profile into components: a few leading directions, and the remainder.
//     pilot.go and covariance.go find, for each component, how much subjects and visits vary.
//  3. sums.go passes over all visits once, for each component's generalised least-squares equations.
//  4. prior.go chooses a prior on the fleet's curves by empirical Bayes, and spectrum.go solves the equations under it.
//
// No matrix is points by points, so the cost is in proportion to the points. Work is cut by the size
// of the data and summed in a fixed order, so results do not depend on the number of cores.
package mixed

import (
	"math"

	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/basis"
	"github.com/meanwatch/meanwatch/sufficient/internal/sweep"
)

// Fit returns the surface's coefficients, function by point. The pool needs three visits at least.
//
// fold is each visit's fold, below folds, and a subject's visits share theirs. With several folds,
// heldOut is the squared error of predicting each fold from the others, less the sum of squares of
// the centred profiles. Each fold learns the shapes of its priors again, but keeps the whole sample's
// model and the priors' scales, so heldOut is close to the error of refitting and not equal to it.
func Fit(pool *sufficient.Pool, b basis.Basis, fold []uint8, folds int) (coefficients kernel.Matrix, heldOut float64) {
	d := newData(pool, b)
	m := newModel(d, d.subsample())
	byFold := m.sumByFold(fold, folds)
	total := m.newSums()
	for _, s := range byFold {
		total.add(1, s)
	}
	priors := choosePriors(m.components, total.equations)

	if folds > 1 {
		scores := make([]float64, folds)
		kernel.Parallel(folds, func(v int) {
			training := m.newSums()
			training.add(1, total)
			training.add(-1, byFold[v])
			trained := m.solve(training, relearnShapes(m.components, priors, training.equations))
			scores[v] = m.score(trained, byFold[v])
			training.release()
			byFold[v].release()
		})
		for _, score := range scores {
			heldOut += score
		}
	}

	coefficients = m.solve(total, priors)
	scaleColumns(coefficients, d.deviation)
	kernel.AddScaled(coefficients.Row(0), 1, pool.Mean)
	return coefficients, heldOut
}

// data is a pool whose points are read in standard deviations from their means. Every threshold in
// the package is then free of the user's units.
type data struct {
	*sufficient.Pool
	basis     basis.Basis
	bySubject [][]int32 // each subject's visits
	// deviation is each point's standard deviation, and inverse is one over it. Both are zero at a constant point.
	deviation, inverse []float64
	// weight is the size of one standard deviation on the pool's scale, relative to the largest.
	// A point of no weight is estimated, and has no effect on the others.
	weight []float64
}

func newData(pool *sufficient.Pool, b basis.Basis) *data {
	points := pool.Points()
	d := &data{
		Pool: pool, basis: b, bySubject: sweep.BySubject(pool.Sample),
		deviation: make([]float64, points), inverse: make([]float64, points), weight: make([]float64, points),
	}
	largest := math.SmallestNonzeroFloat64
	for u, variance := range pool.Variance {
		if variance >= 1e-300 && variance <= math.MaxFloat64 {
			d.deviation[u] = math.Sqrt(variance)
			d.inverse[u] = 1 / d.deviation[u]
			largest = max(largest, d.deviation[u]*pool.Scale[u])
		}
	}
	for u, deviation := range d.deviation {
		d.weight[u] = deviation * pool.Scale[u] / largest
	}
	return d
}

// standardized returns a row for each visit, with a span of its points.
func (d *data) standardized(visits []int32, points kernel.Span) kernel.Matrix {
	profiles := make([][]float64, len(visits))
	for row, i := range visits {
		profiles[row] = d.Profiles[i]
	}
	out, from, to := kernel.Uncleared(len(visits), points.Len()), points.From, points.To
	for row, profile := range profiles {
		kernel.Ahead(profiles, row, points)
		kernel.Centre(out.Row(row), profile[from:to], d.Mean[from:to], d.inverse[from:to])
	}
	return out
}

// functions returns a row for each visit, with the functions of the fleet's curve and of a subject's own.
func (d *data) functions(visits []int32) (fleet, own kernel.Matrix) {
	fleet, own = kernel.Uncleared(len(visits), d.basis.Len()), kernel.Uncleared(len(visits), ownTerms)
	dictionary := d.basis.Dictionary()
	values := make([]float64, dictionary.Len())
	for row, i := range visits {
		dictionary.At(values, d.T[i])
		d.basis.FromDictionary(fleet.Row(row), values)
		ownFunctions(own.Row(row), d.T[i])
	}
	return fleet, own
}

// solve returns the coefficients of the standardized surface, function by point.
func (m *model) solve(s *sums, priors []prior) kernel.Matrix {
	leading := kernel.NewMatrix(m.loadings.Rows, m.basis.Len())
	for c := range leading.Rows {
		copy(leading.Row(c), priors[c].solve(s.equations[c]).Transposed().Row(0))
	}
	coefficients := priors[leading.Rows].solve(s.equations[leading.Rows])
	kernel.AddCross(coefficients, leading, m.loadings)
	return coefficients
}

// score returns a surface's squared error on some visits, less their sum of squares, on the pool's scale.
func (m *model) score(coefficients kernel.Matrix, held *sums) (score float64) {
	terms := kernel.Product(held.gram, coefficients)
	terms.AddScaled(-2, held.cross)
	for k := range terms.Rows {
		row := terms.Row(k)
		for u, coefficient := range coefficients.Row(k) {
			unit := m.deviation[u] * m.Scale[u]
			score += coefficient * row[u] * unit * unit
		}
	}
	kernel.Release(terms, coefficients)
	return score
}
