package look_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/meanwatch/meanwatch/internal/testkit"
)

func TestMixedWorksBesideEveryTestAndLeavesTheirResultsAlone(t *testing.T) {
	design := small("mu1", 150, 1)
	baseline := testkit.File(t, "baseline.csv", "time,a,b,c,d,e,f\n0,0,0,0,0,0,0\n1,1,1,1,1,1,1\n")
	visits := "subject,time,a,b,c,d,e,f\n"
	for row := range small("mu1", 20, 2).Rows() {
		visits += fmt.Sprint(row.Subject, ",", row.Time)
		for _, value := range row.Profile {
			visits += fmt.Sprint(",", value)
		}
		visits += "\n"
	}
	tests := fmt.Sprintf(`tests: [{hypothesis: unchanged, groups: 16}, {hypothesis: zero}, {hypothesis: constant, groups: 16},
		{hypothesis: linear}, {hypothesis: quadratic}, {hypothesis: baseline, file: %q}, {hypothesis: reference, file: %q}]`,
		baseline, testkit.File(t, "reference.csv", visits))

	for name, settings := range map[string]string{
		"channels":     "profile: {points: 6, channels: 2, scale: standardize}",
		"a window":     "profile: {points: 6, wild: exclude}, time: {window: 0.6}",
		"some weights": "profile: {points: 6, measure: [1, 0, 2, 1, 0, 3]}, time: {domain: [0.2, 0.9]}",
	} {
		mixed := take(t, settings+", estimate: {method: mixed}, "+tests, stateOf(design))
		if diff := cmp.Diff(take(t, settings+", "+tests, stateOf(design)).Tests, mixed.Tests); diff != "" {
			t.Errorf("%s: the tests depend on the estimator: %s", name, diff)
		}
		var errors, size float64
		for i, time := range mixed.Estimate.Times {
			for u, mean := range design.MeanAt(time) {
				errors, size = math.Hypot(errors, mixed.Estimate.Mean[i][u]-mean), math.Hypot(size, mean)
			}
		}
		if !(errors < size/10) {
			t.Errorf("%s: the estimate is off by %.2g of the mean", name, errors/size)
		}
	}
}

func TestASmallFleetsBandIsCorrectedOrWarnedOf(t *testing.T) {
	for _, c := range []struct {
		method   string
		subjects int
		warned   bool
	}{{"spacings", 12, true}, {"spacings", 50, false}, {"mixed", 12, false}} {
		l := take(t, "profile: {points: 6}, estimate: {band: 0.95, method: "+c.method+"}", stateOf(small("mu1", c.subjects, 1)))
		if len(l.Estimate.Lower) == 0 || warns(l, "too narrow") != c.warned {
			t.Errorf("%s with %d subjects: a band of %d times, and warnings %q", c.method, c.subjects, len(l.Estimate.Lower), l.Warnings)
		}
	}
}
