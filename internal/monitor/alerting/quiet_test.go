package alerting_test

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
)

const quietInAWindow = "time: {window: 28}, alerts: {quiet: 0.25}"

func TestSilentUnitsPageUntilTheyComeBack(t *testing.T) {
	f := newLiveFleet(t, 60, quietInAWindow, "")
	f.days(12)
	f.silence(0, 40)
	f.days(2)
	alert := f.days(1, "quiet firing")[0]
	f.says(alert, "40 of 60 units stopped reporting around time 11: unit-0, unit-1, ")
	if len(alert.Subjects) != 40 || slices.Contains(alert.Subjects, unitName(40)) || f.latest.Quiet.Count != 40 {
		t.Errorf("the alert names %q, and the look has %+v", alert.Subjects, f.latest.Quiet)
	}
	f.longDays(35) // They leave the window,
	f.units = 200
	f.days(2) // and new units do not make up for them.
	f.silence(0, 20)
	f.days(2)
	f.silence(0, 3)
	f.days(1, "quiet resolved")
	f.days(5)
}

func TestAcceptingRetiresSilentUnits(t *testing.T) {
	for _, settings := range []string{quietInAWindow, "alerts: {quiet: 0.25}"} {
		f := newLiveFleet(t, 60, settings, "")
		f.days(10)
		f.silence(0, 40)
		f.accept(f.days(3, "quiet firing")...)
		f.days(10)
		f.silence(0, 50)
		f.says(f.days(3, "quiet firing")[0], "10 of 20 units")
	}
}

func TestAFleetsNormalRhythmsPageNobody(t *testing.T) {
	for name, visits := range map[string]func(f *liveFleet, unit int) []float64{
		"at random":                  func(f *liveFleet, unit int) []float64 { return f.atRandom(0.3 + float64(unit%3)/2) },
		"half of them weekly":        func(f *liveFleet, unit int) []float64 { return onceIf(unit < 30 || f.day%7 == 0) },
		"half on weekdays only":      func(f *liveFleet, unit int) []float64 { return onceIf(unit < 30 || (f.day+3)%7 < 5) },
		"a new unit every other day": func(f *liveFleet, unit int) []float64 { return onceIf(unit >= f.day/2 && unit < f.day/2+30) },
	} {
		t.Run(name, func(t *testing.T) {
			f := newLiveFleet(t, 60, "alerts: {quiet: 0.25}", "")
			f.visits = func(unit int) []float64 { return visits(f, unit) }
			f.load(7)
			f.days(53)
			// The same fleet does page once most of it stops.
			f.visits = func(unit int) []float64 {
				if unit%4 == 0 {
					return visits(f, unit)
				}
				return nil
			}
			f.days(20, "quiet firing")
		})
	}
}

func TestABatchThatArrivesUnitByUnitAfterAHolidayPagesNobody(t *testing.T) {
	f := newLiveFleet(t, 30, quietInAWindow, "")
	f.days(10)
	f.day += 6
	for unit := range f.units {
		f.report(unit, unit+1)
		f.brings(f.ticks(2))
	}
}

func TestOneWildClockSilencesNobodyAndTwoSurvivorsDo(t *testing.T) {
	f := newLiveFleet(t, 30, "alerts: {quiet: 0.25}", "")
	f.days(10)
	for day := range 10 {
		f.add(0, 1000+float64(day))
	}
	f.days(2)
	f.visits = func(unit int) []float64 { return onceIf(unit == 1 || unit == 2) }
	f.says(f.days(3, "quiet firing")[0], "28 of 30 units")
}

func TestUnitsThatCatchUpAreNotSilent(t *testing.T) {
	for _, settings := range []string{quietInAWindow, "alerts: {quiet: 0.25}"} {
		f := newLiveFleet(t, 60, settings, "")
		f.rule.Monitor.Every.Duration = 10 * time.Second
		f.load(5)
		f.silence(0, 30)
		f.load(20)
		// Their partition is read a day at a time, for over three minutes.
		f.silence(30, 60)
		for f.day = 5; f.day < 25; {
			f.brings(f.ticks(1))
			f.load(1)
		}
		f.brings(f.ticks(20))
		// Those that really stop page after a minute.
		f.load(4)
		f.brings(f.ticks(6))
		f.brings(f.ticks(1), "quiet firing")
	}
}

func TestARestartDuringTheWaitKeepsSilentUnitsThatHaveLeftTheWindow(t *testing.T) {
	for _, restart := range []bool{false, true} {
		f := newLiveFleet(t, 30, "time: {window: 4}, alerts: {quiet: 0.25}", "")
		f.rule.Monitor.Every.Duration = 10 * time.Second
		f.load(2)
		f.silence(0, 20)
		f.load(3)
		f.brings(f.ticks(2)) // The wait of a minute begins.
		for range 2 {
			f.load(1)
			f.brings(f.ticks(1))
		}
		if f.latest.Subjects != 10 {
			t.Fatalf("%d units are still in the window, want 10", f.latest.Subjects)
		}
		if restart {
			f.restart()
		}
		f.brings(f.ticks(3))
		f.says(f.brings(f.ticks(1), "quiet firing")[0], "20 of 30 units")
	}
}

func TestTheMemoryOfAHugeFleetIsSmallAndHasNoNames(t *testing.T) {
	f := newLiveFleet(t, 20_000, "time: {window: 4}, alerts: {quiet: 0.25}", "")
	f.rule.Monitor.Tests = nil
	f.monitor = testkit.Must(look.New(f.rule.Monitor, config.Limits{}))(t)
	f.load(2)
	f.silence(10, f.units)
	f.load(3)
	f.says(f.brings(f.ticks(2), "quiet firing")[0], "19,990 of 20,000 units")
	if stored := testkit.Must(arrowio.Encode(f.rule.State))(t); len(stored) > 100_000 || bytes.Contains(stored, []byte("unit-")) {
		t.Errorf("the state has %d bytes, or a name", len(stored))
	}
	f.days(6)
	f.silence(0, 1000)
	f.days(1, "quiet resolved")
}

func TestNeitherCauseIsOnByDefault(t *testing.T) {
	f := newLiveFleet(t, 30, "time: {window: 28}", "")
	f.days(12)
	f.silence(0, 20)
	f.move(50, 25)
	f.days(6)
	if f.latest.Quiet != nil || f.latest.Units != nil {
		t.Errorf("the look has %+v and %+v", f.latest.Quiet, f.latest.Units)
	}
	ids := map[string]bool{}
	for _, alerts := range []string{"", "quiet: 0.2", "quiet: 0.3", "units: 5", "units: 6"} {
		_, monitor := monitorWith(t, "alerts: {"+alerts+"}")
		ids[monitor.ID(monitor.Snapshot(&f.state), schemas.Tally{})] = true
	}
	if len(ids) != 5 {
		t.Errorf("five settings give %d look ids", len(ids))
	}
}
