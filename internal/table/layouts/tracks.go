package layouts

import (
	"cmp"
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/sufficient"
)

// track holds the readings of one channel of one subject, in time order. Those at one instant are in file order.
type track []*reading

// tracks returns every track, with the readings that have a time but also a problem.
func (vt *valueTable) tracks() (tracks []track) {
	numbers := map[[2]int32]int{}
	for _, r := range vt.readings {
		if r.op != sufficient.Upsert || math.IsNaN(r.time) {
			continue
		}
		key := [2]int32{r.subject, r.channel}
		number, known := numbers[key]
		if !known {
			number = len(tracks)
			tracks = append(tracks, nil)
			numbers[key] = number
		}
		tracks[number] = append(tracks[number], r)
	}
	for _, t := range tracks {
		slices.SortStableFunc(t, byTime)
	}
	return tracks
}

// withoutProblems removes the readings that have a problem, and any track that this leaves empty.
func withoutProblems(tracks []track) []track {
	for i, t := range tracks {
		tracks[i] = slices.DeleteFunc(t, func(r *reading) bool { return r.problem != 0 })
	}
	return slices.DeleteFunc(tracks, func(t track) bool { return len(t) == 0 })
}

func byTime(a, b *reading) int { return cmp.Compare(a.time, b.time) }

// withValues returns the readings that have a value.
func (t track) withValues() track {
	return slices.DeleteFunc(slices.Clone(t), func(r *reading) bool { return math.IsNaN(r.value) })
}

// epoch is a run of readings that come at one step, in seconds.
type epoch struct {
	step     float64
	readings track
}

// epochs returns the runs of equal steps that last half of a period at least. The period is in seconds.
func (t track) epochs(period float64) (epochs []epoch) {
	const leastReadings = 4
	for from := 0; from < len(t)-1; {
		step, to := t[from+1].time-t[from].time, from+1
		for to < len(t)-1 && sameStep(t[to+1].time-t[to].time, step) {
			to++
		}
		if length := t[to].time - t[from].time; to-from >= leastReadings && 2*length >= period {
			epochs = append(epochs, epoch{length / float64(to-from), t[from:to]})
		}
		from = to
	}
	return epochs
}

// sameStep reports whether two steps differ by at most a tenth, which allows for an unsteady clock.
func sameStep(a, b float64) bool { return math.Abs(a-b) <= b/10 }

// longestEpoch returns the longest step that any track keeps up, or 0.
func longestEpoch(tracks []track, period float64) (step float64) {
	for _, t := range tracks {
		for _, e := range t.epochs(period) {
			step = max(step, e.step)
		}
	}
	return step
}
