package integration

import (
	"slices"
	"testing"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
)

// compactChangelog goes before a site's monitors.
const compactChangelog = "  changelog_format: compact"

func TestTheChangelogsFormatCanBeChangedAtAnyRestart(t *testing.T) {
	s := newSite(t, fleet)
	var history []arrowio.Row
	for i, wave := range waves(simulated(60, 1), 3) {
		wantCompact := i == 1
		s.configure(fleet)
		if wantCompact {
			s.configure(compactChangelog + fleet)
		}
		ends := map[int]int64{}
		if i > 0 {
			wave = slices.Concat(wave, erasure(remaining(history)[0].Subject))
			for partition := range s.partitions() {
				_, end, err := s.feed.Bounds(s.ctx, s.feed.Changelog(s.monitor), partition)
				s.must(err)
				ends[partition] = end
			}
		}

		ingest, aggregator := s.startStages()
		s.send(wave)
		history = append(history, wave...)
		s.matches(s.awaitRows(len(history)), history)
		s.stop(ingest, aggregator)

		for partition, end := range ends {
			s.mustHoldOnly(partition, end, wantCompact)
		}
	}
}

// mustHoldOnly fails unless a partition of the changelog has contributions from an offset on, and all are in one form.
func (s *site) mustHoldOnly(partition int, from int64, compact bool) {
	s.Helper()
	forms := map[bool]int{}
	_, err := s.feed.Scan(s.ctx, s.feed.Changelog(s.monitor), partition, from, func(batch kafkaio.Batch) error {
		for _, m := range batch.Messages {
			if changelog.KindOf(m) == changelog.Contribution && m.Value != nil {
				forms[changelog.IsCompact(m.Value)]++
			}
		}
		return nil
	})
	s.must(err)
	if forms[compact] == 0 || forms[!compact] > 0 {
		s.Errorf("partition %d has %d compact records and %d others; compact was %v", partition, forms[true], forms[false], compact)
	}
}
