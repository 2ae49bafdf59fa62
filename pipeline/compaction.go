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
	// Fillers are written a hundred times in a segment's life, within these bounds.
	shortestFillerGap, longestFillerGap = time.Second, 10 * time.Minute
)

// provokeCompaction keeps writing fillers to the partitions that have tombstones, until ctx ends.
//
// Kafka never compacts the segment that it is writing to, and closes an old one only when a record
// comes. Without fillers, a quiet partition would keep an erased subject's profiles for ever.
func (w *watcher) provokeCompaction(ctx context.Context) error {
	var age time.Duration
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
		for partition, at := range removedAt {
			if err := w.feed.Produce(ctx, w.topic, partition, []kafkaio.Message{changelog.Filler()}); err != nil {
				return fmt.Errorf("have %s compacted: %w", w.topic, err)
			}
			// This filler has closed the tombstone's segment if that is older than the roll age. Twice that allows for clocks.
			if (written.Sub(at)-time.Minute)/2 > age {
				w.replica.compactable(partition, at)
			}
		}
	}
	return ctx.Err()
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
