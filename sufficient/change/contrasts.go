package change

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/meanwatch/meanwatch/internal/kernel"
)

// shape is how a change unfolds, with times from 0 to 1. It is 0 up to start, and 1 from end on.
// A step has no visit between the two, and a ramp rises steadily there.
type shape struct{ start, end float64 }

func (s shape) at(t float64) float64 {
	switch {
	case t <= s.start:
		return 0
	case t >= s.end:
		return 1
	}
	return (t - s.start) / (s.end - s.start)
}

// shapeFrom returns the step, or the ramp to the end of the stretch, that first affects a visit.
// The visit must be the first at its time, and not the stretch's first.
func (s stretch) shapeFrom(visit int, gradual bool) shape {
	if gradual {
		return shape{start: s.pool.T[visit-1], end: s.pool.T[s.to-1]}
	}
	return shape{start: s.pool.T[visit-1], end: s.pool.T[visit]}
}

// candidates returns the shapes that the test tries. They are steps, or with a trend ramps, which are bends in it.
// The first affects the newest three quarters of the visits since any known change, and each next one fewer by a factor of √2.
func (s stretch) candidates() (shapes []shape) {
	previous := s.since
	for count := 0.75 * float64(s.to-s.since); count >= 1; count /= math.Sqrt2 {
		first := sort.SearchFloat64s(s.pool.T, s.pool.T[s.to-int(count)])
		if first > previous && s.to-first >= MinSubjects {
			shapes = append(shapes, s.shapeFrom(first, s.trend))
			previous = first
		}
	}
	return shapes
}

// contrasts holds, for each unit and each candidate shape, how far the unit's features followed
// that shape. A unit is a subject, or in a large fleet a group of them.
type contrasts struct {
	// sums has a row for each unit. Each shape has a run of width columns in it.
	sums  kernel.Matrix
	width int
	// informed counts, for each shape, the subjects that say anything about it.
	informed []int
}

// ofShape returns one shape's contrasts, unit by feature.
func (c *contrasts) ofShape(k int) kernel.Matrix { return c.sums.Columns(k*c.width, (k+1)*c.width) }

// newContrasts makes the one pass over the profiles that a test needs. members lists each unit's subjects.
func newContrasts(s stretch, scaling *scaling, shapes []shape, members [][]int32) *contrasts {
	width := scaling.features.width()
	c := &contrasts{sums: kernel.NewMatrix(len(members), len(shapes)*width), width: width, informed: make([]int, len(shapes))}
	spans := kernel.Split(len(members), 16)
	informed := make([][]int, len(spans))
	kernel.Parallel(len(spans), func(i int) {
		b := &contrastBatch{scaler: newScaler(s, scaling), shapes: shapes, informed: make([]int, len(shapes)), factors: make([]float64, len(shapes))}
		for unit := spans[i].From; unit < spans[i].To; unit++ {
			b.addUnit(c.sums.Fold(unit, len(shapes), width), members[unit])
		}
		informed[i] = b.informed
	})
	for _, counts := range informed {
		for k, count := range counts {
			c.informed[k] += count
		}
	}
	return c
}

// contrastBatch gathers the visits of several subjects, so that one large product does the work of many small ones.
type contrastBatch struct {
	*scaler
	shapes   []shape
	informed []int
	// rows and pattern have a row for each visit gathered: its scaled residual, and its value in each contrast.
	rows, pattern kernel.Matrix
	// gathered counts the rows in use.
	gathered int
	// factors is scratch space, with a value for each shape.
	factors []float64
}

// addUnit adds its subjects' contrasts to a unit's, which are shape by feature.
func (b *contrastBatch) addUnit(sums kernel.Matrix, subjects []int32) {
	const batchRows = 128
	flush := func() {
		if b.gathered > 0 {
			kernel.AddCross(sums, b.pattern.Slice(0, b.gathered), b.rows.Slice(0, b.gathered))
			b.gathered = 0
		}
	}
	for _, subject := range subjects {
		if !b.load(int(subject)) {
			continue
		}
		visits := len(b.visits)
		if b.gathered+visits > b.rows.Rows {
			flush()
			reshaped(&b.rows, max(batchRows, visits), sums.Cols)
			reshaped(&b.pattern, b.rows.Rows, len(b.shapes))
		}
		b.scaled(b.rows.Slice(b.gathered, b.gathered+visits), b.limit())
		b.fillPattern(b.pattern.Slice(b.gathered, b.gathered+visits))
		b.gathered += visits
	}
	flush()
}

// fillPattern writes each shape at the loaded subject's times, less what is normal for the subject.
// It divides each column p by sqrt(|p|² + damping), so that all subjects have about the same weight.
func (b *contrastBatch) fillPattern(pattern kernel.Matrix) {
	// A subject that a shape barely touches would otherwise have a full weight with nothing but noise.
	const damping = 0.01
	for j, t := range b.times {
		row := pattern.Row(j)
		for k, shape := range b.shapes {
			row[k] = shape.at(t)
		}
	}
	b.subtractNormalFromRows(pattern, nil)
	clear(b.factors)
	for j := range pattern.Rows {
		for k, value := range pattern.Row(j) {
			b.factors[k] += value * value
		}
	}
	for k, squares := range b.factors {
		b.factors[k] = 0
		if squares > leastInformation {
			b.factors[k] = 1 / math.Sqrt(squares+damping)
			b.informed[k]++
		}
	}
	for j := range pattern.Rows {
		floats.Mul(pattern.Row(j), b.factors)
	}
}
