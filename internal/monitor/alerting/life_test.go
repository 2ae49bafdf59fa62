package alerting_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

// onCall is a fleet that reports once a day, with noise of 1 at 8 points, and its alerts. The rule
// restarts from its stored state every night.
type onCall struct {
	*timeline
	monitor *look.Monitor
	state   sufficient.State
	random  *rand.Rand
	day     int
	// reporting is how many subjects report, and normal is what is added on a day besides the level.
	reporting int
	normal    func(day int) float64
	// first is the first subject that reports.
	first  int
	latest look.Result
}

const watchingForChange = "time: {window: 40}, tests: [{hypothesis: unchanged, tolerance: 0.25, draws: 999}]"

// onCallAfter returns a fleet of so many subjects whose quiet history has just been loaded.
func onCallAfter(t *testing.T, settings string, subjects, quietDays int) *onCall {
	t.Parallel()
	c := testkit.Must(config.Parse([]byte("monitors: [{name: m, profile: {points: 8}, alerts: {silence: 0}, " + settings + "}]")))(t)
	f := &onCall{timeline: start(t, ""), random: rand.New(rand.NewPCG(1, 1)), reporting: subjects, normal: func(int) float64 { return 0 }}
	f.rule.Monitor, f.monitor = c.Monitors[0], testkit.Must(look.New(c.Monitors[0], c.Limits))(t)
	if strings.Contains(settings, "cycle") {
		f.normal = func(day int) float64 { return float64(3 * (day % 7 / 5)) }
	}
	if strings.Contains(settings, "trend") {
		f.normal = func(day int) float64 { return 0.1 * float64(day) }
	}
	for range quietDays - 1 {
		f.report(0)
	}
	f.days(1, 0)
	return f
}

func (f *onCall) report(level float64) {
	for subject := f.first; subject < f.reporting; subject++ {
		profile := make([]float64, 8)
		for u := range profile {
			profile[u] = float64(subject%9) + f.normal(f.day) + level + f.random.NormFloat64()
		}
		f.state.Add(sufficient.Contribution{Subject: fmt.Sprint(subject), Changes: []sufficient.Change{{Time: float64(f.day), Profile: profile}}})
	}
	f.day++
}

// ticks judges the newest look for some ticks.
func (f *onCall) ticks(count int, fresh bool) (alerts []schemas.Alert) {
	for tick := range count {
		f.now = f.now.Add(f.rule.Monitor.Every.Duration)
		alerts = append(alerts, f.rule.Step(f.now, f.latest, fresh && tick == 0, f.tally)...)
	}
	return alerts
}

// days has the fleet report at a level for so many days. They must bring just the alerts wanted.
func (f *onCall) days(count int, level float64, want ...string) (alerts []schemas.Alert) {
	f.Helper()
	for range count {
		alerts = append(alerts, f.anyDay(level)...)
	}
	f.brought(alerts, want)
	return alerts
}

// longDays has the fleet report at a level for many days, with a look every daysPerLook. They must bring no alert.
func (f *onCall) longDays(count int, level float64) {
	f.Helper()
	for left := count - 1; left >= 0; left-- {
		if left%daysPerLook == 0 {
			f.days(1, level)
			continue
		}
		f.now = f.now.Add(24 * time.Hour)
		f.report(level)
	}
}

// anyDay has the fleet report at a level for a day, and returns the alerts.
func (f *onCall) anyDay(level float64) []schemas.Alert {
	f.now = f.now.Add(24 * time.Hour)
	f.restart()
	f.report(level)
	f.latest = testkit.Must(f.monitor.Test(f.monitor.Snapshot(&f.state), f.tally))(f)
	return f.ticks(5, true)
}

func (f *onCall) brought(alerts []schemas.Alert, want []string) {
	f.Helper()
	var got, summaries []string
	for _, alert := range alerts {
		got, summaries = append(got, alert.Cause+" "+alert.State), append(summaries, alert.Summary)
	}
	if !slices.Equal(got, want) {
		f.Fatalf("up to day %d came %q, want %q: %q", f.day-1, got, want, summaries)
	}
}

func (f *onCall) accept(note string, alerts []schemas.Alert, want ...string) []schemas.Alert {
	f.Helper()
	acceptance := schemas.Acceptance{Until: f.latest.Domain[1], Note: note}
	for _, alert := range alerts {
		acceptance.Alerts = append(acceptance.Alerts, alert.ID)
	}
	f.rule.Accept(acceptance)
	resolved := f.ticks(5, false)
	f.brought(resolved, want)
	return resolved
}

