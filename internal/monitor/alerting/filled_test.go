package alerting_test

import (
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/sufficient"
)

func TestAnAlertSaysThatItMayLieInFilledValues(t *testing.T) {
	const step, units = 12, 30
	for _, hypothesis := range []string{"unchanged", "constant"} {
		// From the step on, the last point is lower. It was either filled, or read.
		for _, filled := range []int32{1, 0} {
			settings := "every: 1h, tests: [{hypothesis: " + hypothesis + "}]"
			line, rng := start(t, settings), rand.New(rand.NewPCG(1, 2))
			_, monitor := monitorWith(t, settings)
			var state sufficient.State
			for i := range 2 * step * units {
				change := sufficient.Change{Time: float64(i / units), Profile: []float64{rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()}}
				if change.Time >= step {
					change.Profile[2] -= 5
					change.Filled = filled
				}
				state.Add(sufficient.Contribution{Subject: unitName(i % units), Changes: []sufficient.Change{change}})
			}
			latest := testkit.Must(monitor.Test(monitor.Snapshot(&state), line.tally))(t)
			summaries := ""
			for tick := range 6 {
				line.now = line.now.Add(time.Hour)
				for _, alert := range line.rule.Step(line.now, latest, tick == 0, line.tally) {
					summaries += alert.Summary
				}
			}
			if summaries == "" || strings.Contains(summaries, "may lie in filled values") != (filled > 0) {
				t.Errorf("%s with %d filled: the alerts say %q", hypothesis, filled, summaries)
			}
		}
	}
}
