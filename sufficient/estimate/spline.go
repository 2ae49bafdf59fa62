package estimate

import (
	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/internal/sweep"
)

const (
	splineIntervals = 21 // between 20 interior knots
	splines         = splineIntervals + 3
)

// bSplines writes the clamped cubic B-splines at t, by the Cox-de Boor recursion.
func bSplines(dst []float64, t float64) {
	knot := func(i int) float64 { return float64(min(max(i-3, 0), splineIntervals)) / splineIntervals }
	first := min(max(int(t*splineIntervals), 0), splineIntervals-1)
	clear(dst)
	values := dst[first : first+4]
	values[0] = 1
	for order := 1; order <= 3; order++ {
		carried := 0.0
		for j := range order {
			left, right := knot(first+4+j-order), knot(first+4+j)
			share := values[j] / (right - left)
			values[j], carried = carried+(right-t)*share, (t-left)*share
		}
		values[order] = carried
	}
}

// penalised adds weight times the second-difference penalty to a copy of gram.
func penalised(gram kernel.Matrix, weight float64) kernel.Matrix {
	out, stencil := gram.Clone(), []float64{1, -2, 1}
	for first := range splines - 2 {
		for j, factor := range stencil {
			kernel.AddScaled(out.Row(first + j)[first:first+3], weight*factor, stencil)
		}
	}
	return out
}

// pSpline is the fitter of [PSpline]. The penalty is for each visit, so it is multiplied by their number.
func pSpline(fit *Fit, pool *sufficient.Pool, o Options, folds split) {
	penalties := logGrid(o.Penalty, 10, 1e-5)
	pass := sweep.Folds{Pool: pool, Features: bSplines, Width: splines, Fold: folds.fold, Count: folds.count}
	// trainingVisits counts, for each fold, the visits of the other folds.
	trainingVisits := make([]float64, folds.count)
	for v := range trainingVisits {
		trainingVisits[v] = float64(len(pool.T))
	}
	for _, v := range folds.fold {
		trainingVisits[v]--
	}

	var total sweep.Moments
	all, cross := make(scores, len(penalties)), kernel.NewMatrix(splines, pool.Points())
	for _, panel := range sweep.Panels(pool.Points()) {
		moments := pass.Sweep(panel)
		total = totalOf(moments)
		paste(cross, total.Cross, panel)
		if !fit.Validated {
			continue
		}
		for v, held := range moments {
			gram, sums := difference(total.Gram, held.Gram), scaled(difference(total.Cross, held.Cross), pool, panel)
			heldCross := scaled(held.Cross, pool, panel)
			kernel.Parallel(len(penalties), func(i int) {
				coefficients := solve(penalised(gram, penalties[i]*trainingVisits[v]), sums)
				all[i] += nestedScores(coefficients, held.Gram, heldCross)[splines-1]
			})
		}
	}
	fit.Penalty = fit.pick(pool, penalties, all)
	coefficients := solve(penalised(total.Gram, fit.Penalty*float64(len(pool.T))), cross)
	centred := combination(bSplines, coefficients.Lists())
	mean := pool.Mean
	fit.at = func(t float64) []float64 {
		profile := centred(t)
		kernel.AddScaled(profile, 1, mean)
		return profile
	}
}
