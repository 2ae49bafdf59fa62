package change

import (
	"slices"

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
	trend    bool
	// only, unless it is nil, marks the subjects that count.
	only []bool
}

// own is what one subject is compared with: its own level in each phase of the cycle, and with a
// trend its own slope. One is reused from subject to subject.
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
	// slope is each time less the mean time of its cell, and slopeSquares is the sum of their squares.
	// Without a trend, or where the times cannot give a slope, slopeSquares is zero.
	slope        []float64
	slopeSquares float64

	// Scratch space.
	inPhase, cellOfPhase []int32
	sums, weightSums     []float64
	centredTimes         []float64
	means                kernel.Matrix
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
	o.slopeSquares = 0
	if o.trend {
		o.slope = append(o.slope[:0], o.times...)
		o.subtractLevels(o.slope, nil)
		o.slopeSquares = kernel.Dot(o.slope, o.slope)
	}
	return o.freedom() > 0
}

// freedom returns how many more visits the subject has than levels and slopes.
func (o *own) freedom() int {
	if o.slopeSquares > 0 {
		return len(o.visits) - len(o.counts) - 1
	}
	return len(o.visits) - len(o.counts)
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
	if o.slopeSquares > 0 {
		kernel.AddScaled(values, -kernel.Dot(o.slope, values)/o.slopeSquares, o.slope)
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
	if o.slopeSquares == 0 {
		return
	}
	o.centredTimes = append(o.centredTimes[:0], o.times...)
	o.subtractLevels(o.centredTimes, weights)
	rate, squares := means.Row(cells), 0.0
	for j, time := range o.centredTimes {
		kernel.AddScaled(rate, weightAt(weights, j)*time, rows.Row(j))
		squares += weightAt(weights, j) * time * time
	}
	if squares == 0 {
		return
	}
	for j, time := range o.centredTimes {
		kernel.AddScaled(rows.Row(j), -time/squares, rate)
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
