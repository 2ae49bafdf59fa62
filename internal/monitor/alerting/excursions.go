package alerting

import (
	"math"
	"slices"
	"time"
)

// With a cycle, a change may show in only a part of it, such as at weekends. On Monday that looks just like a change
// that is over. So an alert for a change that lasted less than a cycle is held until that part of the cycle has come
// again. If the change comes again too, the cycle is divided (parts.go).

// longestAwaitedCycle is the longest cycle that an alert is held for. Nobody wants to wait a year.
const longestAwaitedCycle = 31 * 24 * time.Hour

// excursion is a run of changes that took the fleet away from where it was, and back within less than a cycle.
// The newest one need not be over.
type excursion struct {
	// The run is the changes from index first to before end.
	first, end int
	// from is the onset. to is the time of the last visit before the way back, or from if it is not over.
	from, to float64
	over     bool
}

func (e excursion) middle() float64 { return (e.from + e.to) / 2 }

// covers reports whether a time is in the same part of the cycle as the excursion, or within a fourteenth of the cycle of it.
func (e excursion) covers(time, cycle float64) bool {
	return math.Abs(math.Remainder(time-e.middle(), cycle)) <= (e.to-e.from)/2+cycle/14
}

// cycle returns the length of the cycle on the look's axis, or zero if no alert is held for it.
func (j changeJudge) cycle() float64 {
	if j.settings.Cycle.IsDuration && j.settings.Cycle.Value > longestAwaitedCycle.Seconds() {
		return 0
	}
	return j.latest.Cycle(j.settings.Name)
}

// leastExcursion returns how far a change must take the fleet to begin an excursion.
func (j changeJudge) leastExcursion() float64 {
	if j.settings.Tolerance == 0 {
		return j.normal.Peak / 3
	}
	return max(calmTolerance*j.settings.Tolerance, j.normal.Peak/10)
}

// excursions lists those among the changes, the oldest first. The newest large change counts as one that is not over, unless it ended one.
func (j changeJudge) excursions() (all []excursion) {
	var newest []excursion
	for first := 0; first < len(j.changes); first++ {
		if distanceOf(j.changes[first:first+1]).size() <= j.leastExcursion() {
			continue
		}
		e := j.excursionFrom(first)
		if e.over {
			all, newest, first = append(all, e), nil, e.end-1
		} else {
			newest = []excursion{e}
		}
	}
	return append(all, newest...)
}

// excursionFrom returns the excursion that begins with the change at an index.
func (j changeJudge) excursionFrom(first int) excursion {
	from := j.changes[first].Onset
	near := max(j.leastExcursion(), distanceOf(j.changes[first:first+1]).size()/3)
	for i := first + 1; i < len(j.changes) && j.changes[i].End < from+j.cycle(); i++ {
		if distanceOf(j.changes[first:i+1]).size() <= near {
			return excursion{first: first, end: i + 1, from: from, to: max(from, j.changes[i].Start), over: true}
		}
	}
	return excursion{first: first, end: len(j.changes), from: from, to: from}
}

// awaitsNextTurn reports whether the fleet has yet to reach the middle of an excursion, one cycle later.
func (j changeJudge) awaitsNextTurn() bool {
	return slices.ContainsFunc(j.excursions(), func(e excursion) bool { return e.over && !j.mostHaveReportedSince(e.middle()+j.cycle()) })
}

// leftAnew reports whether the fleet has left normal again, in another part of the cycle, while the alert for an
// excursion is held. That is news, although the fleet may be no farther away than it was at that alert.
func (j changeJudge) leftAnew() bool {
	all := j.excursions()
	if len(all) < 2 {
		return false
	}
	earlier, last := all[:len(all)-1], all[len(all)-1]
	if last.over || last.first < j.normal.Alerted || distanceOf(j.changes[:last.first]).size() > j.leastExcursion() {
		return false
	}
	// An onset can be dated too early, so the middle of the time since then is compared too.
	middle := (last.from + j.latest.Domain[1]) / 2
	repeated := slices.ContainsFunc(earlier, func(e excursion) bool { return e.covers(last.from, j.cycle()) || e.covers(middle, j.cycle()) })
	return !repeated && distanceOf(j.changes).size() >= j.settings.Tolerance
}

// recurring returns the excursions if the newest repeats an earlier one, in the same part of the cycle
// and in the same direction. Otherwise it returns nil.
func (j changeJudge) recurring() []excursion {
	const smallPValue = 0.01
	all, cycle := j.excursions(), j.cycle()
	if len(all) < 2 {
		return nil
	}
	earlier, last := all[:len(all)-1], all[len(all)-1]
	doubtful := last.first >= j.open && j.further.Test.PValue > smallPValue
	repeated := slices.ContainsFunc(earlier, func(e excursion) bool {
		overlaps := e.covers(last.middle(), cycle) || last.covers(e.middle(), cycle)
		return overlaps && !distanceOf(j.changes[e.first:e.first+1]).opposes(distanceOf(j.changes[last.first:last.first+1]))
	})
	if doubtful || !repeated {
		return nil
	}
	return all
}