func TestAStepOfOneAndAHalfTolerancesPagesWithinTwoDays(t *testing.T) {
	for _, quietDays := range []int{30, 365} {
		t.Run(fmt.Sprint("after ", quietDays), func(t *testing.T) {
			f := onCallAfter(t, "tests: [{hypothesis: unchanged, tolerance: 0.25}]", 60, quietDays)
			f.days(3, 0)
			alert := f.days(2, 0.375, fires)[0]
			if want := fmt.Sprintf("Since time %d ", quietDays+3); !strings.HasPrefix(alert.Summary, want) || alert.Follows != "" || len(alert.Leaders) == 0 {
				t.Errorf("the alert is %+v", alert)
			}
		})
	}
}

func TestAChangeWithinTheToleranceNeverPages(t *testing.T) {
	f := onCallAfter(t, "tests: [{hypothesis: unchanged, tolerance: 0.6, draws: 999}]", 60, 30)
	f.days(10, 0.3)
	if f.latest.Tests[0].Verdict != schemas.Departed {
		t.Errorf("the change was not even seen: %+v", f.latest.Tests[0])
	}
}

func TestAGrossJumpInTwelveSubjectsPagesAtTheFirstLook(t *testing.T) {
	f := onCallAfter(t, "tests: [{hypothesis: unchanged}]", 12, 30)
	f.now = f.now.Add(7*24*time.Hour + time.Hour) // A new period begins, so no removal is due.
	f.report(10)
	f.latest = testkit.Must(f.monitor.Test(f.monitor.Snapshot(&f.state), f.tally))(t)
	f.brought(f.ticks(1, true), []string{fires})
}

func TestAFurtherChangeFollowsAndTheWayBackResolvesBoth(t *testing.T) {
	for _, kind := range []string{"", "cycle: 7,", "trend: true,"} {
		t.Run(kind, func(t *testing.T) {
			f := onCallAfter(t, strings.Replace(watchingForChange, "tolerance", kind+" tolerance", 1), 60, 30)
			first := f.days(3, 0.5, fires)[0]
			second := f.days(2, 1.1, fires)[0]
			f.days(3, 1.1)
			f.days(4, 0.5) // Part of the way back.
			resolved := f.days(3, 0, resolves, resolves)
			f.longDays(45, 0) // The way there leaves the window before the way back does.

			if second.Follows != first.ID || second.ID == first.ID || second.Effect < 0.9 || !strings.Contains(second.Summary, "changed again") {
				t.Errorf("the second alert is %+v, after %s", second, first.ID)
			}
			if resolved[0].ID != first.ID || resolved[1].ID != second.ID || !strings.Contains(resolved[0].Summary, "back to normal") {
				t.Errorf("resolved: %+v", resolved)
			}
			f.days(2, -0.5, fires)
		})
	}
}

func TestAnAlertOutlivesTheWindow(t *testing.T) {
	f := onCallAfter(t, watchingForChange, 60, 30)
	f.days(2, 0.5, fires)
	f.longDays(50, 0.5)
	if verdict := f.latest.Tests[0].Verdict; verdict != schemas.Consistent {
		t.Errorf("the window should hold only the new level, and its verdict is %s", verdict)
	}
	f.days(2, 1, fires)
	f.longDays(45, 1)
	f.days(3, 0, resolves, resolves)
}

func TestAnAlertGoesOnWhileTooFewReport(t *testing.T) {
	f := onCallAfter(t, watchingForChange, 60, 30)
	f.days(2, 0.5, fires)
	f.reporting = 5
	f.longDays(45, 0.5)
	if verdict := f.latest.Tests[0].Verdict; verdict != schemas.Insufficient {
		t.Errorf("the verdict is %s", verdict)
	}
	f.reporting = 60
	f.days(5, 0.5)
	f.days(3, 0, resolves)
}

func TestAcceptingMakesTheFleetAsItIsNormal(t *testing.T) {
	f := onCallAfter(t, strings.Replace(watchingForChange, "tolerance", "cycle: 7, tolerance", 1), 60, 30)
	first := f.days(3, 0.5, fires)
	second := f.days(2, 1.1, fires)
	f.accept("too early", first) // Its writer had not seen the second alert.
	resolved := f.accept("new firmware", slices.Concat(first, second), resolves, resolves)
	if a := resolved[0]; !a.Accepted || a.Note != "new firmware" || !strings.Contains(a.Summary, a.Note) {
		t.Errorf("resolved as %+v", a)
	}
	f.accept("again", slices.Concat(first, second))
	f.days(3, 1.1)
	if alert := f.days(2, 0.5, fires)[0]; !strings.Contains(alert.Summary, "lower") || alert.Follows != "" {
		t.Errorf("the old level is a change now, and its alert is %+v", alert)
	}
	f.days(8, 1.1, resolves) // It lasted for less than a cycle, so it is held until those days come again.
}

