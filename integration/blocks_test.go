package integration

import (
	"fmt"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/changelog"
	"github.com/meanwatch/meanwatch/internal/kafkaio"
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

func TestBlocksOfScatteredSubjectsAreWithheld(t *testing.T) {
	s := newSite(t, `
monitors:
  - {name: fleet, every: 100ms, time: {domain: [0, 1]}, profile: {points: 8}, estimate: {method: obs, density: uniform, degree: 1, terms: 3}}
`)
	const before, after = 4, 6
	first, _ := s.startStages()
	second := s.start("ingest")
	visits := simulated(30, 1)
	s.send(visits)
	s.blocksSumTo(s.awaitRows(len(visits)))

	s.must(s.feed.Ensure(s.ctx, kafkaio.Topic{Name: s.feed.Visits(s.monitor), Partitions: after}))
	later := simulated(40, 2) // more visits of the same subjects, and ten new subjects
	s.send(later)
	s.awaitRows(len(visits) + len(later))

	moved := map[string]bool{}
	for _, row := range visits {
		if key := []byte(row.Subject); kafkaio.PartitionFor(key, before) != kafkaio.PartitionFor(key, after) {
			moved[row.Subject] = true
		}
	}
	// Each subject's last record in the partition that its key now belongs to is its newest.
	blocks := map[string][]float64{}
	for _, message := range s.messages(s.feed.Changelog(s.monitor)) {
		if changelog.KindOf(message) == changelog.Contribution && message.Value != nil {
			c, block, err := arrowio.DecodeContribution(message.Value)
			s.must(err)
			if int(c.Origin.Partition) == kafkaio.PartitionFor([]byte(c.Subject), after) {
				blocks[c.Subject] = block
			}
		}
	}
	if len(moved) == 0 || len(moved) == 30 || len(blocks) != 40 {
		t.Fatalf("%d of 30 subjects moved, and %d of 40 have records", len(moved), len(blocks))
	}
	var sum []float64
	for subject, block := range blocks {
		if (len(block) == 0) != moved[subject] {
			t.Fatalf("subject %s has a block of %d values, and moved is %t", subject, len(block), moved[subject])
		}
		if sum == nil && len(block) > 0 {
			sum = make([]float64, len(block))
		}
		if len(block) > 0 {
			floats.Add(sum, block)
		}
	}
	stayed := slices.DeleteFunc(slices.Concat(visits, later), func(row arrowio.Row) bool { return moved[row.Subject] })
	floats.Scale(1/float64(len(stayed)), sum)
	want := s.printedLook("analyze", s.file(stayed)).Estimate.Coefficients
	testkit.Close(s, "the sum of the blocks that are left", slices.Collect(slices.Chunk(sum, 8)), want, 1e-12)

	s.mentions(first.log()+second.log(), "a coefficient block is withheld", "records in several partitions")
	const metric = "meanwatch_withheld_blocks_total"
	if counted := first.metric(metric, "") + second.metric(metric, ""); counted < float64(5*len(moved)) {
		t.Errorf("%g blocks are counted as withheld, and %d subjects moved with five visits each", counted, len(moved))
	}
}

func (s *site) blocksSumTo(look schemas.Look) {
	s.Helper()
	offsets, blocks := map[string]int64{}, map[string][]float64{}
	for _, message := range s.messages(s.feed.Changelog(s.monitor)) {
		if changelog.KindOf(message) == changelog.Contribution && message.Value != nil {
			c, block, err := arrowio.DecodeContribution(message.Value)
			if s.must(err); c.Origin.Offset >= offsets[c.Subject] {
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
