package change

import (
	"cmp"
	"math"
	"slices"
	"sort"
	"sync"

	"github.com/meanwatch/meanwatch/internal/kernel"
)

const (
	// farSteps is how many usual steps apart two visits must be to count as far from each other.
	farSteps = 10
	// longestExcursion is the most visits in a row that can be wild. A jump that holds for more has lasted.
	longestExcursion = 2
	// neighbourhood is how many visits on each side an excursion is compared with.
	neighbourhood = 4
)

// A jumpKind says what followed a jump from one of a subject's visits to a far one.
type jumpKind uint8

const (
	// lastingJump was followed by more visits like it.
	lastingJump jumpKind = iota
	// wildExcursion is a short run of visits that is unlike those around it.
	wildExcursion
	// newestExcursion is such a run that no visit has followed yet.
	newestExcursion
	// oldestExcursion is such a run that no visit precedes, and that is not odd for the fleet.
	oldestExcursion
)

// jump is a run of one subject's visits that is far from the visits next to it.
type jump struct {
	kind    jumpKind
	subject int
	visits  []int32
	// after and before are the times between which it happened.
	after, before float64
	distance      float64
}

// findWild lists the wild and the unconfirmed visits, and takes them out of the subjects' lists.
//
// The test leaves out the excursions at both ends of a subject's visits as well as the wild ones.
// If it kept them, outliers would count only at the ends, and in a large fleet that reads as a change.
func (f *Fleet) findWild() {
	jumps := f.findJumps(f.measureSteps())
	times := make([]float64, len(jumps))
	for i, j := range jumps {
		times[i] = f.pool.Times[j.visits[0]]
	}
	slices.Sort(times)
	jumps = slices.DeleteFunc(jumps, func(j jump) bool { return j.kind == lastingJump || f.shared(j, times) })
	slices.SortStableFunc(jumps, func(a, b jump) int { return cmp.Compare(b.distance, a.distance) })

	leftOut, affected := map[int32]bool{}, map[int]bool{}
	for _, j := range jumps {
		affected[j.subject] = true
		for _, visit := range j.visits {
			leftOut[visit] = true
			switch j.kind {
			case wildExcursion:
				f.Wild = append(f.Wild, int(visit))
			case newestExcursion:
				f.Unconfirmed = append(f.Unconfirmed, int(visit))
			}
		}
	}
	for subject := range affected {
		f.visits[subject] = slices.DeleteFunc(f.visits[subject], func(visit int32) bool { return leftOut[visit] })
	}
}

// measureSteps sets the usual steps. It returns each visit's distance from its subject's previous
// one, and each subject's longest such step.
func (f *Fleet) measureSteps() (steps [][]float64, longest []float64) {
	steps = make([][]float64, len(f.visits))
	storage := make([]float64, len(f.pool.Times))
	for subject, visits := range f.visits {
		steps[subject], storage = storage[:len(visits)], storage[len(visits):]
	}
	longest = make([]float64, len(f.visits))
	medians := make([]float64, len(f.visits))
	f.ownStep = make([]float64, len(f.visits))
	spans := f.subjectSpans()
	kernel.Parallel(len(spans), func(s int) {
		difference := make([]float64, f.pool.Points())
		var profiles [][]float64
		var own []float64
		for subject := spans[s].From; subject < spans[s].To; subject++ {
			if len(f.visits[subject]) < 2 {
				continue
			}
			profiles = f.profilesOf(profiles, f.visits[subject])
			for j := 1; j < len(profiles); j++ {
				steps[subject][j] = f.distance(profiles[j], profiles[j-1], difference)
			}
			own = append(own[:0], steps[subject][1:]...)
			longest[subject] = slices.Max(own)
			medians[subject] = median(own)
			f.ownStep[subject] = medians[subject]
			// One wild visit makes two long steps. Among few steps, those could be the median.
			const fewSteps = 9
			if len(own) < fewSteps {
				f.ownStep[subject] = ranked(own, (len(own)-1)/4)
			}
		}
	})
	// Where subjects mostly repeat one profile exactly, the steps that they do take are the usual ones.
	var scratch []float64
	f.step = cmp.Or(positiveMedian(medians, &scratch), positiveMedian(longest, &scratch))
	return steps, longest
}

// findJumps returns every subject's jumps.
func (f *Fleet) findJumps(steps [][]float64, longest []float64) []jump {
	typical := sync.OnceValue(f.typicalProfile)
	spans := f.subjectSpans()
	found := make([][]jump, len(spans))
	kernel.Parallel(len(spans), func(s int) {
		search := jumpSearch{Fleet: f, typical: typical, scratch: make([]float64, f.pool.Points())}
		for subject := spans[s].From; subject < spans[s].To; subject++ {
			search.far = farSteps * max(f.step, f.ownStep[subject])
			if longest[subject] > search.far {
				found[s] = append(found[s], search.jumpsOf(subject, steps[subject])...)
			}
		}
	})
	return slices.Concat(found...)
}

// typicalProfile returns each point's median over a sample of the visits.
func (f *Fleet) typicalProfile() []float64 {
	const mostVisits = 63
	values := make([]float64, min(mostVisits, len(f.pool.Times)))
	profile := make([]float64, f.pool.Points())
	for u := range profile {
		for i := range values {
			values[i] = f.pool.Profiles[(2*i+1)*len(f.pool.Times)/(2*len(values))][u]
		}
		profile[u] = median(values)
	}
	return profile
}

// shared reports whether many subjects jumped when one did. times are those of all jumps, in order.
func (f *Fleet) shared(j jump, times []float64) bool {
	countIn := func(sorted []float64) float64 {
		from := sort.Search(len(sorted), func(i int) bool { return sorted[i] > j.after })
		return float64(sort.SearchFloat64s(sorted, j.before) - from)
	}
	jumps, visits := countIn(times), countIn(f.pool.Times)
	chances := visits / float64(len(j.visits))
	// A fleet with many wild visits has a few at any time by chance.
	rateElsewhere := (float64(len(times)) - jumps) / max(1, float64(len(f.pool.Times))-visits)
	expected := rateElsewhere * visits
	switch share := jumps / chances; {
	case jumps < 4:
		return jumps > 1 && share > 0.5
	case share < 0.05:
		return false
	default:
		return share >= 0.25 || jumps > expected+5*math.Sqrt(expected)
	}
}
