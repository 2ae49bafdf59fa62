package change

import (
	"math"
	"sync"

	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/internal/sweep"
)

// Fleet is a pool's visits, sorted by subject. It is immutable.
type Fleet struct {
	// Wild lists the visits that are far from their subject's visits both before and after them,
	// the farthest first. Unconfirmed lists those that are far from the earlier ones and are their
	// subject's newest, so that they may yet prove to begin a lasting jump. Neither has a visit whose
	// jump many subjects share. Both hold indexes into the pool, and the test leaves both out.
	Wild, Unconfirmed []int
	// Jumped lists the first visit of each subject's newest run, where that is far from the visits before it and has lasted.
	Jumped []int

	pool *sufficient.Pool
	// visits lists each subject's visits in time order, without those that the test leaves out.
	visits [][]int32
	// transient marks the longer runs of far visits from which a subject came back, unless a quarter
	// of the fleet shared them. They say nothing of a change's present size. It is nil if there are none.
	transient []bool
	// timesBySubject has the same visits' times from 0 to 1, side by side, where a pass over the
	// subjects reads them far faster than from the pool. Only a test needs them.
	timesBySubject func() [][]float64
	// scale turns each point's values into the units of an effect. It is zero for a point without weight.
	scale []float64
	// share is each point's part in an average over the profile. The shares add up to one.
	share []float64
	// weight multiplies each point so that a profile's length becomes its root mean square.
	weight []float64
	// ownStep is each subject's usual distance from one visit to the next, and step is the fleet's.
	ownStep []float64
	step    float64
}

// NewFleet sorts a pool's visits by subject, and finds the wild ones.
func NewFleet(pool *sufficient.Pool) *Fleet {
	f := &Fleet{pool: pool, visits: sweep.BySubject(pool.Sample), scale: pool.Scale}
	if pool.Standardize {
		f.scale = f.noiseScale()
	}
	total := 0.0
	for u, scale := range f.scale {
		if scale > 0 {
			total += pool.Measure[u]
		}
	}
	f.share = make([]float64, pool.Points())
	f.weight = make([]float64, pool.Points())
	for u, scale := range f.scale {
		if scale > 0 {
			f.share[u] = pool.Measure[u] / total
			f.weight[u] = scale * math.Sqrt(f.share[u])
		}
	}
	f.findWild()
	f.timesBySubject = sync.OnceValue(f.gatherTimes)
	return f
}

// listsBySubject returns a list of zeros for each subject, with one for each of its visits.
func (f *Fleet) listsBySubject() [][]float64 {
	lists, storage := make([][]float64, len(f.visits)), make([]float64, len(f.pool.Times))
	for subject, visits := range f.visits {
		lists[subject], storage = storage[:len(visits)], storage[len(visits):]
	}
	return lists
}

// gatherTimes computes timesBySubject.
func (f *Fleet) gatherTimes() [][]float64 {
	times := f.listsBySubject()
	for subject, visits := range f.visits {
		for j, visit := range visits {
			times[subject][j] = f.pool.T[visit]
		}
	}
	return times
}

// Scale returns what each point's values are multiplied by to be in the units of an effect: 1, or
// where the pool is standardized one over the standard deviation of a subject's noise. It is zero for
// a point without weight.
func (f *Fleet) Scale() []float64 { return f.scale }

// Interval returns the usual time from one of a subject's visits to its next, or zero if no subject has two.
func (f *Fleet) Interval() float64 {
	var intervals []float64
	for _, pair := range f.successivePairs() {
		intervals = append(intervals, f.pool.Times[pair[1]]-f.pool.Times[pair[0]])
	}
	return median(intervals)
}

// rootMeanSquare returns the size of a profile, in the units of an effect.
func (f *Fleet) rootMeanSquare(profile []float64) float64 {
	squares := 0.0
	for u, value := range profile {
		weighted := value * f.weight[u]
		squares += weighted * weighted
	}
	return math.Sqrt(squares)
}

// distance returns the root mean square of the difference of two profiles. It writes over scratch.
func (f *Fleet) distance(a, b, scratch []float64) float64 {
	kernel.Centre(scratch, a, b, f.weight)
	return length(scratch)
}

// averaging returns what a profile is multiplied by, point by point, to give its average in the units of an effect.
func (f *Fleet) averaging() []float64 {
	factors := make([]float64, len(f.share))
	for u := range factors {
		factors[u] = f.share[u] * f.scale[u]
	}
	return factors
}

// subjectSpans cuts the subjects into runs for parallel work.
func (f *Fleet) subjectSpans() []kernel.Span {
	const valuesPerSpan = 1 << 15
	subjects := len(f.visits)
	valuesPerSubject := len(f.pool.Times) * f.pool.Points() / subjects
	return kernel.Split(subjects, 1+valuesPerSpan/valuesPerSubject)
}

// profilesOf returns some visits' profiles in the storage of dst. It starts to fetch the first
// of them into the cache, because a subject's visits lie scattered in memory.
func (f *Fleet) profilesOf(dst [][]float64, visits []int32) [][]float64 {
	const fetchedValues = 2048
	dst = dst[:0]
	for _, visit := range visits {
		dst = append(dst, f.pool.Profiles[visit])
	}
	for _, profile := range dst[:min(len(dst), fetchedValues/f.pool.Points())] {
		kernel.Prefetch(profile)
	}
	return dst
}
