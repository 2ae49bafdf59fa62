//go:build slow

package alerting_test

import (
	"math/rand/v2"
	"os"
	"slices"
	"testing"
)

func init() { daysPerLook = 1 }

// TestFalseAlarmsOfSingleUnits measures the table in docs/units.md. Each fleet has a look a day for 100 days.
func TestFalseAlarmsOfSingleUnits(t *testing.T) {
	const days = 100
	for _, c := range []struct {
		name          string
		units, fleets int
		correlation   float64
		skewed        bool
		limit         string
		// most is the manual's figure, which must not get worse.
		most int
	}{
		{"normal", 60, 10, 0, false, "6", 0},
		{"correlated", 60, 10, 0.9, false, "6", 0},
		{"skewed", 60, 10, 0, true, "6", 0},
		{"skewed and correlated", 60, 10, 0.9, true, "6", 13},
		{"skewed and correlated, with a higher limit", 60, 10, 0.9, true, "12", 0},
		{"normal, large", 2000, 1, 0, false, "6", 0},
		{"correlated, large", 2000, 1, 0.9, false, "6", 0},
		{"skewed, large", 2000, 1, 0, true, "6", 0},
	} {
		t.Run(c.name, func(t *testing.T) {
			if c.units > 60 && os.Getenv("MEANWATCH_TEST_FULL") != "1" {
				t.Skip("the large fleets take a minute, so they need MEANWATCH_TEST_FULL=1")
			}
			fired := map[string]int{}
			for seed := range c.fleets {
				f := newLiveFleet(t, c.units, "time: {window: 56}, alerts: {quiet: 0.25, units: "+c.limit+"}", "")
				f.rng = rand.New(rand.NewPCG(uint64(seed), 7))
				f.wander(c.correlation, c.skewed, func(int) float64 { return 0 })
				for _, alert := range f.run(days) {
					if alert.State == "firing" {
						fired[alert.Cause] += len(alert.Subjects)
					}
				}
			}
			t.Logf("%d units named in %d unit-days", fired["units"], c.units*c.fleets*days)
			if fired["units"] > c.most || fired["quiet"] > 0 {
				t.Errorf("alerts named %v, want %d single units at most", fired, c.most)
			}
		})
	}
}

// TestFaultsOfSingleUnitsInSkewedAndCorrelatedNoise measures how soon a real fault is named. The noise has a standard deviation of 2.2.
func TestFaultsOfSingleUnitsInSkewedAndCorrelatedNoise(t *testing.T) {
	const fleets, faulty, onset = 10, 4, 60
	for _, size := range []float64{15, 50} {
		var delays []int
		for seed := range fleets {
			f := newLiveFleet(t, 60, "time: {window: 56}, alerts: {units: 6}", "")
			f.rng = rand.New(rand.NewPCG(uint64(seed), 8))
			f.wander(0.9, true, func(unit int) float64 { return size * float64(len(onceIf(unit < faulty && f.day >= onset))) })
			f.load(onset)
			named := map[string]bool{}
			for day := 1; day <= 20; day++ {
				for _, alert := range f.run(1) {
					for unit := range faulty {
						if name := unitName(unit); slices.Contains(alert.Subjects, name) && !named[name] {
							named[name], delays = true, append(delays, day)
						}
					}
				}
			}
		}
		slices.Sort(delays)
		t.Logf("a fault of %g: %d of %d named, at the visits %v", size, len(delays), fleets*faulty, delays)
		if len(delays) < fleets*faulty-1 {
			t.Errorf("too few faults of %g were named", size)
		}
	}
}

// TestFalseAlarmsOfQuietUnits measures fleets whose units report at random, on average once a day to once in four days.
func TestFalseAlarmsOfQuietUnits(t *testing.T) {
	const days = 100
	for _, c := range []struct{ units, fleets, most int }{{12, 20, 2}, {60, 10, 0}, {2000, 1, 0}} {
		fired, highest := 0, 0.0
		for seed := range c.fleets {
			f := newLiveFleet(t, c.units, "time: {window: 56}, alerts: {quiet: 0.25}", "")
			f.rng = rand.New(rand.NewPCG(uint64(seed), 7))
			f.visits = func(unit int) []float64 { return f.atRandom(1 / float64(1+unit%4)) }
			for range days {
				for _, alert := range f.run(1) {
					if alert.State == "firing" {
						fired++
					}
				}
				if f.latest.Quiet != nil {
					highest = max(highest, f.latest.Quiet.Share)
				}
			}
		}
		t.Logf("%d units: %d alerts in %d days; the highest share was %.2f", c.units, fired, c.fleets*days, highest)
		if fired > c.most {
			t.Errorf("%d units: %d alerts, want %d at most", c.units, fired, c.most)
		}
	}
}
