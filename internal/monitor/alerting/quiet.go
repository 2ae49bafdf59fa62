package alerting

import (
	"fmt"
	"math/bits"
	"slices"
	"time"

	"github.com/meanwatch/meanwatch/internal/monitor/rhythm"
	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/schemas"
)

// mostSilentUnits bounds the units that a watch remembers. Beyond it, the watch keeps a sample of them.
const mostSilentUnits = 2048

// readQuiet judges whether too large a share of the units have stopped reporting. Package rhythm says which have.
//
// The watch remembers the silent units from the first look that finds too many, and forgets each only when
// it reports again or is erased. The alert goes by that memory, so it is held when their visits leave the window.
func (r *Rule) readQuiet(w *schemas.Watch, t tick) reading {
	memory := copyOf(w.Quiet)
	w.Quiet = &memory
	fleet, limit := t.latest.Rhythms, r.Monitor.Alerts.Quiet
	if t.accepted != nil {
		memory = schemas.QuietMemory{Retired: retiredUntil(memory, fleet, t.accepted.Until)}
		return reading{}
	}
	forgetUnits := func() { memory = schemas.QuietMemory{Retired: memory.Retired} }
	if t.loading && !firing(*w) {
		// A restart alone must not make it forget. Units that have left the window could not be found again.
		if !r.history.firstLook {
			forgetUnits()
		}
		return reading{}
	}

	memory.Units = stillSilent(memory.Units, fleet, t.now)
	group := fleet.Quiet(memory.Retired)
	tooManyInLook := group.Share() > limit
	if tooManyInLook {
		rememberSilent(&memory, group, t)
	}
	rememberedShare := shareOfFleet(memory, len(memory.Units))
	if firing(*w) {
		// An alert that was adopted has no memory, so it needs a look with enough visits to judge by.
		canJudge := memory.Fleet > 0 || fleet.Patience > 0
		return reading{
			calm:       canJudge && !tooManyInLook && rememberedShare <= calmShare*limit,
			onResolved: forgetUnits,
			alert:      schemas.Alert{Summary: orErased(*w, "the silent units are reporting again")},
		}
	}
	if !tooManyInLook && rememberedShare <= limit {
		forgetUnits()
		return reading{}
	}
	confirmed := 0
	for _, u := range memory.Units {
		if t.now.Sub(u.Noticed) >= r.catchUpTime() {
			confirmed++
		}
	}
	return reading{fire: shareOfFleet(memory, confirmed) > limit, alert: r.quietAlert(memory, group, t)}
}

// shareOfFleet returns the share of the fleet that so many remembered units stand for. The memory may be a sample.
func shareOfFleet(memory schemas.QuietMemory, units int) float64 {
	return float64(units<<memory.Halvings) / float64(max(1, memory.Fleet))
}

// catchUpTime returns how long a unit must stay silent, by the wall clock, before it counts. A unit whose
// partition lags looks silent too, but soon catches up. Where ticks are a minute or more apart there is no
// wait, unless this tick brought a backlog of rows.
func (r *Rule) catchUpTime() time.Duration {
	const ticks, longest = 30, time.Minute
	every := r.Monitor.Every.Duration
	if every >= longest && !r.history.backlog {
		return 0
	}
	return min(ticks*every, longest)
}

// stillSilent returns the remembered units without those that are back. One that has sent newer visits
// and is still behind stays, but its wait begins again.
func stillSilent(remembered []schemas.SilentUnit, fleet rhythm.Fleet, now time.Time) (silent []schemas.SilentUnit) {
	if len(remembered) == 0 {
		return nil
	}
	present := make(map[int64]*rhythm.Unit, len(fleet.Units))
	for i := range fleet.Units {
		present[keyOf(fleet.Units[i].Name)] = &fleet.Units[i]
	}
	for _, u := range remembered {
		switch unit := present[u.Key]; {
		case unit == nil || unit.Last <= u.Last: // It has sent nothing new, or has left the window.
			silent = append(silent, u)
		case unit.Silent:
			silent = append(silent, schemas.SilentUnit{Key: u.Key, Erasure: u.Erasure, Last: unit.Last, Noticed: now})
		}
	}
	return silent
}

// rememberSilent adds a group of units to the memory. While that has too many, it keeps only the half whose
// keys end in one more zero bit. The choice depends on the key alone, so it is the same at every tick.
func rememberSilent(memory *schemas.QuietMemory, group rhythm.Quiet, t tick) {
	known := map[int64]bool{}
	for _, u := range memory.Units {
		known[u.Key] = true
	}
	for _, u := range group.Units {
		if key := keyOf(u.Name); !known[key] {
			memory.Units = append(memory.Units, schemas.SilentUnit{Key: key, Erasure: t.erasures()[key], Last: u.Last, Noticed: t.now})
		}
	}
	outsideSample := func(u schemas.SilentUnit) bool { return bits.TrailingZeros64(uint64(u.Key)) < memory.Halvings }
	memory.Units = slices.DeleteFunc(memory.Units, outsideSample)
	for len(memory.Units) > mostSilentUnits {
		memory.Halvings++
		memory.Units = slices.DeleteFunc(memory.Units, outsideSample)
	}
	memory.Fleet = len(memory.Units)<<memory.Halvings + group.Reporting
}

// retiredUntil returns the time of the last visit of any unit whose silence an acceptance covers, or nil if
// there is none. From now on, a unit whose last visit is no later than that is not counted as silent.
func retiredUntil(memory schemas.QuietMemory, fleet rhythm.Fleet, until float64) *float64 {
	var lasts []float64
	if memory.Retired != nil {
		lasts = append(lasts, *memory.Retired)
	}
	for _, u := range memory.Units {
		lasts = append(lasts, u.Last)
	}
	for _, u := range fleet.Quiet(memory.Retired).Units {
		if u.Last < until {
			lasts = append(lasts, u.Last)
		}
	}
	if len(lasts) == 0 {
		return nil
	}
	return new(slices.Max(lasts))
}

// quietAlert writes, for example:
//
//	40 of 60 units stopped reporting around 14 March: a, b, c, d, e and 35 more
func (r *Rule) quietAlert(memory schemas.QuietMemory, group rhythm.Quiet, t tick) (alert schemas.Alert) {
	count := len(group.Units)
	if group.Share() <= r.Monitor.Alerts.Quiet {
		count = len(memory.Units) << memory.Halvings // They have left the window during the wait.
	}
	alert.Summary = fmt.Sprintf("%s of %s stopped reporting", display.Number(count), display.Count(count+group.Reporting, "unit"))
	if len(group.Units) == 0 {
		return alert
	}
	var names []string
	for _, u := range group.Units[:min(len(group.Units), namedInAlert)] {
		alert.Subjects = append(alert.Subjects, u.Name)
		names = append(names, shortName(u.Name))
	}
	middle := group.Units[len(group.Units)/2]
	alert.Summary += fmt.Sprintf(" around %s: %s", r.calendar(t).Time(middle.Last), listOf(names, count))
	return alert
}
