package look_test

import (
	"fmt"

	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

func ExampleMonitor_Take() {
	c, _ := config.Parse([]byte("monitors: [{name: pumps, profile: {points: 2}}]"))
	monitor, _ := look.New(c.Monitors[0], c.Limits)
	var state sufficient.State
	state.Add(sufficient.Contribution{Subject: "pump-1", Changes: []sufficient.Change{{Time: 7, Profile: []float64{3, 4}}}})
	result, _ := monitor.Take(monitor.Snapshot(&state), schemas.Tally{Rows: 1})
	fmt.Println(result.Estimate.Mean[0], result.Tests[0].Verdict+":", result.Tests[0].Reason)
	// Output: [3 4] insufficient: a test needs 8 subjects, and there are 1
}
