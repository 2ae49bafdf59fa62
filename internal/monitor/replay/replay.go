// Package replay predicts the alerts that a file's rows would have raised in a stream.
//
// Each row arrives at its own time, and the live [alerting.Rule] runs at the monitor's own ticks.
// Two things make that quick. A look is taken only after the last row of each step, such as a day
// (schedule.go). And between rows, the ticks at which the rule would do nothing are left out (ticker.go).
// The package knows none of the causes of alerts, so it shows whichever the rule has.
package replay

import (
	"context"
	"strings"
	"time"

	"github.com/meanwatch/meanwatch/internal/monitor/alerting"
	"github.com/meanwatch/meanwatch/internal/monitor/intake"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

// stream does for one monitor what ingest and the aggregator would do.
type stream struct {
	*Schedule
	monitor *look.Monitor
	gate    *intake.Gate
	state   sufficient.State
	ticker  ticker
	// looks counts those taken so far.
	looks  int
	alerts []schemas.ReplayAlert
}

// Run replays the schedule's rows, and returns the alerts that fired or resolved, in time order.
// m may differ from the schedule's monitor in its tests. done is called after each look.
func (s *Schedule) Run(ctx context.Context, m config.Monitor, limits config.Limits, done func()) ([]schemas.ReplayAlert, error) {
	monitor, err := look.New(m, limits)
	if err != nil {
		return nil, err
	}
	r := &stream{Schedule: s, monitor: monitor, gate: intake.NewGate(m, limits), alerts: []schemas.ReplayAlert{}}
	r.ticker = ticker{rule: alerting.Rule{Monitor: m}, clock: s.clock, last: -1, report: r.record}
	// As in a stream, the rule has an empty look until the first one with visits.
	if _, err := r.look(); err != nil {
		return nil, err
	}
	for batch := range s.batches() {
		if err := r.ticker.idleUntil(ctx, batch.tick-1); err != nil {
			return nil, err
		}
		for _, arrival := range batch.arrivals {
			r.receive(arrival)
		}
		fresh := false
		if batch.endsStep {
			fresh, err = r.look()
			if err != nil {
				return nil, err
			}
			r.looks++
			done()
		}
		r.ticker.step(batch.tick, fresh)
	}
	err = r.ticker.idleUntil(ctx, s.lastTick(r.ticker.tally.LastVisit))
	return r.alerts, err
}

// receive does with a row what ingest does. No row is late, because they come in time order.
func (r *stream) receive(a intake.Arrival) {
	tally := &r.ticker.tally
	tally.Rows++
	if a.Refused || r.gate.Room(&r.state, a.Subject, a.Change, 0, 0) != nil {
		tally.Rejected++
		return
	}
	tally.Values += len(a.Change.Profile)
	tally.Filled += int(a.Change.Filled)
	if a.Change.Op == sufficient.Upsert {
		tally.LastVisit = r.clock.instant(a.Time)
	}
	r.state.Add(sufficient.Contribution{Subject: a.Subject, Origin: sufficient.Origin{Offset: int64(a.Row)}, Changes: []sufficient.Change{a.Change}})
}

// look takes a look if anything has changed, as the aggregator does.
func (r *stream) look() (fresh bool, err error) {
	t := &r.ticker
	snapshot := r.monitor.Snapshot(&r.state)
	if r.monitor.ID(snapshot, t.tally) == t.latest.LookID {
		t.latest.Erasures = snapshot.Erasures
		return false, nil
	}
	t.latest, err = r.monitor.Test(snapshot, t.tally)
	return true, err
}

// record adds an alert of the rule to the list, with its instant turned back into a time of the files.
func (r *stream) record(alert schemas.Alert) {
	listed := alerting.Replayed(alert, r.looks, r.clock.fileTime(alert.At))
	listed.FileTime = new(listed.Time)
	if r.settings.Time.Ages() {
		listed.Time = r.ticker.latest.Domain[1]
	}
	if !r.clock.dated {
		// The clock's dates are made up, so a summary must not quote them.
		for _, instant := range []time.Time{r.ticker.tally.LastVisit, r.ticker.rule.State.Began} {
			listed.Summary = strings.ReplaceAll(listed.Summary, instant.UTC().Format(time.RFC3339), r.show(r.clock.fileTime(instant)))
		}
	}
	r.alerts = append(r.alerts, listed)
}
