package replay

import (
	"fmt"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/meanwatch/meanwatch/internal/monitor/alerting"
	"github.com/meanwatch/meanwatch/internal/study/simulate"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

// lookAtAStep returns a look at a fleet whose last third is higher by some size.
func lookAtAStep(t *testing.T, monitor *look.Monitor, size float64, seed int) look.Result {
	var state sufficient.State
	for row := range (simulate.Design{Subjects: 16, Visits: 12, Points: 2, Mean: "zero", Seed: uint64(seed)}).Rows() {
		if row.Time > 2.0/3 {
			row.Profile[0] += size
			row.Profile[1] += size
		}
		state.Add(sufficient.Contribution{Subject: row.Subject, Changes: []sufficient.Change{{Time: row.Time, Profile: row.Profile}}})
	}
	return testkit.Must(monitor.Test(monitor.Snapshot(&state), schemas.Tally{}))(t)
}

func TestLeavingOutIdleTicksChangesNothing(t *testing.T) {
	// Pauses run from no tick to many periods, and past the end of alerts.silence.
	pauses := []int64{0, 1, 2, 5, 40, 130, 700, 1500}
	sizes := []float64{0, 1, 0, 4, 0.5, 0, 2}
	for _, per := range []string{"1m", "7m30s", "100m", "7d"} {
		c := testkit.Must(config.Parse(fmt.Appendf(nil, `monitors: [{name: m, every: 1m, profile: {points: 2}, alerts: {false_alarm: 0.3, per: %s, silence: 10h},
  tests: [{hypothesis: unchanged, draws: 199}, {hypothesis: constant, tolerance: 0.3, draws: 199}]}]`, per)))(t)
		m := c.Monitors[0]
		monitor := testkit.Must(look.New(m, c.Limits))(t)
		var got, want []schemas.Alert
		quick := ticker{rule: alerting.Rule{Monitor: m}, clock: newClock(false, 0, 1, time.Minute), report: func(a schemas.Alert) { got = append(got, a) }}
		plain := alerting.Rule{Monitor: m}
		for round := range 24 {
			first := quick.last + 1
			last := first + pauses[round%len(pauses)]
			quick.latest, quick.tally.LastVisit = lookAtAStep(t, monitor, sizes[round%len(sizes)], round), quick.clock.timeOf(first)
			quick.step(first, true)
			testkit.Check(t, quick.idleUntil(t.Context(), last))
			for tick := first; tick <= last; tick++ {
				want = append(want, plain.Step(quick.clock.timeOf(tick), quick.latest, tick == first, quick.tally)...)
			}
			if diff := cmp.Diff(plain.State, quick.rule.State); diff != "" {
				t.Fatalf("per %s, round %d: the state differs (-every tick +some):\n%s", per, round, diff)
			}
		}
		if diff := cmp.Diff(want, got); diff != "" || len(want) < 8 {
			t.Errorf("per %s: of %d alerts, these differ (-every tick +some):\n%s", per, len(want), diff)
		}
	}
}
