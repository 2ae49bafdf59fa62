//go:build slow

package integration

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/testkit"
)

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
