package alerting_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/meanwatch/meanwatch/schemas"
)

// Day 35 is a Monday, and days 40 and 41 are a weekend.
const watchingWeeks = "time: {window: 35}, tests: [{hypothesis: unchanged, cycle: 7, tolerance: 0.25, draws: 999}]"

// weeks has the fleet report for so many days, at one level on weekdays and at another at weekends.
func (f *onCall) weeks(days int, weekdays, weekends float64, want ...string) (alerts []schemas.Alert) {
	f.Helper()
	for range days {
		level := weekdays
		if f.day%7 >= 5 {
			level = weekends
		}
		alerts = append(alerts, f.anyDay(level)...)
	}
	f.brought(alerts, want)
	return alerts
}

func TestAChangeAtWeekendsOnlyFiresUntilAWeekendIsNormal(t *testing.T) {
	f := onCallAfter(t, watchingWeeks, 60, 40)
	f.weeks(7, 0, 1, fires)
	if again := f.weeks(7, 0, 1, fires)[0]; !strings.Contains(again.Summary, "came again (time 47), in the same part of the cycle") {
		t.Errorf("the second alert says %q", again.Summary)
	}
	f.weeks(35, 0, 1) // The weekends from before it leave the window.
	f.weeks(2, 0, 0, resolves, resolves)
	f.weeks(5, 0, 0)
	f.longDays(36, 0)
	if w := f.rule.State.Watches[0]; w.Divided != nil {
		t.Errorf("the cycle is still divided: %+v", w.Divided)
	}
	f.days(2, 1, fires)
}

func TestAChangeAtWeekendsCanBeAcceptedAndHidesNoOther(t *testing.T) {
	f := onCallAfter(t, watchingWeeks, 60, 40)
	alerts := f.weeks(10, 0, 1, fires, fires)
	alerts = slices.Concat(alerts, f.weeks(2, 0.6, 1.6, fires))
	f.accept("", alerts, resolves, resolves, resolves)
	f.weeks(16, 0.6, 1.6)
	f.weeks(2, 0.6, 3, fires)
}

func TestAChangeOfAFewDaysResolvesWhenThoseDaysComeAgain(t *testing.T) {
	f := onCallAfter(t, watchingWeeks, 60, 36)
	f.days(3, 1, fires)
	f.days(5, 0)
	f.days(1, 0, resolves)
	f.longDays(35, 0)
}

func TestAChangeOnOtherDaysPagesWhileAnAlertAwaitsItsDays(t *testing.T) {
	f := onCallAfter(t, watchingWeeks, 60, 36)
	f.days(1, 1, fires)
	f.days(3, 0)
	f.days(1, 1, fires)
	f.days(8, 1)
	f.days(2, 0, resolves, resolves)
}

func TestAChangeOnTwoSeparateDaysOfTheWeekIsHeldToo(t *testing.T) {
	f := onCallAfter(t, watchingWeeks, 60, 35)
	var alerts []schemas.Alert
	for range 21 {
		level := 0.0
		if f.day%7 == 0 || f.day%7 == 3 {
			level = 1
		}
		alerts = append(alerts, f.anyDay(level)...)
	}
	f.brought(alerts, []string{fires, fires, fires})
	f.days(1, 0, resolves, resolves, resolves)
}

func TestAChangeAtWeekendsIsHeldWhenVisitsComeInWeeklyBatches(t *testing.T) {
	f := onCallAfter(t, watchingWeeks, 60, 35)
	week := func(weekends float64, want ...string) {
		t.Helper()
		for range 5 {
			f.report(0)
		}
		f.report(weekends)
		f.days(1, weekends, want...)
	}
	week(1, fires)
	week(1, fires)
	for range 6 {
		week(1)
	}
	week(0, resolves, resolves)
}

func TestAChangeAtWeekendsOutlastsALastingOneBeneathIt(t *testing.T) {
	f := onCallAfter(t, watchingWeeks, 60, 35)
	f.weeks(7, 1, 1, fires)
	f.weeks(14, 1, 2, fires, fires)
	f.weeks(19, 0, 1)
	f.weeks(2, 0, 0, resolves, resolves, resolves)
}
