package pipeline

// Visits are stranded when they are in a partition that the changelog lacks, and ingest has no right to
// add it. They wait in their topic while the other partitions go on, and both stages say so.

import (
	"context"
	"errors"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/retry"
)

// awaitChangelog returns once the changelog has the worker's partition. It grows the changelog if it may, and
// otherwise waits for someone else to.
func (w *partitionWorker) awaitChangelog(ctx context.Context) error {
	const remindEvery = time.Minute
	monitor, partition := w.monitor, w.partition
	var logged time.Time
	backoff := retry.Backoff{First: 250 * time.Millisecond, Longest: 10 * time.Second}
	for range backoff.Attempts(ctx) {
		refusal := w.feed.EnsureMonitor(ctx, monitor)
		if !errors.Is(refusal, kafkaio.ErrNotGrown) {
			return refusal
		}
		shortfall, err := w.feed.Shortfall(ctx, monitor)
		if err != nil || partition < shortfall.Have {
			return err
		}
		first, end, err := w.feed.Bounds(ctx, w.feed.Visits(monitor), partition)
		if err != nil {
			return err
		}
		w.metrics.lags.observe(monitor, partition, kafkaio.Batch{From: first, End: end, Written: end})
		w.health.set(partitionTask(monitor, partition), errors.New(shortfall.Advice()))
		if time.Since(logged) >= remindEvery {
			logged = time.Now()
			w.metrics.failures.WithLabelValues(monitor).Inc()
			w.log.Error("a new partition waits for the changelog to grow; the others go on", zap.String("monitor", monitor),
				zap.Int("partition", partition), zap.String("advice", shortfall.Advice()), zap.Error(refusal))
		}
	}
	return ctx.Err()
}

// strandedWarning is what a monitor's looks say of stranded visits, and when the cluster was last asked.
type strandedWarning struct {
	text  string // empty if there are none
	asked time.Time
}

// warnOfStranded keeps the newest look's warning of stranded visits up to date, and has the look
// published again when that changes.
func (w *watcher) warnOfStranded(ctx context.Context) error {
	const askEvery = time.Second
	old := w.stranded.text
	if time.Since(w.stranded.asked) >= askEvery {
		text, err := w.describeStranded(ctx)
		if err != nil {
			return err
		}
		w.stranded = strandedWarning{text: text, asked: time.Now()}
	}
	if old == "" && w.stranded.text == "" {
		return nil
	}
	w.latest.Warnings = slices.DeleteFunc(slices.Clone(w.latest.Warnings), func(warning string) bool { return warning == old })
	if w.stranded.text != "" {
		w.latest.Warnings = slices.Insert(w.latest.Warnings, 0, w.stranded.text)
	}
	if w.stranded.text != old {
		w.published = false
	}
	return nil
}

// describeStranded returns the warning for a look, or nothing if no partition that the changelog lacks has had a message.
func (w *watcher) describeStranded(ctx context.Context) (string, error) {
	shortfall, err := w.feed.Shortfall(ctx, w.name)
	if err != nil {
		return "", err
	}
	for partition := shortfall.Have; partition < shortfall.Need; partition++ {
		_, end, err := w.feed.Bounds(ctx, w.feed.Visits(w.name), partition)
		if err != nil {
			return "", err
		}
		if end > 0 {
			return "this look lacks some visits: " + shortfall.Advice(), nil
		}
	}
	return "", nil
}
