package alerting_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

// liveFleet is a timeline whose looks come from units that report day by day. Its test only reports,
// so every alert is about the units. The rule restarts from its stored state every tenth day.
type liveFleet struct {
	*timeline
	monitor *look.Monitor
	state   sufficient.State
	latest  look.Result
	rng     *rand.Rand
	units   int
	day     int
	// offset counts the visits sent, so that one which is sent again replaces the earlier one.
	offset int64
	// visits returns the times of day, from 0 to 1, at which a unit reports today.
	visits func(unit int) []float64
	// value returns a unit's value at a point today, without its own level.
	value func(unit, point int) float64
}

// newLiveFleet takes the monitor's settings, and those of its test of unchanged. Its units report once
// a day, with a noise of 1 about levels of their own.
func newLiveFleet(t *testing.T, units int, settings, test string) *liveFleet {
	settings = "every: 1h, " + settings + ", tests: [{hypothesis: unchanged, alert: false, draws: 19, " + test + "}]"
	f := &liveFleet{timeline: start(t, settings), rng: rand.New(rand.NewPCG(1, 2)), units: units}
	_, f.monitor = monitorWith(t, settings)
	f.visits = func(int) []float64 { return once }
	f.shift(func(int) float64 { return 0 })
	return f
}

var once = []float64{0}

func unitName(unit int) string { return fmt.Sprint("unit-", unit) }

// shift sets how far each unit is from its level from now on.
func (f *liveFleet) shift(by func(unit int) float64) {
	f.value = func(unit, _ int) float64 { return by(unit) + f.rng.NormFloat64() }
}

// wander is like shift, with noise that is correlated from one day to the next. Skewed noise is lognormal.
func (f *liveFleet) wander(correlation float64, skewed bool, by func(unit int) float64) {
	noise := make([][3]float64, f.units)
	for unit := range noise {
		noise[unit] = [3]float64{f.rng.NormFloat64(), f.rng.NormFloat64(), f.rng.NormFloat64()}
	}
	f.value = func(unit, point int) float64 {
		z := &noise[unit][point]
		*z = correlation**z + math.Sqrt(1-correlation*correlation)*f.rng.NormFloat64()
		if skewed {
			return by(unit) + math.Exp(*z)
		}
		return by(unit) + *z
	}
}

// move puts some units so far from their levels, and the others back.
func (f *liveFleet) move(by float64, units ...int) {
	f.shift(func(unit int) float64 {
		if slices.Contains(units, unit) {
			return by
		}
		return 0
	})
}

// silence stops the units from first to before end, and has the others report daily.
func (f *liveFleet) silence(first, end int) {
	f.visits = func(unit int) []float64 {
		if first <= unit && unit < end {
			return nil
		}
		return once
	}
}

func (f *liveFleet) add(unit int, at float64) {
	profile := make([]float64, 3)
	for point := range profile {
		profile[point] = float64(3*(unit%7)) + f.value(unit, point)
	}
	f.offset++
	f.state.Add(sufficient.Contribution{Subject: unitName(unit), Origin: sufficient.Origin{Offset: f.offset}, Changes: []sufficient.Change{{Time: at, Profile: profile}}})
}

// report adds today's visits of the units from first to before end.
func (f *liveFleet) report(first, end int) {
	for unit := first; unit < end; unit++ {
		for _, at := range f.visits(unit) {
			f.add(unit, float64(f.day)+at)
		}
	}
}

// load adds some days without a tick.
func (f *liveFleet) load(days int) {
	for range days {
		f.report(0, f.units)
		f.day++
	}
}

// ticks takes a look, and steps the rule so many times.
func (f *liveFleet) ticks(count int) (alerts []schemas.Alert) {
	f.latest = testkit.Must(f.monitor.Test(f.monitor.Snapshot(&f.state), f.tally))(f)
	for tick := range count {
		f.now = f.now.Add(f.rule.Monitor.Every.Duration)
		f.tally.LastVisit = f.now
		alerts = append(alerts, f.rule.Step(f.now, f.latest, tick == 0, f.tally)...)
	}
	return alerts
}

// run lets some days pass, and returns their alerts.
func (f *liveFleet) run(days int) (alerts []schemas.Alert) {
	for range days {
		if f.day%10 == 0 {
			f.restart()
		}
		f.load(1)
		f.now = f.now.Add(20 * time.Hour)
		alerts = append(alerts, f.ticks(4)...)
	}
	return alerts
}

// days lets some days pass, which must bring the alerts wanted, such as "quiet firing".
func (f *liveFleet) days(count int, want ...string) []schemas.Alert {
	f.Helper()
	return f.brings(f.run(count), want...)
}

// longDays lets many days pass, with a look every daysPerLook. They must bring no alert.
func (f *liveFleet) longDays(count int) {
	f.Helper()
	for left := count - 1; left >= 0; left-- {
		if left%daysPerLook == 0 {
			f.restart()
			f.days(1)
			continue
		}
		f.load(1)
		f.now = f.now.Add(24 * time.Hour)
	}
}

func (f *liveFleet) brings(alerts []schemas.Alert, want ...string) []schemas.Alert {
	f.Helper()
	var got []string
	for _, alert := range alerts {
		got = append(got, alert.Cause+" "+alert.State)
	}
	if !slices.Equal(got, want) {
		f.Fatalf("by day %d came %q, want %q: %+v", f.day, got, want, alerts)
	}
	return alerts
}

// accept accepts some firing alerts, which must resolve at once.
func (f *liveFleet) accept(alerts ...schemas.Alert) {
	f.Helper()
	acceptance := schemas.Acceptance{Until: f.latest.Domain[1]}
	var want []string
	for _, alert := range alerts {
		acceptance.Alerts, want = append(acceptance.Alerts, alert.ID), append(want, alert.Cause+" resolved")
	}
	f.rule.Accept(acceptance)
	f.brings(f.ticks(1), want...)
}

func (f *liveFleet) says(alert schemas.Alert, phrase string) {
	f.Helper()
	if !strings.Contains(alert.Summary, phrase) {
		f.Errorf("%q is missing from %q", phrase, alert.Summary)
	}
}

// atRandom returns the times of a day's visits that come by a Poisson process.
func (f *liveFleet) atRandom(perDay float64) (times []float64) {
	for at := f.rng.ExpFloat64() / perDay; at < 1; at += f.rng.ExpFloat64() / perDay {
		times = append(times, at)
	}
	return times
}

func onceIf(reports bool) []float64 {
	if reports {
		return once
	}
	return nil
}
