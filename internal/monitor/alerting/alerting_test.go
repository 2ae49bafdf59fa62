package alerting_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/meanwatch/meanwatch/pipeline/look"
)

const (
	fires    = "departure firing"
	resolves = "departure resolved"
	// oneRemovalATick spends 0.75 × 0.05 × 2,000 = 75 paths over 75 ticks.
	oneRemovalATick = "every: 1s, alerts: {per: 75s}"
)

func TestAnAlertFiresOnceAndResolvesWithoutFlapping(t *testing.T) {
	l := start(t, "")
	l.expect(5, quiet(t))
	fired := l.expect(1, gross(t), fires)[0]
	l.expect(10, gross(t))
	l.expect(10, ranked(t, 200)) // p = 0.1 is no longer significant, but not calm either
	l.expect(2, quiet(t))
	l.expect(1, gross(t))
	resolved := l.expect(3, quiet(t), resolves)[0]
	l.expect(5, quiet(t))
	again := l.expect(1, gross(t), fires)[0]

	if resolved.ID != fired.ID || again.ID == fired.ID {
		t.Errorf("ids: fired %s, resolved %s, fired again %s; want only the last to differ", fired.ID, resolved.ID, again.ID)
	}
	if len(fired.Leaders) == 0 || !strings.Contains(fired.Summary, "departs") {
		t.Errorf("the alert does not explain itself: %+v", fired)
	}
}

func TestTolerance(t *testing.T) {
	withEffect := func(effect float64) look.Result {
		l := gross(t)
		l.Tests[0].Effect = effect
		return l
	}
	l := start(t, "tests: [{name: steady, tolerance: 1}]")
	l.expect(10, withEffect(0.99))
	l.expect(1, withEffect(1), fires)
	l.expect(10, withEffect(0.85))
	if summary := l.expect(3, withEffect(0.7), resolves)[0].Summary; !strings.Contains(summary, "within the tolerance") {
		t.Errorf("summary = %q", summary)
	}
}

func TestAModestDepartureFiresWhenTheHigherPathsAreGone(t *testing.T) {
	start(t, oneRemovalATick).expect(21, ranked(t, 20), fires)
}

func TestTestsShareTheBudget(t *testing.T) {
	both, other := ranked(t, 20), quiet(t)
	other.Tests[0].Name = "other"
	both.Tests, both.Evidence = append(both.Tests, other.Tests...), append(both.Evidence, other.Evidence...)
	start(t, oneRemovalATick+", tests: [{name: steady}, {name: other}]").expect(42, both, fires)
}

func TestATieGoesAgainstTheAlert(t *testing.T) {
	tied := ranked(t, 0)
	tied.Evidence[0].Statistic = tied.Evidence[0].Draws[0]
	start(t, oneRemovalATick).expect(2, tied, fires)
}

func TestANewPeriodRestoresThePaths(t *testing.T) {
	l := start(t, oneRemovalATick)
	l.expect(75, quiet(t))
	l.expect(21, ranked(t, 20), fires)
}

func TestAnAlertOutlastsItsPeriod(t *testing.T) {
	l := start(t, oneRemovalATick)
	l.expect(1, gross(t), fires)
	l.expect(200, ranked(t, 20))
	l.expect(3, quiet(t), resolves)
}

func TestARestartKeepsTheBudgetAndTheAlert(t *testing.T) {
	l := start(t, oneRemovalATick)
	l.expect(15, ranked(t, 20))
	l.restart()
	fired := l.expect(6, ranked(t, 20), fires)[0]
	l.restart()
	l.expect(5, gross(t))
	l.expect(2, quiet(t))
	l.restart()
	if resolved := l.expect(1, quiet(t), resolves)[0]; resolved.ID != fired.ID {
		t.Errorf("alert %s resolved as %s", fired.ID, resolved.ID)
	}
}

func TestStepsLeaveAnEarlierCopyOfTheStateAlone(t *testing.T) {
	l := start(t, oneRemovalATick)
	l.expect(5, quiet(t))
	state, now := l.rule.State, l.now
	l.expect(100, quiet(t))
	l.rule.State, l.now = state, now
	l.expect(16, ranked(t, 20), fires)
}

func TestFewerDrawsKeepThePace(t *testing.T) {
	l := start(t, oneRemovalATick)
	l.expect(60, quiet(t))
	fewer := ranked(t, 2)
	fewer.Evidence[0].Draws = slices.Clip(fewer.Evidence[0].Draws[:999])
	l.expect(6, fewer, fires)
}

func TestAWildClockDoesNotDeafenTheRule(t *testing.T) {
	l := start(t, "")
	l.now = l.now.AddDate(10, 0, 0)
	l.expect(2, quiet(t))
	l.now = l.now.AddDate(-10, 0, 0)
	l.expect(1, gross(t), fires)
}

func TestASmallStepBackOfTheClockKeepsThePeriod(t *testing.T) {
	l := start(t, oneRemovalATick)
	l.expect(10, ranked(t, 20))
	l.now = l.now.Add(-15 * time.Second)
	l.expect(15+11, ranked(t, 20), fires)
}

func TestAnInsufficientTestNeitherFiresNorResolves(t *testing.T) {
	l, few := start(t, oneRemovalATick), lookAt(t, 5, 100)
	l.expect(100, few)
	l.expect(1, gross(t), fires)
	l.expect(100, few)
	l.expect(100, lookAt(t, 20, 0)) // A tenth of the fleet is too little to say that all is well.
	l.expect(3, quiet(t), resolves)
}

func TestAStrongPathBorrowsFromTheRestOfThePeriod(t *testing.T) {
	withZ := func(z float64) look.Result {
		l := ranked(t, 0)
		l.Evidence[0].Z = z
		return l
	}
	start(t, "").expect(100, withZ(4))
	start(t, "").expect(1, withZ(5), fires)
}

func TestALastingTrifleLeavesTheBudgetForARealChange(t *testing.T) {
	withEffect := func(effect float64) look.Result {
		l := ranked(t, 0)
		l.Evidence[0].Z, l.Tests[0].Effect = 5, effect
		return l
	}
	l := start(t, "tests: [{name: steady, tolerance: 1}]")
	l.expect(200, withEffect(0.1))
	l.expect(1, withEffect(2), fires)
}

func TestATestThatOnlyReportsRaisesNothingAndUsesNoBudget(t *testing.T) {
	both, other := ranked(t, 20), gross(t)
	other.Tests[0].Name = "other"
	both.Tests, both.Evidence = append(both.Tests, other.Tests...), append(both.Evidence, other.Evidence...)
	fired := start(t, oneRemovalATick+", tests: [{name: steady}, {name: other, alert: false}]").expect(21, both, fires)
	if fired[0].Test != "steady" {
		t.Errorf("test %s fired", fired[0].Test)
	}
}

func TestARetiredTestResolvesAtOnce(t *testing.T) {
	l, renamed := start(t, ""), quiet(t)
	renamed.Tests[0].Name = "other"
	fired := l.expect(1, gross(t), fires)[0]
	if resolved := l.expect(1, renamed, resolves)[0]; resolved.ID != fired.ID || resolved.Test != "steady" {
		t.Errorf("alert %s resolved as %+v", fired.ID, resolved)
	}
	l.expect(5, renamed)
}
