// Package alerting decides when a monitor's alerts fire and resolve. It reads no clock and does
// no I/O, so a replay of history follows the same rule as a stream.
//
// A [Rule] keeps one [schemas.Watch] for each cause of alerts, and for each test. At every tick, that
// cause's own file turns the newest look into a reading: fire, calm, or neither. life.go then turns
// readings into alerts, in the same way for every cause. All that must outlast a restart is in [Rule.State].
package alerting

import (
	"slices"
	"time"

	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
)

// Rule is a monitor's alerts. Its steps replace the lists in State and never write into them, so a
// copy of the state stays as it was.
type Rule struct {
	Monitor config.Monitor
	State   schemas.AlertState

	acceptances []schemas.Acceptance
	history     historyGuard
	// assessments spares the ticks between two looks their work. It is by the tests' names.
	assessments map[string]keptAssessment
}

// tick is what a cause is told at one step.
type tick struct {
	now    time.Time
	latest look.Result
	tally  schemas.Tally
	// fresh says that the look has not been judged before.
	fresh bool
	// loading says that history is pouring into the window, so that no alert about the fleet may begin.
	loading bool
	// progress is the share of the false-alarm budget's period that has passed.
	progress float64
	// accepted is not nil if the cause's alerts have been accepted. They resolve whatever the cause
	// reads, and the cause must make the fleet as it is now its normal.
	accepted *schemas.Acceptance
}

// cause is one possible source of alerts.
type cause struct {
	name, test string
	// read may change the watch's memory, but leaves its Since, Followers and Calm alone.
	read func(*schemas.Watch, tick) reading
}

func (r *Rule) causes(latest look.Result) (all []cause) {
	for i, test := range latest.Tests {
		if r.Monitor.Tests[i].Alerts() {
			all = append(all, cause{schemas.CauseDeparture, test.Name, func(w *schemas.Watch, t tick) reading { return r.departure(w, t, i) }})
		}
	}
	if r.Monitor.Alerts.Quiet > 0 {
		all = append(all, cause{name: schemas.CauseQuiet, read: r.quiet})
	}
	if r.Monitor.Alerts.Units > 0 {
		all = append(all, cause{name: schemas.CauseUnits, read: r.units})
	}
	return append(all,
		cause{name: schemas.CauseSilence, read: r.silence},
		cause{name: schemas.CauseRejects, read: r.rejects},
		cause{name: schemas.CauseMissing, read: r.missing},
	)
}

// Acceptable reports whether alerts of a cause can be accepted. Those about the input cannot: they
// end when the input is mended.
func Acceptable(cause string) bool {
	return cause == schemas.CauseDeparture || cause == schemas.CauseQuiet || cause == schemas.CauseUnits
}

// Accept has the next step resolve some alerts, and take the fleet as it is for normal.
func (r *Rule) Accept(a schemas.Acceptance) { r.acceptances = append(r.acceptances, a) }

// Step moves the rule on to now, and returns the alerts that fired or resolved. It is called at
// each of the monitor's ticks, with the newest look; fresh says that the look is new.
func (r *Rule) Step(now time.Time, latest look.Result, fresh bool, tally schemas.Tally) (alerts []schemas.Alert) {
	r.State.Watches = slices.Clone(r.State.Watches)
	t := tick{now: now, latest: latest, tally: tally, progress: r.advance(now)}
	t.loading, t.fresh = r.history.observe(r.Monitor, now, latest, fresh)
	r.judgeInput(now, tally)

	retired := r.State.Watches
	r.State.Watches = nil
	for _, c := range r.causes(latest) {
		w := schemas.Watch{Cause: c.name, Test: c.test}
		if i := slices.IndexFunc(retired, func(old schemas.Watch) bool { return old.Cause == c.name && old.Test == c.test }); i >= 0 {
			w = retired[i]
			retired = slices.Delete(retired, i, i+1)
		}
		t.accepted = r.acceptanceOf(w)
		read := c.read(&w, t)
		alerts = append(alerts, r.apply(&w, read, t)...)
		r.State.Watches = append(r.State.Watches, w)
	}
	for _, w := range retired {
		summary := "the test is no longer configured to alert"
		if w.Test == "" {
			summary = "alerts of this cause are no longer configured"
		}
		alerts = append(alerts, r.resolve(&w, schemas.Alert{Summary: summary}, t)...)
	}
	r.acceptances = nil
	return alerts
}
