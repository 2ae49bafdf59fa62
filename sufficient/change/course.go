package change

import (
	"slices"

	"github.com/meanwatch/meanwatch/internal/kernel"
)

// Course is how far the fleet was from its own past, over time. Each list has an element for each time.
type Course struct {
	// Times are on the pool's axis. Each is the mean time of some visits, and Visits counts them.
	Times  []float64
	Visits []int
	// Values are those visits' mean distance from their subjects' past, and Fitted is the change that was found.
	Values, Fitted []float64
}

// movement reduces each visit's profile to two numbers, from which the course of a change and each subject's
// part in it are computed.
type movement struct {
	stretch
	// along has each visit's place along the profile of the change, and average its average over the
	// profile. They are indexed as the pool's visits are.
	along, average []float64
	// The fitted change is the sum of the shapes times their heights. height is that of the change described.
	shapes  []shape
	heights []float64
	height  float64
	// lone marks the subjects that are left out of the fleet's figures. It is nil if no change was fitted.
	lone []bool
}

// newMovement projects each visit on a direction.
func newMovement(s stretch, direction []float64, shapes []shape, heights []float64) *movement {
	m := &movement{stretch: s, shapes: shapes, heights: heights, along: make([]float64, s.to), average: make([]float64, s.to)}
	averaging := s.averaging()
	profiles := s.pool.Profiles[:s.to]
	spans := kernel.Split(s.to-s.from, 1024)
	kernel.Parallel(len(spans), func(i int) {
		for visit := s.from + spans[i].From; visit < s.from+spans[i].To; visit++ {
			kernel.Ahead(profiles, visit, kernel.Span{To: len(direction)})
			m.along[visit] = kernel.Dot(direction, profiles[visit])
			m.average[visit] = kernel.Dot(averaging, profiles[visit])
			if s.within != nil {
				offset := s.within.offsets.Row(int(s.within.bin[visit]))
				m.along[visit] -= kernel.Dot(direction, offset)
				m.average[visit] -= kernel.Dot(averaging, offset)
			}
		}
	})
	return m
}

// fitted returns the fleet's fitted change at a time from 0 to 1.
func (m *movement) fitted(t float64) (sum float64) {
	for k, s := range m.shapes {
		sum += m.heights[k] * s.at(t)
	}
	return sum
}

// surplus returns how far the loaded subject's visits went beyond a multiple of the fitted change,
// and beyond what is normal for the subject. It uses the storage of dst.
func (m *movement) surplus(dst []float64, model *subjectModel, multiple float64) []float64 {
	dst = dst[:0]
	for j, visit := range model.visits {
		dst = append(dst, m.along[visit]-multiple*m.fitted(model.times[j]))
	}
	model.subtractNormal(dst)
	return dst
}

// course averages, in each bin of time, the fitted change and what the visits show beyond it. Lone subjects are left out.
func (m *movement) course() Course {
	surplus, compared := make([]float64, m.to), make([]bool, m.to)
	sizes := make([]float64, len(m.visits))
	spans := m.subjectSpans()
	kernel.Parallel(len(spans), func(i int) {
		model := newSubjectModel(m.stretch)
		var values []float64
		for subject := spans[i].From; subject < spans[i].To; subject++ {
			if m.lone != nil && m.lone[subject] || !model.load(subject) {
				continue
			}
			values = m.surplus(values, model, 1)
			sizes[subject] = length(values)
			for j, visit := range model.visits {
				surplus[visit], compared[visit] = values[j], true
			}
		}
	})

	limit := loneFactor * fifthLargest(sizes)
	var c Course
	for _, bin := range m.courseBins() {
		count, time, fitted, beyond := 0.0, 0.0, 0.0, 0.0
		first := m.pool.Times[bin.From]
		for visit := bin.From; visit < bin.To; visit++ {
			if compared[visit] && sizes[m.pool.Subject[visit]] <= limit {
				count++
				time += m.pool.Times[visit] - first
				fitted += m.fitted(m.pool.T[visit])
				beyond += surplus[visit]
			}
		}
		if count > 0 {
			c.Times = append(c.Times, first+time/count)
			c.Visits = append(c.Visits, int(count))
			c.Values = append(c.Values, (fitted+beyond)/count)
			c.Fitted = append(c.Fitted, fitted/count)
		}
	}
	return c
}

// courseBins cuts the stretch into runs of visits, each short in time and with enough visits for a
// mean. Visits at one time stay together, and no run reaches across the start of a change.
func (m *movement) courseBins() (bins []kernel.Span) {
	const mostBins = 200
	times := m.pool.T
	shortest := (times[m.to-1] - times[m.from]) / mostBins
	// With bins of about half the fleet, one that reports daily gets a value for each day at least.
	fewest := min(max(MinSubjects/2, len(m.visits)/2), (m.to-m.from)/20)
	for from := m.from; from < m.to; {
		to := from + 1
		for ; to < m.to; to++ {
			if times[to] == times[to-1] {
				continue
			}
			starts := slices.ContainsFunc(m.shapes, func(s shape) bool { return s.start == times[to-1] })
			if starts || to-from >= fewest && times[to]-times[from] >= shortest {
				break
			}
		}
		bins = append(bins, kernel.Span{From: from, To: to})
		from = to
	}
	return bins
}
