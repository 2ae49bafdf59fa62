package look_test

import (
	"fmt"
	"testing"

	"github.com/meanwatch/meanwatch/internal/study/simulate"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
)

// BenchmarkLook is for profiling. integration/bench sets the same looks beside their peers.
func BenchmarkLook(b *testing.B) {
	for _, hypothesis := range []string{"constant", config.Unchanged} {
		c := config.Default("m")
		c.Monitors[0].Profile.Points, c.Monitors[0].Tests[0].Hypothesis = 100, hypothesis
		monitor := testkit.Must(look.New(c.Monitors[0], c.Limits))(b)
		for _, subjects := range []int{500, 10_000, 100_000} {
			b.Run(fmt.Sprint(hypothesis, "/", subjects), func(b *testing.B) {
				snapshot := monitor.Snapshot(stateOf(simulate.Design{Subjects: subjects, Points: 100, Mean: "mu1", Amplitude: 1}))
				b.ReportAllocs()
				for b.Loop() {
					testkit.Must(monitor.Take(snapshot, schemas.Tally{}))(b)
				}
			})
		}
	}
}
