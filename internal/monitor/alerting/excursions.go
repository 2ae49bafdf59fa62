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

// excursion is a time during which the fleet was away from normal.
type excursion struct {
	// first is the index of the change that began it, and from is that change's onset.
	first int
	from  float64
	// over says that the fleet came back. to is then the time of the last visit before that, and back of the next one.
	over     bool
	to, back float64
}

func (e excursion) middle() float64 { return (e.from + e.to) / 2 }

// brief reports whether the fleet came back before it reached the part of the cycle in which it had left.
func (e excursion) brief(cycle float64) bool { return e.over && e.back < e.from+cycle }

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

// excursions lists those that the changes make, the oldest first.
func (j changeJudge) excursions() (all []excursion) {
	limit := max(calmTolerance*j.settings.Tolerance, j.normal.Peak/3)
	wasAway := false
	for i, k := range j.changes {
		away := distanceOf(j.changes[:i+1]).size() > limit
		switch {
		case away && !wasAway:
			all = append(all, excursion{first: i, from: k.Onset})
		case wasAway && !away:
			e := &all[len(all)-1]
			e.over, e.to, e.back = true, max(e.from, k.Start), k.End
		}
		wasAway = away
	}
	return all
}

// briefExcursions lists the excursions that were brief.
func (j changeJudge) briefExcursions() []excursion {
	return slices.DeleteFunc(j.excursions(), func(e excursion) bool { return !e.brief(j.cycle()) })
}

// awaitsNextTurn reports whether the fleet has yet to reach the middle of a brief excursion, one cycle later.
func (j changeJudge) awaitsNextTurn() bool {
	return slices.ContainsFunc(j.briefExcursions(), func(e excursion) bool { return !j.mostHaveReportedSince(e.middle() + j.cycle()) })
}

// leftAnew reports whether the fleet has left normal again, in another part of the cycle, while the alert for a brief
// excursion is held. That is news, although the fleet may be no farther away than it was at that alert.
func (j changeJudge) leftAnew() bool {
	all, brief := j.excursions(), j.briefExcursions()
	if len(brief) == 0 {
		return false
	}
	last := all[len(all)-1]
	// An onset can be dated too early, so the middle of the time since then is compared too.
	middle := (last.from + j.latest.Domain[1]) / 2
	repeated := slices.ContainsFunc(brief, func(e excursion) bool { return e.covers(last.from, j.cycle()) || e.covers(middle, j.cycle()) })
	return !last.over && last.first >= j.normal.Alerted && !repeated && distanceOf(j.changes).size() >= j.settings.Tolerance
}

// recurring returns the brief excursions and then the newest one, if that is in the same part of the cycle as one
// of the others. Otherwise it returns nil. Of an excursion that is not over, only its onset counts.
func (j changeJudge) recurring() []excursion {
	const smallPValue = 0.01
	all, cycle := j.excursions(), j.cycle()
	if len(all) < 2 {
		return nil
	}
	last := all[len(all)-1]
	doubtful := last.first >= j.open && j.further.Test.PValue > smallPValue
	if doubtful || last.over && !last.brief(cycle) {
		return nil
	}
	if !last.over {
		last.to = last.from
	}
	earlier := slices.DeleteFunc(all[:len(all)-1], func(e excursion) bool { return !e.brief(cycle) })
	overlaps := func(e excursion) bool { return e.covers(last.middle(), cycle) || last.covers(e.middle(), cycle) }
	if !slices.ContainsFunc(earlier, overlaps) {
		return nil
	}
	return append(earlier, last)
}
