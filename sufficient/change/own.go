package change

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/meanwatch/meanwatch/internal/kernel"
)

// leastInformation is the sum of squares below which a subject's contrast is only rounding error.
const leastInformation = 1e-8

// stretch is the visits that one search looks at, and what is normal among them.
type stretch struct {
	*Fleet
	// from and to bound the visits by their index in the pool, which is in time order.
	from, to int
	phases   []uint16
	// within is nil unless the visits lie at different places in their phases.
	within *withinPhase
	trend  bool
	// known are changes that have been found already. Each subject may have followed them by any amount.
	known []shape
	// since is the first visit that the newest of those affects, or else from. A further onset is after it.
	since int
	// only, unless it is nil, marks the subjects that count.
	only []bool
	// leftOut, unless it is nil, marks visits that do not count.
	leftOut []bool
}

// own is what one subject is compared with: its own level in each phase of the cycle, with a trend
// its own slope, and its own multiple of each known change. One is reused from subject to subject.
type own struct {
	stretch
	allTimes [][]float64
	// visits are the subject's visits in the stretch. Those that are alone in their phase are left
	// out, since nothing can be compared with them.
	visits []int32
	// times has each visit's time, from 0 to 1, and cell numbers its phase among the subject's phases.
	times []float64
	cell  []int32
	// counts has the number of visits in each cell.
	counts []float64
	// curves has the times if there is a trend, and the known changes, each with a value for each
	// visit. Those that add nothing to the levels and the curves before them are left out.
	// basis spans the same: its rows have length one, and are orthogonal to the levels and to each other.
	curves, basis [][]float64

	// Scratch space.
	inPhase, cellOfPhase []int32
	sums, weightSums     []float64
	weightedBasis        [][]float64
	weighted             []float64
	profileList          [][]float64
	keptVisits           []int32
	keptTimes            []float64
	adjusted, means      kernel.Matrix
}

func newOwn(s stretch) *own { return &own{stretch: s, allTimes: s.timesBySubject()} }

// load makes it describe a subject, and reports whether that has visits to compare.
func (o *own) load(subject int) bool {
	o.visits, o.times, o.cell, o.counts = o.visits[:0], o.times[:0], o.cell[:0], o.counts[:0]
	if o.only != nil && !o.only[subject] {
		return false
	}
	visits, times := o.Fleet.visits[subject], o.allTimes[subject]
	if o.from > 0 || o.to < len(o.pool.T) {
		first, _ := slices.BinarySearch(visits, int32(o.from))
		end, _ := slices.BinarySearch(visits, int32(o.to))
		visits, times = visits[first:end], times[first:end]
	}
	if o.leftOut != nil {
		visits, times = o.withoutLeftOut(visits, times)
	}
	switch {
	case len(visits) < 2:
	case o.phases == nil:
		o.visits, o.times = append(o.visits, visits...), append(o.times, times...)
		o.cell = resized(o.cell, len(visits))
		clear(o.cell)
		o.counts = append(o.counts, float64(len(visits)))
	default:
		o.sortIntoCells(visits, times)
	}
	o.curves, o.basis = o.curves[:0], o.basis[:0]
	if len(o.visits) == 0 {
		return false
	}
	if o.trend {
		o.addCurve(shape{start: 0, end: 1})
	}
	for _, s := range o.known {
		o.addCurve(s)
	}
	return o.freedom() > 0
}

func (o *own) withoutLeftOut(visits []int32, times []float64) ([]int32, []float64) {
	o.keptVisits, o.keptTimes = o.keptVisits[:0], o.keptTimes[:0]
	for j, visit := range visits {
		if !o.leftOut[visit] {
			o.keptVisits, o.keptTimes = append(o.keptVisits, visit), append(o.keptTimes, times[j])
		}
	}
	return o.keptVisits, o.keptTimes
}

// freedom returns how many more visits the subject has than levels and curves.
func (o *own) freedom() int { return len(o.visits) - len(o.counts) - len(o.basis) }

// addCurve makes any multiple of a shape normal for the subject.
func (o *own) addCurve(s shape) {
	const roundingError = 1e-22 // as a sum of squares
	last := len(o.curves)
	o.curves = slices.Grow(o.curves, 1)[:last+1]
	o.curves[last] = o.curves[last][:0]
	for _, t := range o.times {
		o.curves[last] = append(o.curves[last], s.at(t))
	}
	o.basis = o.extendBasis(o.basis, o.curves[last], nil, roundingError)
	o.curves = o.curves[:len(o.basis)]
}

