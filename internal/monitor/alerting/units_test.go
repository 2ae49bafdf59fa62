package alerting_test

import (
	"math"
	"slices"
	"testing"

	"github.com/meanwatch/meanwatch/schemas"
)

const unitsInAWindow = "time: {window: 28}, alerts: {units: 6}"

func TestAUnitThatMovesPagesUntilItIsBack(t *testing.T) {
	f := newLiveFleet(t, 20, unitsInAWindow, "")
	f.longDays(20)
	f.move(12, 7)
	f.days(2)
	first := f.days(1, "units firing")[0]
	f.says(first, "1 unit has moved far from its own past: unit-7 (")
	moved := f.latest.Units.Subjects[0]
	if !slices.Equal(first.Subjects, []string{"unit-7"}) || moved.Onset != 20 || math.Abs(moved.Size-12) > 1.5 || math.Abs(moved.Multiple-12) > 3 {
		t.Errorf("the alert names %q, and the look has %+v", first.Subjects, moved)
	}
	f.move(12, 7, 9)
	second := f.days(3, "units firing")[0]
	if second.Follows != first.ID || !slices.Equal(second.Subjects, []string{"unit-9"}) {
		t.Errorf("the second alert is %+v", second)
	}
	f.longDays(35) // Their past leaves the window,
	f.silence(7, 10)
	f.longDays(35) // and then they do.
	f.silence(0, 0)
	f.move(12, 9)
	f.longDays(30) // One is not back.
	f.move(0)
	f.days(3, "units resolved", "units resolved")
	f.longDays(35) // The way back raises nothing,
	f.move(-12, 9)
	f.days(3, "units firing") // and a new move does.
}

func TestCorrectingAUnitsVisitsResolvesItsAlert(t *testing.T) {
	f := newLiveFleet(t, 20, unitsInAWindow, "")
	f.days(20)
	f.move(12, 7)
	f.days(3, "units firing")
	f.brings(f.ticks(4))

	f.move(0)
	for day := 20; day < f.day; day++ {
		f.add(7, float64(day))
	}
	f.brings(f.ticks(4), "units resolved")
}

func TestWhereUnitsOftenSwingAModerateMoveMustLast(t *testing.T) {
	f := newLiveFleet(t, 60, "time: {window: 56}, alerts: {units: 6}", "")
	away := map[int]float64{}
	f.wander(0.9, true, func(unit int) float64 { return away[unit] })
	f.load(56)
	away[3], away[4] = 14, 14
	f.days(5)
	away[3] = 0
	if alert := f.days(5, "units firing")[0]; !slices.Equal(alert.Subjects, []string{"unit-4"}) {
		t.Errorf("the alert names %q", alert.Subjects)
	}
	away[5] = 100
	f.days(3, "units firing")
}

func TestHalfwayBackIsNotBack(t *testing.T) {
	f := newLiveFleet(t, 20, unitsInAWindow, "")
	f.days(15)
	f.move(40, 3)
	f.days(15, "units firing")
	f.move(15, 3)
	f.days(15)
	f.move(0)
	f.days(4, "units resolved")
}

func TestAUnitPagesAgainWhileItsFirstMoveIsInTheWindow(t *testing.T) {
	f := newLiveFleet(t, 20, "alerts: {units: 6}", "")
	f.longDays(20)
	f.move(12, 3)
	f.days(10, "units firing")
	f.move(0)
	f.days(14, "units resolved")
	f.move(12, 3)
	f.days(3, "units firing")
}

func TestAcceptingMakesAMovedUnitNormal(t *testing.T) {
	f := newLiveFleet(t, 20, unitsInAWindow, "")
	f.days(15)
	f.move(12, 3)
	f.accept(f.days(4, "units firing")...)
	f.days(15)
	f.move(24, 3)
	f.days(3, "units firing")
}

func TestWildVisitsAndAWholeFleetsMoveAreNoSingleUnits(t *testing.T) {
	f := newLiveFleet(t, 20, unitsInAWindow, "")
	f.days(15)
	for _, size := range []float64{12, -999} {
		f.move(size, 3)
		f.days(2)
		f.move(0)
		f.days(5)
	}
	// All move, each by an amount of its own.
	fleetMove := func(unit int) float64 { return 15 + 1.5*float64(unit) }
	f.shift(fleetMove)
	f.days(14)
	f.shift(func(unit int) float64 { return fleetMove(unit) + 12*float64(len(onceIf(unit == 5))) })
	if alert := f.days(3, "units firing")[0]; !slices.Equal(alert.Subjects, []string{"unit-5"}) {
		t.Errorf("the alert names %q", alert.Subjects)
	}
}

func TestAUnitIsJudgedWithinItsCycleAndTrend(t *testing.T) {
	f := newLiveFleet(t, 20, "time: {window: 42}, alerts: {units: 6}", "cycle: 7, trend: true")
	away := 0.0
	f.shift(func(unit int) float64 {
		weekend := 10 * float64(len(onceIf(f.day%7 >= 4 && unit < 4)))
		return weekend + 0.2*float64(unit*f.day) + away*float64(len(onceIf(unit == 2)))
	})
	f.longDays(45)
	away = 12
	f.days(3, "units firing")
	f.longDays(50)
	away = 0
	f.days(5, "units resolved")
	f.longDays(20)
}

func TestUnitsThatMoveOneAfterAnotherMakeNoStorm(t *testing.T) {
	f := newLiveFleet(t, 60, unitsInAWindow, "")
	f.rule.Monitor.Every.Duration /= 60
	f.days(15)
	f.shift(func(unit int) float64 { return 15 * float64(len(onceIf(unit < 12))) })
	f.days(2)
	var alerts []schemas.Alert
	for unit := range f.units {
		f.report(unit, unit+1)
		alerts = append(alerts, f.ticks(2)...)
	}
	f.brings(alerts, "units firing", "units firing", "units firing", "units firing")
	f.says(alerts[3], "9 more units have moved")
}
