package pipeline

import (
	"context"
	"fmt"
	"strconv"
	"time"

	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/sleep"
)

const (
	// usualRollAge is the max.compaction.lag.ms that the changelog is created with.
	usualRollAge = 24 * time.Hour
	// The gap between fillers is a hundredth of the age at which a segment is closed, within these bounds.
	shortestFillerGap, longestFillerGap = time.Second, 10 * time.Minute
)

// writeFillers writes meaningless records to the partitions that have recent tombstones, until ctx ends.
//
// Kafka never compacts the segment that it is writing to, and closes an old one only when a record
// comes. Without fillers, a quiet partition would keep an erased subject's profiles for ever.
func (w *watcher) writeFillers(ctx context.Context) error {
	var age time.Duration // at which Kafka closes a segment
	var ageRead, written time.Time
	for sleep.For(ctx, shortestFillerGap) == nil {
		removedAt := w.replica.tombstoneTimes()
		if len(removedAt) == 0 {
			continue
		}
		if time.Since(ageRead) > time.Minute {
			age, ageRead = w.rollAge(ctx), time.Now()
		}
		if time.Since(written) < min(age/100, longestFillerGap) {
			continue
		}
		written = time.Now()
		if err := w.fillOnce(ctx, removedAt); err != nil {
			return err
		}
		for partition, at := range removedAt {
			// If the last tombstone is older than the roll age, this filler has closed its segment, and no more are
			// needed. Waiting twice as long, and a minute, allows for clocks that differ.
			if (written.Sub(at)-time.Minute)/2 > age {
				w.replica.forgetTombstones(partition, at)
			}
		}
	}
	return ctx.Err()
}

// fillOnce writes one filler to each partition that has a time of removal.
func (w *watcher) fillOnce(ctx context.Context, removedAt map[int]time.Time) error {
	for partition := range removedAt {
		if err := w.feed.Produce(ctx, w.topic, partition, []kafkaio.Message{changelog.Filler()}); err != nil {
			return fmt.Errorf("have %s compacted: %w", w.topic, err)
		}
	}
	return nil
}

// rollAge returns the age at which Kafka closes a segment of the changelog.
func (w *watcher) rollAge(ctx context.Context) time.Duration {
	const year = 365 * 24 * time.Hour
	settings, err := w.feed.TopicConfig(ctx, w.topic)
	if err != nil {
		return usualRollAge // The right to describe the topic is optional.
	}
	age := year
	for _, name := range []string{"max.compaction.lag.ms", "segment.ms"} {
		if ms, err := strconv.ParseInt(settings[name], 10, 64); err == nil && ms < age.Milliseconds() {
			age = time.Duration(ms) * time.Millisecond
		}
	}
	return age
}