// extendBasis adds to a basis what is new in a curve, unless the weighted sum of its squares is no more than least.
func (o *own) extendBasis(basis [][]float64, curve, weights []float64, least float64) [][]float64 {
	last := len(basis)
	basis = slices.Grow(basis, 1)[:last+1] // This reuses the storage of an earlier subject's row.
	basis[last] = append(basis[last][:0], curve...)
	row := basis[last]
	o.subtractLevels(row, weights)
	for _, earlier := range basis[:last] {
		kernel.AddScaled(row, -o.weightedDot(earlier, row, weights), earlier)
	}
	squares := o.weightedDot(row, row, weights)
	if squares <= least {
		return basis[:last]
	}
	floats.Scale(1/math.Sqrt(squares), row)
	return basis
}

func (o *own) weightedDot(a, b, weights []float64) float64 {
	if weights == nil {
		return kernel.Dot(a, b)
	}
	o.weighted = resized(o.weighted, len(a))
	return kernel.Dot(floats.MulTo(o.weighted, a, weights), b)
}

func (o *own) sortIntoCells(visits []int32, times []float64) {
	for _, visit := range visits {
		phase := int(o.phases[visit])
		for len(o.inPhase) <= phase {
			o.inPhase = append(o.inPhase, 0)
			o.cellOfPhase = append(o.cellOfPhase, 0)
		}
		o.inPhase[phase]++
		o.cellOfPhase[phase] = -1
	}
	for j, visit := range visits {
		phase := o.phases[visit]
		if o.inPhase[phase] < 2 {
			continue
		}
		if o.cellOfPhase[phase] < 0 {
			o.cellOfPhase[phase] = int32(len(o.counts))
			o.counts = append(o.counts, float64(o.inPhase[phase]))
		}
		o.visits, o.times = append(o.visits, visit), append(o.times, times[j])
		o.cell = append(o.cell, o.cellOfPhase[phase])
	}
	for _, visit := range visits {
		o.inPhase[o.phases[visit]] = 0
	}
}

// subtractLevels takes from each visit's value the weighted mean of its cell. Nil weights are all one.
func (o *own) subtractLevels(values, weights []float64) {
	o.sumWeights(weights)
	o.sums = resized(o.sums, len(o.counts))
	clear(o.sums)
	for j, value := range values {
		o.sums[o.cell[j]] += weightAt(weights, j) * value
	}
	for j, cell := range o.cell {
		values[j] -= o.sums[cell] / o.weightSums[cell]
	}
}

func (o *own) sumWeights(weights []float64) {
	o.weightSums = append(o.weightSums[:0], o.counts...)
	if weights == nil {
		return
	}
	clear(o.weightSums)
	for j, weight := range weights {
		o.weightSums[o.cell[j]] += weight
	}
}

func weightAt(weights []float64, j int) float64 {
	if weights == nil {
		return 1
	}
	return weights[j]
}

// subtractNormal takes from a value for each visit what is normal for the subject, by least squares.
func (o *own) subtractNormal(values []float64) {
	o.subtractLevels(values, nil)
	for _, row := range o.basis {
		kernel.AddScaled(values, -kernel.Dot(row, values), row)
	}
}

// subtractNormalFromRows does the same to a row of values for each visit, by weighted least squares.
func (o *own) subtractNormalFromRows(rows kernel.Matrix, weights []float64) {
	cells := len(o.counts)
	means := reshaped(&o.means, cells+1, rows.Cols)
	means.Clear()
	o.sumWeights(weights)
	for j, cell := range o.cell {
		kernel.AddScaled(means.Row(int(cell)), weightAt(weights, j)/o.weightSums[cell], rows.Row(j))
	}
	for j, cell := range o.cell {
		kernel.AddScaled(rows.Row(j), -1, means.Row(int(cell)))
	}
	basis := o.basis
	if weights != nil {
		o.weightedBasis = o.weightedBasis[:0]
		for _, curve := range o.curves {
			o.weightedBasis = o.extendBasis(o.weightedBasis, curve, weights, 0)
		}
		basis = o.weightedBasis
	}
	amount := means.Row(cells)
	for _, curve := range basis {
		clear(amount)
		for j, value := range curve {
			kernel.AddScaled(amount, weightAt(weights, j)*value, rows.Row(j))
		}
		for j, value := range curve {
			kernel.AddScaled(rows.Row(j), -value, amount)
		}
	}
}

// reshaped returns a matrix of some size within a buffer, which it replaces if that is too small.
// Its values are arbitrary but finite.
func reshaped(buffer *kernel.Matrix, rows, cols int) kernel.Matrix {
	if buffer.Rows < rows || buffer.Cols < cols {
		*buffer = kernel.NewMatrix(max(buffer.Rows, rows+rows/4), max(buffer.Cols, cols))
	}
	return buffer.Slice(0, rows).Columns(0, cols)
}
