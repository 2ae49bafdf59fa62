package integration

import (
	"slices"
	"strings"
	"testing"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/schemas"
)

const onCallSettings = `
monitors:
  - name: fleet
    every: 100ms
    time: {window: 28}
    profile: {points: 4}
    tests:
      - {hypothesis: unchanged, cycle: 7, tolerance: 0.5}
      - {hypothesis: constant, alert: false}
`

// onCall is a fleet that reports daily, watched by two aggregators.
type onCall struct {
	*site
	aggregators []*process
	day, rows   int
}

func newOnCall(t *testing.T) *onCall {
	o := &onCall{site: newSite(t, onCallSettings)}
	_, aggregator := o.startStages()
	o.aggregators = []*process{aggregator, o.start("aggregator")}
	o.days(25, 0)
	return o
}

// days sends so many days' visits at some rise, a week at a time, and waits for the looks.
func (o *onCall) days(count int, rise float64) { o.daysOf(40, count, rise) }

func (o *onCall) daysOf(subjects, count int, rise float64) {
	o.Helper()
	for end := o.day + count; o.day < end; o.day = min(o.day+7, end) {
		var rows []arrowio.Row
		for day := o.day; day < min(o.day+7, end); day++ {
			rows = append(rows, dailyVisits(day, day+1, rise)[:subjects]...)
		}
		o.send(rows)
		o.rows += len(rows)
		o.awaitRows(o.rows)
	}
}

// crash kills the aggregator that has the monitor, so that the other takes over, and starts a new spare.
func (o *onCall) crash() {
	o.Helper()
	active := -1
	o.await("an aggregator has the monitor", func() bool {
		active = slices.IndexFunc(o.aggregators, func(p *process) bool { return len(p.series("meanwatch_visits")) == 1 })
		return active >= 0
	})
	o.aggregators[active].kill()
	o.aggregators[active] = o.start("aggregator")
}

// history waits for some states of departure alerts, and fails if the topic has others. A repeat after a crash counts once.
func (o *onCall) history(want ...string) (alerts []schemas.Alert) {
	o.Helper()
	var states []string
	o.await("the alerts are "+strings.Join(want, ", "), func() bool {
		alerts, states = nil, nil
		for _, alert := range o.alerts() {
			if !slices.ContainsFunc(alerts, func(a schemas.Alert) bool { return a.ID == alert.ID && a.State == alert.State }) {
				alerts, states = append(alerts, alert), append(states, alert.State)
			}
		}
		return len(alerts) >= len(want)
	})
	if !slices.Equal(states, want) {
		o.Fatalf("want %q, and the alerts are %+v", want, alerts)
	}
	return alerts
}

const (
	isFiring   = schemas.Firing
	isResolved = schemas.Resolved
)

func TestAnAlertsLifeHoldsThroughCrashes(t *testing.T) {
	o := newOnCall(t)
	o.days(2, 1)
	o.crash() // The alert may or may not have been stored yet.
	first := o.history(isFiring)[0]

	o.days(2, 2)
	if second := o.history(isFiring, isFiring)[1]; second.Follows != first.ID {
		t.Errorf("the second alert follows %q, and the first is %s", second.Follows, first.ID)
	}
	o.crash()

	o.days(35, 2)      // The old visits leave the window.
	o.daysOf(5, 35, 2) // Too few subjects report.
	if verdict := o.newest().Tests[0].Verdict; verdict != schemas.Insufficient {
		t.Fatalf("the verdict is %s", verdict)
	}
	o.crash()
	o.days(14, 2)
	o.history(isFiring, isFiring)

	o.days(2, 0)
	if alerts := o.history(isFiring, isFiring, isResolved, isResolved); alerts[2].ID != first.ID || !strings.Contains(alerts[2].Summary, "back to normal") {
		t.Errorf("the first alert resolved as %+v", alerts[2])
	}
	o.crash()
	o.days(5, 0) // The way back is still in the window, and raises nothing.
	o.days(2, -1)
	o.mentions(o.history(isFiring, isFiring, isResolved, isResolved, isFiring)[4].Summary, "is lower by")
}

func TestAcceptHoldsThroughCrashes(t *testing.T) {
	o := newOnCall(t)
	nothing := o.command("accept", "--monitor", "fleet")
	nothing.exits(1)
	o.mentions(nothing.log(), "nothing to accept")

	o.days(3, 1)
	o.history(isFiring)
	o.mentions(o.run("accept", "--note", "new firmware"), "RESOLVED", "new firmware")
	if alert := o.history(isFiring, isResolved)[1]; !alert.Accepted || alert.Note != "new firmware" {
		t.Errorf("the resolution is %+v", alert)
	}
	o.crash()
	o.days(3, 1)
	o.days(2, 0) // The old level is a change now.
	o.mentions(o.history(isFiring, isResolved, isFiring)[2].Summary, "is lower by")

	// A decision that is taken while no aggregator runs waits in Kafka.
	for _, aggregator := range o.aggregators {
		aggregator.kill()
	}
	unapplied := o.command("accept", "--wait", "300ms", "--note", "rolled back")
	unapplied.exits(1)
	o.mentions(unapplied.log(), "is stored")
	o.start("aggregator")
	o.mentions(o.history(isFiring, isResolved, isFiring, isResolved)[3].Note, "rolled back")
	o.mentions(o.run("tail", "alerts", "--once"), "new firmware", "rolled back")
	o.await("both decisions have tombstones", func() bool {
		removed := map[string]bool{}
		for _, m := range slices.DeleteFunc(o.messages(o.feed.Changelog("fleet")), func(m kafkaio.Message) bool {
			return changelog.KindOf(m) != changelog.Acceptance || m.Value != nil
		}) {
			removed[string(m.Key)] = true
		}
		return len(removed) == 2
	})
}
