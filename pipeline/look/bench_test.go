package look_test

import (
	"fmt"
	"testing"

	"github.com/meanwatch/meanwatch/internal/simulate"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
)

// BenchmarkLook is for profiling. integration/bench sets the same look beside its peers.
func BenchmarkLook(b *testing.B) {
	c := config.Default("m")
	c.Monitors[0].Profile.Points = 100
	monitor := testkit.Must(look.New(c.Monitors[0], c.Limits))(b)
	for _, subjects := range []int{500, 10_000, 100_000} {
		b.Run(fmt.Sprint(subjects), func(b *testing.B) {
			snapshot := monitor.Snapshot(stateOf(simulate.Design{Subjects: subjects, Points: 100, Mean: "mu1", Amplitude: 1}))
			b.ReportAllocs()
			for b.Loop() {
				testkit.Must(monitor.Take(snapshot, schemas.Tally{}))(b)
			}
		})
	}
}
