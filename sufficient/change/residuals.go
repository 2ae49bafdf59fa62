package change

import (
	"slices"

	"github.com/meanwatch/meanwatch/internal/kernel"
)

// residuals computes how far each of a subject's visits is from what is normal for that subject.
// One is reused from subject to subject.
type residuals struct {
	*subjectModel
	features *features
	// lengths has the length of the plain part of each residual, and usual is the subject's median length.
	lengths []float64
	usual   float64

	// Scratch space.
	scratch                 []float64
	weights, levels, sorted []float64
	cellStart               []int32
	pivots                  kernel.Matrix
}

func newResiduals(s stretch, f *features) *residuals {
	return &residuals{subjectModel: newSubjectModel(s), features: f, scratch: make([]float64, s.pool.Points())}
}

// compute writes the loaded subject's residual features to rows, one for each visit.
//
// The fit is least squares in which visits far from it count for less, so that a jump in the
// newest visits does not drag the subject's normal level or slope along.
func (r *residuals) compute(rows kernel.Matrix) {
	const rounds = 3
	for j, profile := range r.profiles() {
		r.features.fill(rows.Row(j), profile, r.scratch)
	}
	floor := r.subtractMiddleVisits(rows)
	r.measure(rows, floor)
	outliers := r.reweigh()
	for range rounds {
		r.subtractNormalFromRows(rows, r.weights)
		r.measure(rows, floor)
		hadOutliers := outliers
		outliers = r.reweigh()
		if !hadOutliers && !outliers {
			return
		}
	}
}

// subtractMiddleVisits takes from each row the row of median level in its cell, as a first fit that
// no outlier moves. It returns the length below which a residual is only rounding error.
func (r *residuals) subtractMiddleVisits(rows kernel.Matrix) (floor float64) {
	const precision = 1e-12
	cells := len(r.counts)
	r.cellStart = resized(r.cellStart, cells)
	end := int32(0)
	for cell, count := range r.counts {
		end += int32(count)
		r.cellStart[cell] = end
	}
	r.levels = resized(r.levels, rows.Rows)
	r.sorted = resized(r.sorted, rows.Rows)
	for j, cell := range r.cell {
		r.levels[j] = r.features.level(rows.Row(j))
		r.cellStart[cell]--
		r.sorted[r.cellStart[cell]] = r.levels[j]
	}
	r.sums = resized(r.sums, cells)
	for cell, count := range r.counts {
		r.sums[cell] = median(r.sorted[r.cellStart[cell]:][:int(count)])
	}
	pivots := reshaped(&r.pivots, cells, rows.Cols)
	for j, cell := range r.cell {
		if r.levels[j] == r.sums[cell] {
			copy(pivots.Row(int(cell)), rows.Row(j))
		}
	}
	for j, cell := range r.cell {
		kernel.AddScaled(rows.Row(j), -1, pivots.Row(int(cell)))
	}
	return precision * length(pivots.Row(0))
}

// measure sets the lengths and the usual one. It clears the rows that are no longer than floor.
func (r *residuals) measure(rows kernel.Matrix, floor float64) {
	r.lengths = resized(r.lengths, rows.Rows)
	for j := range r.lengths {
		r.lengths[j] = length(rows.Row(j)[:r.features.plain.To])
		if r.lengths[j] <= floor {
			r.lengths[j] = 0
			clear(rows.Row(j))
		}
	}
	r.usual = positiveMedian(r.lengths, &r.sorted)
}

// reweigh sets each visit's weight in the next fit to min(1, (limit / length)²), and reports whether any is below one.
func (r *residuals) reweigh() (outliers bool) {
	const fullWeightUpTo = 4 // times the usual length
	const leastWeight = 1e-250
	limit := fullWeightUpTo * r.usual
	r.weights = resized(r.weights, len(r.lengths))
	for j, size := range r.lengths {
		r.weights[j] = 1
		if size > limit {
			r.weights[j] = max(leastWeight, (limit/size)*(limit/size))
		}
	}
	return slices.Max(r.lengths) > limit
}
