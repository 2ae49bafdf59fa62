package estimate

import (
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/internal/sweep"
	"github.com/meanwatch/meanwatch/sufficient/internal/weights"
)

// split divides the visits for cross-validation. fold has each visit's fold, and count is the number of folds. A
// count of one means that there is no cross-validation.
type split struct {
	fold  []uint8
	count int
}

// newSplit gives each visit its subject's fold. It returns a single fold if holding out the largest would leave
// too few visits.
func newSplit(pool *sufficient.Pool, folds []int32) split {
	s := split{fold: make([]uint8, len(pool.T)), count: 1}
	if folds == nil {
		return s
	}
	sizes := make([]int, slices.Max(folds)+1)
	for i, subject := range pool.Subject {
		s.fold[i] = uint8(folds[subject])
		sizes[folds[subject]]++
	}
	if len(pool.T)-slices.Max(sizes) < weights.MinVisits {
		clear(s.fold)
		return s
	}
	s.count = len(sizes)
	return s
}

// scores holds the candidates' squared errors on held-out visits, less the sum of squares
// of the centred profiles, which they share.
type scores []float64

// best returns the first candidate whose error is the least, up to rounding.
func (s scores) best(pool *sufficient.Pool) int {
	total, _ := sumOfSquares(pool)
	least := slices.Min(s)
	return slices.IndexFunc(s, func(score float64) bool { return score <= least+1e-12*total })
}

// meanError turns a score into the paper's criterion: the mean squared error of a value.
func meanError(pool *sufficient.Pool, score float64) float64 {
	total, values := sumOfSquares(pool)
	return max(0, total+score) / max(1, values)
}

// sumOfSquares returns that of the centred and scaled profiles at the points that have weight, and the number of
// values in it.
func sumOfSquares(pool *sufficient.Pool) (total, values float64) {
	for u, scale := range pool.Scale {
		if scale > 0 {
			total += pool.Variance[u] * scale * scale
			values++
		}
	}
	visits := float64(len(pool.T))
	return total * visits, values * visits
}

// scaled returns the columns of m that hold a panel's points, each times its point's scale.
func scaled(m kernel.Matrix, pool *sufficient.Pool, panel kernel.Span) kernel.Matrix {
	out, zero := kernel.NewMatrix(m.Rows, panel.Len()), make([]float64, panel.Len())
	for k := range m.Rows {
		kernel.Centre(out.Row(k), m.Row(k), zero, pool.Scale[panel.From:panel.To])
	}
	return out
}

// nestedScores returns, for each k, the score on one fold of the first k+1 functions with these
// coefficients. gram and cross are the fold's moments in the same functions.
func nestedScores(coefficients, gram, cross kernel.Matrix) scores {
	out, score := make(scores, coefficients.Rows), 0.0
	for k := range out {
		own := coefficients.Row(k)
		score += gram.Row(k)[k]*kernel.Dot(own, own) - 2*kernel.Dot(own, cross.Row(k))
		for l := range k {
			score += 2 * gram.Row(k)[l] * kernel.Dot(own, coefficients.Row(l))
		}
		out[k] = score
	}
	return out
}

// totalOf sums the folds' moments. It leaves out Shift, which describes holding out one fold and has no total.
func totalOf(folds []sweep.Moments) sweep.Moments {
	total := sweep.Moments{Gram: folds[0].Gram.Clone(), Cross: folds[0].Cross.Clone(), Own: folds[0].Own.Clone()}
	for _, m := range folds[1:] {
		total.Gram.AddScaled(1, m.Gram)
		total.Cross.AddScaled(1, m.Cross)
		total.Own.AddScaled(1, m.Own)
	}
	return total
}

func difference(a, b kernel.Matrix) kernel.Matrix {
	out := a.Clone()
	out.AddScaled(-1, b)
	return out
}

// paste copies the columns of m that hold a panel's points to their place in whole.
func paste(whole, m kernel.Matrix, panel kernel.Span) {
	for k := range m.Rows {
		copy(whole.Row(k)[panel.From:panel.To], m.Row(k))
	}
}

// logGrid returns the paper's 20 values from smoothest to roughest, or the one that was asked for.
func logGrid(asked, smoothest, roughest float64) []float64 {
	if asked > 0 {
		return []float64{asked}
	}
	grid := make([]float64, 20)
	for i := range grid {
		grid[i] = smoothest * math.Pow(roughest/smoothest, float64(i)/float64(len(grid)-1))
	}
	return grid
}

// pick returns a smoother's best tuning, and records its held-out error. Without cross-validation it returns the
// middle one.
func (f *Fit) pick(pool *sufficient.Pool, grid []float64, all scores) float64 {
	if !f.Validated {
		return grid[len(grid)/2]
	}
	best := all.best(pool)
	f.CVError = meanError(pool, all[best])
	return grid[best]
}
