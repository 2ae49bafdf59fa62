package change

import (
	"slices"
	"sort"

	"github.com/meanwatch/meanwatch/internal/kernel"
)

const (
	// mostKnown bounds the changes that a test allows for, and mostMeasured those that one fit measures. Each
	// change costs every subject a visit's worth of information. With more, the visits before the oldest are left out.
	mostKnown    = 4
	mostMeasured = 8
)

// Shape says how a change unfolded, in times on the pool's axis. It stays true of later pools.
type Shape struct {
	// The change is nothing up to Start, first affects a visit at Onset, and is complete at End.
	// It rises steadily between Start and End, so for a step End is Onset.
	Start, Onset, End float64
	// Endless says that it goes on rising after End: it is a bend in a trend.
	Endless bool
}

// onAxis returns an onset's shape with its times on the pool's axis, and not from 0 to 1.
func (s stretch) onAxis(o onset) Shape {
	timeAt := func(t float64) float64 { return s.pool.Times[sort.SearchFloat64s(s.pool.T, t)] }
	return Shape{Start: timeAt(o.shape.start), Onset: s.pool.Times[o.visit], End: timeAt(o.shape.end), Endless: o.gradual && s.trend}
}

// shapes puts shapes on the pool's scale of time, from 0 to 1.
func (f *Fleet) shapes(known []Shape) (shapes []shape) {
	pool := f.pool
	if pool.Hi == pool.Lo {
		return nil
	}
	for _, k := range known {
		if k.Endless {
			k.End = max(k.End, pool.Times[len(pool.Times)-1])
		}
		shapes = append(shapes, shape{start: (k.Start - pool.Lo) / (pool.Hi - pool.Lo), end: (k.End - pool.Lo) / (pool.Hi - pool.Lo)})
	}
	return shapes
}

// Size is how large a change is, in a form that is short enough to store and can be added to others.
type Size struct {
	// Profile has at most 256 values, and its length is the change's root mean square.
	Profile []float64
	// Noise is this change's share of what error adds to the square of the length of all that were measured together.
	Noise float64
	// Information says how much the visits tell about the change. It is about the number on its rarer side.
	Information float64
}

// Measure fits some changes together, besides those that the options know, and returns the size of each.
// A size is nil if the visits have no more information about change k than needed[k]. Such a change is
// treated like a known one, so it does not disturb the others.
func (f *Fleet) Measure(o Options, changes []Shape, needed []float64) []*Size {
	sizes := make([]*Size, len(changes))
	s, shapes := f.stretch(o), f.shapes(changes)
	if extra := len(shapes) - mostMeasured; extra > 0 {
		s.from = s.firstAffected(shapes[extra-1])
	}
	var measured []shape
	var places []int
	for k, information := range s.information(shapes) {
		if information > needed[k] {
			sizes[k] = &Size{Information: information}
			measured, places = append(measured, shapes[k]), append(places, k)
		} else {
			s.known = append(slices.Clip(s.known), shapes[k])
		}
	}
	if len(measured) == 0 {
		return sizes
	}

	z := fitSizes(s, measured)
	variance, _ := z.variance()
	noise := 0.0
	for u, weight := range f.weight {
		noise += weight * weight * variance[u]
	}
	features, scratch := newFeatures(f.weight), make([]float64, f.pool.Points())
	for k, place := range places {
		row := make([]float64, features.width())
		features.fill(row, z.profiles.Row(k), scratch)
		sizes[place].Profile, sizes[place].Noise = row[:features.plain.To], noise*z.noiseShares[k]
	}
	return sizes
}

// information returns, for each shape alone, the sum of squares of its pattern over all subjects.
// It is zero where fewer than MinSubjects say anything about the shape.
func (s stretch) information(shapes []shape) []float64 {
	sums, informed := make([]float64, len(shapes)), make([]int, len(shapes))
	model := newSubjectModel(s)
	var pattern []float64
	for subject := range s.visits {
		if !model.load(subject) {
			continue
		}
		for k, shape := range shapes {
			pattern = model.patternOf(pattern, shape)
			if squares := kernel.Dot(pattern, pattern); squares > leastInformation {
				sums[k] += squares
				informed[k]++
			}
		}
	}
	for k, count := range informed {
		if count < MinSubjects {
			sums[k] = 0
		}
	}
	return sums
}

// Awaited returns the share of the subjects that still report, but have not yet done so since a time.
// A subject has stopped once it is silent for three times its own mean interval.
func (f *Fleet) Awaited(since float64) float64 {
	const patience = 3
	times := f.pool.Times
	reported, awaited := 0.0, 0.0
	for _, visits := range f.visits {
		if len(visits) < 2 {
			continue
		}
		first, last := times[visits[0]], times[visits[len(visits)-1]]
		if last >= since {
			reported++
		} else if times[len(times)-1]-last <= patience*(last-first)/float64(len(visits)-1) {
			awaited++
		}
	}
	return awaited / max(1, reported+awaited)
}
