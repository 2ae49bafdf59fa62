package change

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/meanwatch/meanwatch/internal/kernel"
)

// leastInformation is the sum of squares below which a subject's contrast is only rounding error.
const leastInformation = 1e-8

// subjectModel is what one subject is compared with: its own level in each phase of the cycle, its own slope if
// there is a trend, and its own multiple of each known change. All of that is normal for the subject.
//
// One is reused from subject to subject, by one goroutine. Its fields describe the subject that was loaded last.
type subjectModel struct {
	stretch
	// allTimes has the times of every subject's visits.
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

func newSubjectModel(s stretch) *subjectModel {
	return &subjectModel{stretch: s, allTimes: s.timesBySubject()}
}

// load makes the model describe a subject, and reports whether that has visits to compare.
func (m *subjectModel) load(subject int) bool {
	m.visits, m.times, m.cell, m.counts = m.visits[:0], m.times[:0], m.cell[:0], m.counts[:0]
	if m.only != nil && !m.only[subject] {
		return false
	}
	visits, times := m.Fleet.visits[subject], m.allTimes[subject]
	if m.from > 0 || m.to < len(m.pool.T) {
		first, _ := slices.BinarySearch(visits, int32(m.from))
		end, _ := slices.BinarySearch(visits, int32(m.to))
		visits, times = visits[first:end], times[first:end]
	}
	if m.leftOut != nil {
		visits, times = m.withoutLeftOut(visits, times)
	}
	switch {
	case len(visits) < 2:
	case m.phases == nil:
		m.visits, m.times = append(m.visits, visits...), append(m.times, times...)
		m.cell = resized(m.cell, len(visits))
		clear(m.cell)
		m.counts = append(m.counts, float64(len(visits)))
	default:
		m.sortIntoCells(visits, times)
	}
	m.curves, m.basis = m.curves[:0], m.basis[:0]
	if len(m.visits) == 0 {
		return false
	}
	if m.trend {
		m.addCurve(shape{start: 0, end: 1})
	}
	for _, s := range m.known {
		m.addCurve(s)
	}
	return m.freedom() > 0
}

func (m *subjectModel) withoutLeftOut(visits []int32, times []float64) ([]int32, []float64) {
	m.keptVisits, m.keptTimes = m.keptVisits[:0], m.keptTimes[:0]
	for j, visit := range visits {
		if !m.leftOut[visit] {
			m.keptVisits, m.keptTimes = append(m.keptVisits, visit), append(m.keptTimes, times[j])
		}
	}
	return m.keptVisits, m.keptTimes
}

// freedom returns how many more visits the subject has than levels and curves.
func (m *subjectModel) freedom() int { return len(m.visits) - len(m.counts) - len(m.basis) }

// addCurve makes any multiple of a shape normal for the subject.
func (m *subjectModel) addCurve(s shape) {
	const roundingError = 1e-22 // as a sum of squares
	last := len(m.curves)
	m.curves = slices.Grow(m.curves, 1)[:last+1]
	m.curves[last] = m.curves[last][:0]
	for _, t := range m.times {
		m.curves[last] = append(m.curves[last], s.at(t))
	}
	m.basis = m.extendBasis(m.basis, m.curves[last], nil, roundingError)
	m.curves = m.curves[:len(m.basis)]
}

// extendBasis is one step of Gram-Schmidt. It takes the levels and the basis so far from a curve, and appends the
// rest with a length of one. It appends nothing if the rest has a weighted sum of squares of least or less.
func (m *subjectModel) extendBasis(basis [][]float64, curve, weights []float64, least float64) [][]float64 {
	last := len(basis)
	basis = slices.Grow(basis, 1)[:last+1] // This reuses the storage of an earlier subject's row.
	basis[last] = append(basis[last][:0], curve...)
	row := basis[last]
	m.subtractLevels(row, weights)
	for _, earlier := range basis[:last] {
		kernel.AddScaled(row, -m.weightedDot(earlier, row, weights), earlier)
	}
	squares := m.weightedDot(row, row, weights)
	if squares <= least {
		return basis[:last]
	}
	floats.Scale(1/math.Sqrt(squares), row)
	return basis
}

// weightedDot returns Σ weights × a × b. Nil weights are all one.
func (m *subjectModel) weightedDot(a, b, weights []float64) float64 {
	if weights == nil {
		return kernel.Dot(a, b)
	}
	m.weighted = resized(m.weighted, len(a))
	return kernel.Dot(floats.MulTo(m.weighted, a, weights), b)
}

// sortIntoCells sets visits, times, cell and counts from the visits that share their phase with another.
func (m *subjectModel) sortIntoCells(visits []int32, times []float64) {
	for _, visit := range visits {
		phase := int(m.phases[visit])
		for len(m.inPhase) <= phase {
			m.inPhase = append(m.inPhase, 0)
			m.cellOfPhase = append(m.cellOfPhase, 0)
		}
		m.inPhase[phase]++
		m.cellOfPhase[phase] = -1
	}
	for j, visit := range visits {
		phase := m.phases[visit]
		if m.inPhase[phase] < 2 {
			continue
		}
		if m.cellOfPhase[phase] < 0 {
			m.cellOfPhase[phase] = int32(len(m.counts))
			m.counts = append(m.counts, float64(m.inPhase[phase]))
		}
		m.visits, m.times = append(m.visits, visit), append(m.times, times[j])
		m.cell = append(m.cell, m.cellOfPhase[phase])
	}
	for _, visit := range visits {
		m.inPhase[m.phases[visit]] = 0
	}
}

// subtractLevels takes from each visit's value the weighted mean of its cell. Nil weights are all one.
func (m *subjectModel) subtractLevels(values, weights []float64) {
	m.sumWeights(weights)
	m.sums = resized(m.sums, len(m.counts))
	clear(m.sums)
	for j, value := range values {
		m.sums[m.cell[j]] += weightAt(weights, j) * value
	}
	for j, cell := range m.cell {
		values[j] -= m.sums[cell] / m.weightSums[cell]
	}
}

// sumWeights sets weightSums to the total weight of each cell.
func (m *subjectModel) sumWeights(weights []float64) {
	m.weightSums = append(m.weightSums[:0], m.counts...)
	if weights == nil {
		return
	}
	clear(m.weightSums)
	for j, weight := range weights {
		m.weightSums[m.cell[j]] += weight
	}
}

func weightAt(weights []float64, j int) float64 {
	if weights == nil {
		return 1
	}
	return weights[j]
}

// subtractNormal takes from a value for each visit what is normal for the subject, by least squares.
func (m *subjectModel) subtractNormal(values []float64) {
	m.subtractLevels(values, nil)
	for _, row := range m.basis {
		kernel.AddScaled(values, -kernel.Dot(row, values), row)
	}
}

// subtractNormalFromRows does the same to a row of values for each visit, by weighted least squares.
func (m *subjectModel) subtractNormalFromRows(rows kernel.Matrix, weights []float64) {
	cells := len(m.counts)
	means := reshaped(&m.means, cells+1, rows.Cols)
	means.Clear()
	m.sumWeights(weights)
	for j, cell := range m.cell {
		kernel.AddScaled(means.Row(int(cell)), weightAt(weights, j)/m.weightSums[cell], rows.Row(j))
	}
	for j, cell := range m.cell {
		kernel.AddScaled(rows.Row(j), -1, means.Row(int(cell)))
	}
	basis := m.basis
	if weights != nil {
		m.weightedBasis = m.weightedBasis[:0]
		for _, curve := range m.curves {
			m.weightedBasis = m.extendBasis(m.weightedBasis, curve, weights, 0)
		}
		basis = m.weightedBasis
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

// patternOf returns a shape at the subject's times, less what is normal, in the storage of dst.
func (m *subjectModel) patternOf(dst []float64, s shape) []float64 {
	dst = dst[:0]
	for _, t := range m.times {
		dst = append(dst, s.at(t))
	}
	m.subtractNormal(dst)
	return dst
}
