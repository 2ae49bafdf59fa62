//go:build slow

package integration

import (
	"slices"
	"testing"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/schemas"
)

func TestProfilesOf65536Points(t *testing.T) {
	const points = 65536
	s := newSite(t, `
monitors:
  - name: spectra
    every: 200ms
    profile: {points: 65536}
    estimate: {grid: 4, degree: 1, terms: 2}
    tests: [{hypothesis: constant, modes: [2, 3], draws: 199}]
`)
	rows := raised(simulated(16, 1), func(time float64) float64 { return 20 * time })
	for i := range rows {
		rows[i].Profile = slices.Repeat(rows[i].Profile, points/8)
		rows[i].Profile[i] = 0
	}
	file := testkit.File(t, "spectra.arrow", string(testkit.Must(arrowio.AppendVisits(nil, rows))(t)))
	s.run("publish", file)
	s.startStages()
	look := s.awaitRows(len(rows))
	s.sameNumbers(look, s.printedLook("analyze", file))
	if departure := look.Tests[0].Departure; departure == nil || len(departure.ByPoint) != points {
		t.Errorf("the test, which is largest when it has a departure to explain, is %s", look.Tests[0].Verdict)
	}
	estimates := s.messages(s.feed.Topic(feed.Estimates))
	if last := testkit.Must(arrowio.Decode[schemas.EstimateRecord](estimates[len(estimates)-1].Value))(t)[0]; last.Parts < 2 {
		t.Errorf("the estimate has %d parts", last.Parts)
	}
}
