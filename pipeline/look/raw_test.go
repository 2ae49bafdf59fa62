package look_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

const rawSettings = "profile: {points: 2}, estimate: {degree: 1, terms: 1}"

// daily returns the estimate of 20 subjects that visit once a day, each at a random moment in the
// first part of the day. A profile is its visit's time and its subject's number.
func daily(t *testing.T, days int, partOfDay float64, missing ...int) schemas.Estimate {
	var state sufficient.State
	random := rand.New(rand.NewPCG(1, 2))
	for day := range days {
		if slices.Contains(missing, day) {
			continue
		}
		for subject := range 20 {
			time := float64(day) + partOfDay*random.Float64()
			add(&state, fmt.Sprint(subject), time, time, float64(subject))
		}
	}
	return take(t, rawSettings, &state).Estimate
}

func gapsOf(e schemas.Estimate) (gaps [][2]float64) {
	for g := 1; g < len(e.RawFrom); g++ {
		if e.RawFrom[g] != e.RawTo[g-1] {
			gaps = append(gaps, [2]float64{e.RawTo[g-1], e.RawFrom[g]})
		}
	}
	return gaps
}

func TestRawMeansAreAtTheMeanTimeOfTheirVisits(t *testing.T) {
	for _, days := range []int{1, 2, 49, 70} {
		e, visits := daily(t, days, 0.1), 0
		for g, mean := range e.RawMean {
			visits += e.RawCounts[g]
			if math.Abs(mean[0]-e.RawTimes[g]) > 1e-12 || e.RawTimes[g] < e.RawFrom[g] || e.RawTimes[g] > e.RawTo[g] {
				t.Errorf("%d days: visits of mean time %v are at %v, in %v to %v", days, mean[0], e.RawTimes[g], e.RawFrom[g], e.RawTo[g])
			}
			if days >= 49 && mean[1] != 9.5 {
				t.Errorf("%d days: group %d averages %v, so it is not of whole days", days, g, mean[1])
			}
		}
		if visits != 20*days || len(e.RawMean) > len(e.Times) {
			t.Errorf("%d days: %d groups hold %d visits", days, len(e.RawMean), visits)
		}
	}
}

func TestDailyVisitsHaveAnEvenRateAndNoGaps(t *testing.T) {
	for _, days := range []int{3, 7, 30, 49, 50, 51, 70, 99, 365} {
		for _, partOfDay := range []float64{0, 0.02} {
			e := daily(t, days, partOfDay)
			if gaps := gapsOf(e); gaps != nil {
				t.Errorf("%d days, spread over %v: gaps %v", days, partOfDay, gaps)
			}
			for g, visits := range e.RawCounts {
				// A round's first and last visit can each be off by partOfDay, and the period with them.
				if rate := float64(visits) / (e.RawTo[g] - e.RawFrom[g]); math.Abs(rate/20-1) > partOfDay+1e-9 {
					t.Errorf("%d days, spread over %v: group %d has %v visits a day", days, partOfDay, g, rate)
				}
			}
		}
	}
}

func TestMissingDaysAreGaps(t *testing.T) {
	for _, days := range []int{30, 49, 70} {
		want := [][2]float64{{9.5, 10.5}, {19.5, 23.5}}
		if diff := cmp.Diff(want, gapsOf(daily(t, days, 0, 10, 20, 21, 22, 23)), cmpopts.EquateApprox(0, 1e-9)); diff != "" {
			t.Errorf("%d days: %s", days, diff)
		}
	}
}

func TestVisitsAtAllHoursHaveNoGaps(t *testing.T) {
	if gaps := gapsOf(daily(t, 49, 1)); gaps != nil {
		t.Errorf("gaps %v", gaps)
	}
}

func TestRawMeanOfOneInstant(t *testing.T) {
	e := daily(t, 1, 0)
	if diff := cmp.Diff([][]float64{{0, 9.5}}, e.RawMean); diff != "" || e.RawCounts[0] != 20 || e.RawTimes[0] != 0 {
		t.Errorf("%v visits at %v: %s", e.RawCounts, e.RawTimes, diff)
	}
}
