package alerting_test

import (
	"testing"

	"github.com/meanwatch/meanwatch/sufficient"
)

// erase erases the units from first to before end.
func (f *liveFleet) erase(first, end int) {
	for unit := first; unit < end; unit++ {
		f.offset++
		f.state.Add(sufficient.Contribution{Subject: unitName(unit), Origin: sufficient.Origin{Offset: f.offset}, Changes: []sufficient.Change{{Op: sufficient.Erase}}})
	}
}

// remembers checks how many units the rule's state holds anything of.
func (f *liveFleet) remembers(want int) {
	f.Helper()
	count := 0
	for _, w := range f.rule.State.Watches {
		if w.Units != nil {
			count += len(w.Units.Away) + len(w.Units.Settled)
		}
		if w.Quiet != nil {
			count += len(w.Quiet.Units)
		}
	}
	if count != want {
		f.Errorf("on day %d the state remembers %d units, want %d", f.day, count, want)
	}
}

func TestAnErasureRemovesAUnitFromTheStoredState(t *testing.T) {
	f := newLiveFleet(t, 20, unitsInAWindow, "")
	f.longDays(20)
	f.move(12, 7, 8)
	f.days(3, "units firing")
	f.silence(7, 9)
	f.longDays(30)
	f.remembers(2)

	f.erase(7, 8) // Its visits have left the window already.
	f.days(2)
	f.remembers(1)
	f.erase(8, 9)
	f.says(f.days(1, "units resolved")[0], "or have been erased")
	f.remembers(0)
}

func TestANameThatIsUsedAgainAfterAnErasureIsANewUnit(t *testing.T) {
	f := newLiveFleet(t, 20, unitsInAWindow, "")
	f.erase(7, 8)
	f.longDays(20)
	f.move(12, 7)
	f.days(5, "units firing") // The old erasure does not make the rule forget it.

	f.erase(7, 8) // It goes on reporting, so no look lacks it.
	f.days(1, "units resolved")
	f.remembers(0)
	f.longDays(15)
	f.move(24, 7)
	f.accept(f.days(3, "units firing")...)
	f.days(2)
	f.remembers(1)
	f.erase(7, 8)
	f.days(1)
	f.remembers(0)
}

func TestErasingTheSilentUnitsResolvesTheirAlert(t *testing.T) {
	f := newLiveFleet(t, 20, "time: {window: 28}, alerts: {quiet: 0.25}", "")
	f.longDays(15)
	f.silence(0, 10)
	f.days(4, "quiet firing")
	f.erase(0, 5)
	f.days(1)
	f.remembers(5)
	f.erase(5, 10)
	f.says(f.days(1, "quiet resolved")[0], "or have been erased")
	f.remembers(0)
}
