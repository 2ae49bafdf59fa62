package integration

import (
	"fmt"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/schemas"
)

func TestBlocksSumToTheCoefficients(t *testing.T) {
	t.Parallel()
	for _, density := range []string{"uniform", "[1.6, 1, 0.4, 1, 1.6]"} {
		t.Run(density, func(t *testing.T) {
			s := newSite(t, fmt.Sprintf(`
monitors:
  - name: fleet
    every: 100ms
    time: {domain: [0, 1]}
    profile: {points: 8}
    estimate: {method: obs, density: %s, degree: 1, terms: 6}
`, density))
			visits, busy := simulated(40, 1), simulated(120, 2)
			for i := range busy {
				busy[i].Subject = "busy"
			}
			var history []arrowio.Row
			step := func(rows ...[]arrowio.Row) {
				s.send(slices.Concat(rows...))
				history = append(history, slices.Concat(rows...)...)
				s.blocksSumTo(s.awaitRows(len(history)))
			}
			ingest, aggregator := s.startStages()
			step(visits, busy[:400])
			step(corrected(visits[:30]), corrected(busy[100:110]), busy[400:450], visits[40:50])
			step(retracted(visits[20:45]), retracted(busy[200:220]), erasure(visits[100].Subject))
			s.restart(ingest, aggregator)
			step(busy[450:], corrected(visits[60:70]), retracted(busy[:5]))
			s.matches(s.newest(), history)
		})
	}
}

func (s *site) blocksSumTo(look schemas.Look) {
	s.Helper()
	offsets, blocks := map[string]int64{}, map[string][]float64{}
	for _, message := range s.messages(s.feed.Changelog(s.monitor)) {
		if changelog.KindOf(message) == changelog.Contribution && message.Value != nil {
			c, block, err := arrowio.DecodeContribution(message.Value)
			s.must(err)
			if c.Origin.Offset >= offsets[c.Subject] {
				offsets[c.Subject], blocks[c.Subject] = c.Origin.Offset, block
			}
		}
	}
	sum := make([]float64, len(look.Estimate.Coefficients)*look.Points)
	for subject, block := range blocks {
		if len(block) != len(sum) {
			s.Fatalf("subject %s has a block of %d values, want %d", subject, len(block), len(sum))
		}
		floats.AddScaled(sum, 1/float64(look.Visits), block)
	}
	testkit.Close(s, "the sum of the blocks", slices.Collect(slices.Chunk(sum, look.Points)), look.Estimate.Coefficients, 1e-12)
}
