package change

import (
	"cmp"
	"slices"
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

// excursionKind says where an excursion lies among its subject's visits, and whether it is short.
type excursionKind uint8

const (
	// wildExcursion has visits on both sides, or is the oldest and is odd for the fleet too.
	wildExcursion excursionKind = iota
	// newestExcursion has no visit after it yet.
	newestExcursion
	// oldestExcursion has no visit before it, and is not odd for the fleet.
	oldestExcursion
	// longExcursion has visits on both sides, and is too long to be wild.
	longExcursion
	// lastingJump is the subject's newest run, and is too long to be wild.
	lastingJump
)

// excursion is a run of one subject's visits that is far from the visits next to it.
type excursion struct {
	kind    excursionKind
	subject int
	visits  []int32
	// previousTime and nextTime are the times of the subject's visits on either side of it.
	previousTime, nextTime float64
	// distance is how far its first visit is from the one before, or from the one after if there is none before.
	distance float64
}

// findWild lists the wild and the unconfirmed visits, and takes them out of the subjects' lists.
//
// The test leaves out the excursions at both ends of a subject's visits as well as the wild ones.
// If it kept them, outliers would count only at the ends, and in a large fleet that reads as a change.
func (f *Fleet) findWild() {
	steps, longest := f.measureSteps()
	excursions := f.findExcursions(steps, longest)
	jumps := &jumpTimes{Fleet: f, steps: steps, longest: longest, byLength: map[float64][]float64{}}
	excursions = slices.DeleteFunc(excursions, jumps.shared)
	slices.SortStableFunc(excursions, func(a, b excursion) int { return cmp.Compare(b.distance, a.distance) })

	leftOut, affected := map[int32]bool{}, map[int]bool{}
	for _, e := range excursions {
		switch e.kind {
		case lastingJump:
			f.Jumped = append(f.Jumped, int(e.visits[0]))
		case longExcursion:
			f.markTransient(e.visits)
		default:
			affected[e.subject] = true
			for _, visit := range e.visits {
				leftOut[visit] = true
				if e.kind == wildExcursion {
					f.Wild = append(f.Wild, int(visit))
				}
				if e.kind == newestExcursion {
					f.Unconfirmed = append(f.Unconfirmed, int(visit))
				}
			}
		}
	}
	for subject := range affected {
		f.visits[subject] = slices.DeleteFunc(f.visits[subject], func(visit int32) bool { return leftOut[visit] })
	}
}

func (f *Fleet) markTransient(visits []int32) {
	if f.transient == nil {
		f.transient = make([]bool, len(f.pool.Times))
	}
	for _, visit := range visits {
		f.transient[visit] = true
	}
}

// measureSteps sets step and ownStep. A step is the distance from a visit's profile to that of its subject's
// previous visit. It returns each visit's step, by subject, and each subject's longest.
func (f *Fleet) measureSteps() (steps [][]float64, longest []float64) {
	steps = f.listsBySubject()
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
			if len(profiles) == 3 {
				f.ownStep[subject] = min(f.ownStep[subject], f.distance(profiles[2], profiles[0], difference))
			}
		}
	})
	// Where subjects mostly repeat one profile exactly, the steps that they do take are the usual ones.
	var scratch []float64
	f.step = cmp.Or(positiveMedian(medians, &scratch), positiveMedian(longest, &scratch))
	return steps, longest
}

// far returns the distance beyond which two of a subject's visits are far from each other.
func (f *Fleet) far(subject int) float64 { return farSteps * max(f.step, f.ownStep[subject]) }

// findExcursions returns every subject's. It sets the steps back from them to zero, since those are no jumps of their own.
func (f *Fleet) findExcursions(steps [][]float64, longest []float64) []excursion {
	typical := sync.OnceValue(f.typicalProfile)
	spans := f.subjectSpans()
	found := make([][]excursion, len(spans))
	kernel.Parallel(len(spans), func(s int) {
		search := excursionSearch{Fleet: f, typical: typical, scratch: make([]float64, f.pool.Points())}
		for subject := spans[s].From; subject < spans[s].To; subject++ {
			search.far = f.far(subject)
			if longest[subject] > search.far {
				found[s] = append(found[s], search.excursionsOf(subject, steps[subject])...)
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