func TestASteadyDriftDoesNotPageForEveryTolerance(t *testing.T) {
	f := onCallAfter(t, watchingForChange, 60, 30)
	var alerts []schemas.Alert
	for day := range 40 {
		alerts = append(alerts, f.anyDay(0.25*float64(day))...)
	}
	last := alerts[len(alerts)-1]
	if len(alerts) > 10 || last.Effect < 5 || slices.ContainsFunc(alerts, func(a schemas.Alert) bool { return a.State != schemas.Firing }) {
		t.Errorf("a drift of 40 tolerances brought %d alerts, the last %+v", len(alerts), last)
	}
}

func TestAnAlertWaitsForTheUnitsThatHaveYetToReport(t *testing.T) {
	f := onCallAfter(t, watchingForChange, 60, 30)
	f.days(3, 2, fires)
	for range 3 {
		f.first, f.reporting = 0, 20
		f.days(1, 0) // A third of the fleet has recovered, and reports first.
		f.first, f.reporting, f.day = 20, 60, f.day-1
		f.days(1, 2)
	}
	f.first = 0
	f.days(3, 0, resolves)
}

func TestAGradualWayBackRaisesNothing(t *testing.T) {
	f := onCallAfter(t, "time: {window: 28}, tests: [{hypothesis: unchanged, tolerance: 1, draws: 999}]", 60, 30)
	f.days(12, 5, fires)
	for day := range 15 {
		f.days(1, 5-0.25*float64(day))
	}
	var alerts []schemas.Alert
	for day := 15; day < 25; day++ {
		alerts = append(alerts, f.anyDay(max(0, 5-0.25*float64(day)))...)
	}
	f.brought(alerts, []string{resolves})
	f.longDays(35, 0)
}

func TestASwingPastNormalIsAFurtherChange(t *testing.T) {
	f := onCallAfter(t, watchingForChange, 60, 30)
	f.days(3, 1, fires)
	if summary := f.days(2, -1, fires)[0].Summary; !strings.Contains(summary, "lower") {
		t.Errorf("the summary is %q", summary)
	}
}

func TestAChangeThatCameAndWentInLoadedHistoryPagesNobody(t *testing.T) {
	f := onCallAfter(t, watchingForChange, 60, 10)
	for day := range 30 {
		f.report(float64(1 - day/20))
	}
	f.days(1, 0)
	f.longDays(34, 0)
}

func TestUnderConstantAnAlertOutlivesTheWindowToo(t *testing.T) {
	f := onCallAfter(t, "time: {window: 12}, tests: [{tolerance: 0.25, draws: 999}]", 60, 12)
	f.days(2, 2, fires)
	f.days(20, 2)
	f.days(20, 0, resolves)
	alerts := f.days(2, 2, fires)
	f.accept("", alerts, resolves)
	f.days(20, 2)
	f.days(2, 4, fires)
}

// The tolerance is far below the noise of one day's visits, so the first look at the way back often overshoots it.
func TestAWayBackThatOvershootsByNoiseRaisesNothing(t *testing.T) {
	f := onCallAfter(t, "time: {window: 20}, tests: [{hypothesis: unchanged, tolerance: 0.02, draws: 999}]", 16, 20)
	for range 6 {
		f.days(4, 3, fires)
		for _, alert := range f.anyDay(0) {
			if alert.State == schemas.Firing {
				t.Fatalf("on day %d: %s", f.day-1, alert.Summary)
			}
		}
		for range 20 {
			f.report(0)
		}
		f.rule.State.Watches = nil
	}
}

func TestAnAlertForWhatIsLeftOfAChangeDoesNotSayItIsUndone(t *testing.T) {
	f := onCallAfter(t, watchingForChange, 60, 20)
	for _, level := range []float64{5, 5, 5, 5, 5, 0.6, 0.6, 0.6} {
		f.report(level)
	}
	if summary := f.days(1, 0.6, fires)[0].Summary; !strings.HasPrefix(summary, "The fleet is now 0.") || strings.Contains(summary, "undone") {
		t.Errorf("the summary is %q", summary)
	}
}
