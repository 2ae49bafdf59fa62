package alerting_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/monitor/alerting"
	"github.com/meanwatch/meanwatch/internal/study/simulate"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

// daysPerLook is how many days pass between two looks of a long stretch in which nothing should happen.
// Looks take most of these tests' time. With the build tag slow, there is one on every day.
var daysPerLook = 6

// timeline drives a rule tick by tick.
type timeline struct {
	*testing.T
	rule  alerting.Rule
	now   time.Time
	tally schemas.Tally
}

// monitorWith takes a monitor's settings in YAML's flow style.
func monitorWith(t *testing.T, settings string) (config.Monitor, *look.Monitor) {
	t.Helper()
	c := testkit.Must(config.Parse([]byte("monitors: [{name: m, profile: {points: 3}, " + settings + "}]")))(t)
	return c.Monitors[0], testkit.Must(look.New(c.Monitors[0], c.Limits))(t)
}

func start(t *testing.T, settings string) *timeline {
	m, _ := monitorWith(t, settings)
	return &timeline{T: t, rule: alerting.Rule{Monitor: m}, now: time.Date(2026, 3, 1, 0, 0, 0, 0, time.UTC)}
}

// lookAt returns a default monitor's look at a fleet that drifts by so much.
func lookAt(t *testing.T, subjects int, drift float64) look.Result {
	t.Helper()
	var state sufficient.State
	for c := range (simulate.Design{Subjects: subjects, Points: 3, Mean: "zero", Drift: drift, Seed: 1}).Fleet() {
		state.Add(c)
	}
	_, monitor := monitorWith(t, "")
	return testkit.Must(monitor.Test(monitor.Snapshot(&state), schemas.Tally{}))(t)
}

// grossLook is computed once, since most tests need it.
var grossLook look.Result

// gross returns a look at a fleet that has plainly changed. The caller may edit its tests and evidence, but not the draws.
func gross(t *testing.T) look.Result {
	if grossLook.Tests == nil {
		grossLook = lookAt(t, 200, 5)
	}
	l := grossLook
	l.Tests, l.Evidence = slices.Clone(l.Tests), slices.Clone(l.Evidence)
	return l
}

// ranked returns a look whose statistic has so many of its 1,999 draws above it, and whose tail
// is too large for the immediate rule. No path in it is strong enough to borrow.
func ranked(t *testing.T, above int) look.Result {
	l := lookAt(t, 20, 0)
	full := gross(t)
	l.Subjects, l.Visits = full.Subjects, full.Visits
	evidence, test := &l.Evidence[0], &l.Tests[0]
	for d := range evidence.Draws {
		evidence.Draws[d] = -float64(d)
	}
	evidence.Z, evidence.Statistic, evidence.PValue = 0, 0.5-float64(above), float64(above+1)/2000
	test.PValue, test.Verdict = evidence.PValue, schemas.Consistent
	if test.PValue <= test.Level {
		test.Verdict = schemas.Departed
	}
	return l
}

func quiet(t *testing.T) look.Result { return ranked(t, 1000) }

// expect takes so many ticks with one look. The last must bring the alerts wanted, such as
// "departure firing", and the others none.
func (l *timeline) expect(ticks int, latest look.Result, want ...string) (alerts []schemas.Alert) {
	l.Helper()
	for tick := 1; tick <= ticks; tick++ {
		l.now = l.now.Add(l.rule.Monitor.Every.Duration)
		alerts = l.rule.Step(l.now, latest, true, l.tally)
		var got []string
		for _, alert := range alerts {
			got = append(got, fmt.Sprint(alert.Cause, " ", alert.State))
		}
		if tick < ticks && got != nil || tick == ticks && !slices.Equal(got, want) {
			l.Fatalf("tick %d of %d brought %q; want %q at the last and none before", tick, ticks, got, want)
		}
	}
	return alerts
}

// restart keeps only what the changelog does.
func (l *timeline) restart() {
	l.Helper()
	stored := testkit.Must(arrowio.Encode(l.rule.State))(l)
	l.rule = alerting.Rule{Monitor: l.rule.Monitor, State: testkit.Must(arrowio.Decode[schemas.AlertState](stored))(l)[0]}
}
