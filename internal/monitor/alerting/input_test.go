package alerting_test

import (
	"testing"
	"time"

	"github.com/meanwatch/meanwatch/schemas"
)

func TestSilence(t *testing.T) {
	l := start(t, "alerts: {silence: 1m}")
	l.expect(8, quiet(t), "silence firing") // a minute after the first tick, with no visit ever
	l.expect(20, quiet(t))
	l.tally.LastVisit = l.now
	l.expect(3, quiet(t), "silence resolved")
	l.expect(4, quiet(t), "silence firing")
}

func TestInputAlertsCanBeTurnedOff(t *testing.T) {
	l := start(t, "every: 24h, alerts: {silence: 0s, rejects: 1, missing: 1}")
	l.tally = schemas.Tally{Rows: 100, Rejected: 100, Values: 10, Filled: 10}
	l.expect(5, quiet(t))
}

func TestTurningOffAnInputAlertResolvesItAtOnce(t *testing.T) {
	l := start(t, "every: 1h, alerts: {silence: 1m}")
	l.tally = schemas.Tally{Rows: 100, Rejected: 50, Values: 100, Filled: 50, LastVisit: l.now}
	l.expect(1, quiet(t), "silence firing", "rejects firing", "missing firing")

	l.rule.Monitor, _ = monitorWith(t, "every: 1h, alerts: {silence: 0s, rejects: 1, missing: 1}")
	l.restart()
	for _, alert := range l.expect(1, quiet(t), "silence resolved", "rejects resolved", "missing resolved") {
		if alert.Summary != "alerts of this cause are no longer configured" {
			t.Errorf("%s resolved with %q", alert.Cause, alert.Summary)
		}
	}
	l.expect(5, quiet(t))
}

func TestASurgeOfRejects(t *testing.T) {
	l := start(t, "")
	receive := func(rows, rejected int) { l.tally.Add(schemas.Tally{Rows: rows, Rejected: rejected}) }
	receive(10_000, 0)
	l.expect(1, quiet(t))
	receive(10, 10) // too few to judge
	l.expect(3, quiet(t))
	receive(10, 0)
	l.expect(1, quiet(t), "rejects firing")
	receive(20, 0) // too few to clear it
	l.expect(5, quiet(t))
	receive(80, 8) // under the limit, but not by half
	l.expect(5, quiet(t))
	receive(100, 2)
	l.expect(3, quiet(t), "rejects resolved")
}

func TestASurgeOfMissingValues(t *testing.T) {
	l := start(t, "")
	l.tally.Add(schemas.Tally{Rows: 100, Values: 1000, Filled: 50})
	l.expect(3, quiet(t))
	l.tally.Add(schemas.Tally{Rows: 100, Values: 1000, Filled: 51})
	l.expect(1, quiet(t), "missing firing")
	l.tally.Add(schemas.Tally{Rows: 100, Values: 1000})
	l.expect(3, quiet(t), "missing resolved")
}

func TestASurgeIsSeenAfterTheCountStartsAgain(t *testing.T) {
	l := start(t, "")
	l.tally.Rows = 1_000_000
	l.expect(1, quiet(t))
	l.tally.Rows = 0
	l.expect(1, quiet(t))
	l.tally = schemas.Tally{Rows: 50, Rejected: 50}
	l.expect(1, quiet(t), "rejects firing")
}

func TestLateRowsPageOnlyIfTheyKeepComing(t *testing.T) {
	l, latest := start(t, ""), quiet(t)
	receive := func(rows, late int) { l.tally.Add(schemas.Tally{Rows: rows, Rejected: late, Late: late}) }
	for range 30 { // a history is loaded for five minutes
		receive(10_000, 9000)
		l.expect(1, latest)
	}
	l.now = l.now.Add(72 * time.Hour)
	l.tally.LastVisit = l.now
	receive(100, 0)
	l.expect(1, latest)

	for range 120 { // twenty minutes
		receive(100, 30)
		l.expect(1, latest)
		l.restart()
	}
	receive(100, 30)
	l.expect(1, latest, "rejects firing")
	receive(100, 0)
	l.expect(3, latest, "rejects resolved")
}

func TestOtherRejectsPageDuringALoad(t *testing.T) {
	l := start(t, "")
	l.tally.Add(schemas.Tally{Rows: 100, Rejected: 70, Late: 50})
	l.expect(1, quiet(t), "rejects firing")
}
