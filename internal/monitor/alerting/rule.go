package alerting

import (
	"slices"
	"sync"
	"time"

	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
)

// Rule decides on one monitor's alerts. It is ready for use once Monitor is set. To resume after a
// restart, also set State to the one that was stored.
//
// A step never writes into a list or a struct that State points to. It replaces it, so an earlier copy
// of State stays as it was. Idle ticks, which bring no new input, must soon leave the rule's state
// unchanged, so that package replay can skip them.
type Rule struct {
	Monitor config.Monitor
	// State is the part to store. The rule does not touch its Sequence and Pending, which are the caller's.
	State schemas.AlertState

	// The other fields are lost in a restart. The caller passes the acceptances again, and the cache is
	// rebuilt. With a window, the first look then counts as loading, which can delay an alert, and a load
	// that was under way is noticed again only at its next sign.

	// acceptances are those that the next step will apply.
	acceptances []schemas.Acceptance
	history     loadDetector
	// assessments and parts cache, for each test, work that is the same for all ticks between two looks.
	assessments map[assessmentKey]cachedAssessment
	parts       map[string]cachedParts
}

// tick is what a cause is told at one step.
type tick struct {
	now    time.Time
	latest look.Result
	// tally counts all of the monitor's input so far.
	tally schemas.Tally
	// erasures returns the marks of the erased subjects. They are computed only if a watch remembers some unit.
	erasures func() erasureMarks
	// fresh says that the look is judged for the first time.
	fresh bool
	// loading says that history is being loaded into the window. No departure, quiet or units alert may start.
	loading bool
	// progress is the share of the false-alarm budget's period that has passed, from 0 to 1.
	progress float64
	// accepted is not nil if this step accepts the watch's alerts. They will resolve whatever the
	// reading says, and the cause must change its memory so that the fleet as it is does not fire again.
	accepted *schemas.Acceptance
}

// cause is one possible source of alerts. Each has one watch in the rule's state.
type cause struct {
	// test is empty unless the name is departure.
	name, test string
	// read judges a tick. It may change the watch's memory. It must leave Since, Followers and Calm
	// alone, which only life.go changes.
	read func(*schemas.Watch, tick) reading
}

// causes lists those that the monitor's settings turn on. The three about the input are listed even
// if they are off, so that their watches, and the metrics made from those, are always there.
func (r *Rule) causes(latest look.Result) (all []cause) {
	for i, test := range latest.Tests {
		if r.Monitor.Tests[i].Alerts() {
			read := func(w *schemas.Watch, t tick) reading { return r.readDeparture(w, t, i) }
			all = append(all, cause{name: schemas.CauseDeparture, test: test.Name, read: read})
		}
	}
	if r.Monitor.Alerts.Quiet > 0 {
		all = append(all, cause{name: schemas.CauseQuiet, read: r.readQuiet})
	}
	if r.Monitor.Alerts.Units > 0 {
		all = append(all, cause{name: schemas.CauseUnits, read: r.readUnits})
	}
	return append(all,
		cause{name: schemas.CauseSilence, read: r.readSilence},
		cause{name: schemas.CauseRejects, read: r.readRejects},
		cause{name: schemas.CauseMissing, read: r.readMissing},
	)
}

// Step moves the rule on to now, and returns the alerts that fired or resolved. Call it at each of the
// monitor's ticks with the newest look, whether or not that has changed. fresh says that it has.
func (r *Rule) Step(now time.Time, latest look.Result, fresh bool, tally schemas.Tally) (alerts []schemas.Alert) {
	r.State.Watches = slices.Clone(r.State.Watches)
	t := tick{now: now, latest: latest, tally: tally}
	t.erasures = sync.OnceValue(func() erasureMarks { return marksOf(latest.Erasures) })
	t.progress = r.advancePeriod(now)
	t.loading, t.fresh = r.history.observe(r.Monitor, now, latest, fresh)
	r.updateInputShares(now, tally)

	unclaimed := r.State.Watches
	r.State.Watches = nil
	for _, c := range r.causes(latest) {
		w := schemas.Watch{Cause: c.name, Test: c.test}
		if i := indexOfWatch(unclaimed, c.name, c.test); i >= 0 {
			w = unclaimed[i]
			unclaimed = slices.Delete(unclaimed, i, i+1)
		}
		forgetErased(&w, t)
		t.accepted = r.acceptanceOf(w)
		read := c.read(&w, t)
		alerts = append(alerts, r.apply(&w, read, t)...)
		r.State.Watches = append(r.State.Watches, w)
	}
	r.acceptances = nil

	// A watch that no cause has claimed is no longer configured. Its alerts resolve, and it is dropped.
	for _, w := range unclaimed {
		alerts = append(alerts, r.resolveUnconfigured(&w, t)...)
	}
	return alerts
}

// Adopt makes the rule own alerts that are firing although the state that raised them has been lost,
// as when the changelog is deleted. Otherwise nothing would ever resolve them.
//
// The alerts keep their ids, which follow from their start times. Their watches have no memory, so each
// cause rebuilds what it can from the next looks.
func (r *Rule) Adopt(alerts []schemas.Alert) {
	oldestFirst := func(a, b schemas.Alert) int { return a.Since.Compare(b.Since) }
	watches := slices.Clone(r.State.Watches)
	for _, alert := range slices.SortedFunc(slices.Values(alerts), oldestFirst) {
		if i := indexOfWatch(watches, alert.Cause, alert.Test); i >= 0 {
			watches[i].Followers = append(slices.Clip(watches[i].Followers), alert.Since)
		} else {
			watches = append(watches, schemas.Watch{Cause: alert.Cause, Test: alert.Test, Since: alert.Since})
		}
	}
	r.State.Watches = watches
}

// indexOfWatch returns the place of the watch of a cause and a test, or -1.
func indexOfWatch(watches []schemas.Watch, cause, test string) int {
	return slices.IndexFunc(watches, func(w schemas.Watch) bool { return w.Cause == cause && w.Test == test })
}

// copyOf returns the value that a pointer points to, or the zero value for nil. A cause changes such
// a copy of its memory, so that earlier copies of the rule's state stay as they were.
func copyOf[T any](memory *T) (value T) {
	if memory != nil {
		value = *memory
	}
	return value
}
