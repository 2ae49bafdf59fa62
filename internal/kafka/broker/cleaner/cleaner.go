// Package cleaner keeps the embedded broker's folder bounded, and takes erased profiles off the disk.
//
// From time to time it decides what each partition can lose (plan.go), has package store prepare
// smaller files while the broker runs, and pauses the broker to put them in place. A message's age
// comes from the cleaner's own record of offsets and times (history.go), since a sender can set any
// timestamp. A monitor's newest look is published again before it would expire (looks.go).
package cleaner

import (
	"context"
	"errors"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/kafka/broker"
	"github.com/meanwatch/meanwatch/internal/kafka/broker/store"
	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/sleep"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

const (
	// checkEvery is how often Run calls Step.
	checkEvery = time.Minute
	// cleanEvery is the longest time between clean-ups. A folder that grows fast gets more.
	cleanEvery = 12 * time.Hour
	// retryAfter is the time between attempts at a clean-up that fails.
	retryAfter = 15 * time.Minute
	// compactAfter leaves a changelog's newest records alone, for readers that are a little behind.
	compactAfter = time.Hour
	// keepTombstones is how long a tombstone stays. A reader that has read a record has this long to
	// learn of its deletion.
	keepTombstones = 24 * time.Hour
)

// Limits say how much is kept of the visits that ingest has read, the estimates, the tests and the rejects.
type Limits struct {
	// Age is how long they are kept at most.
	Age time.Duration
	// Bytes is how much room they share.
	Bytes int64
}

// Defaults are the limits that the manual's figures are for.
var Defaults = Limits{Age: 7 * 24 * time.Hour, Bytes: 300e6}

// Cleaner cleans the topics under one prefix, on one broker.
type Cleaner struct {
	broker *broker.Broker
	feed   *feed.Feed
	limits Limits
	log    *zap.Logger

	history history
	failed  time.Time // when a step last failed
}

// New returns a cleaner for a broker that has a data folder. The caller must close it.
func New(ctx context.Context, b *broker.Broker, settings config.Kafka, limits Limits, now time.Time, log *zap.Logger) (*Cleaner, error) {
	f, err := feed.Connect(ctx, settings, log)
	if err != nil {
		return nil, err
	}
	c := &Cleaner{broker: b, feed: f, limits: limits, log: log}
	if err := c.loadHistory(now); err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

// Close ends the cleaner's connections.
func (c *Cleaner) Close() { c.feed.Close() }

// Run cleans whenever that is due, until ctx ends. A clean-up that fails is logged and tried again.
// The only error is that the broker has stopped.
func (c *Cleaner) Run(ctx context.Context) error {
	for ctx.Err() == nil {
		err := c.Step(ctx, time.Now())
		if errors.Is(err, broker.ErrStopped) {
			return err
		}
		if err != nil && ctx.Err() == nil {
			c.log.Error("could not clean the embedded broker's folder; until that works it grows, and keeps erased visits", zap.Error(err))
		}
		_ = sleep.For(ctx, checkEvery) // The loop's condition sees the end of ctx.
	}
	return nil
}

// Step does what is due at the time now: it records where each partition ends, and cleans. For a
// while after a failure it does nothing.
func (c *Cleaner) Step(ctx context.Context, now time.Time) error {
	if since := now.Sub(c.failed); since >= 0 && since < retryAfter {
		return nil
	}
	err := c.step(ctx, now)
	if err != nil {
		c.failed = now
	}
	return err
}

func (c *Cleaner) step(ctx context.Context, now time.Time) error {
	c.history.clampTo(now)
	logs, err := store.Logs(c.broker.Dir())
	if err != nil {
		return err
	}
	// On a full disk the mark cannot be saved. The clean-up still runs, since it may free space.
	markErr := c.mark(ctx, logs, now)
	before, err := sizeOf(logs)
	if err != nil {
		return errors.Join(markErr, err)
	}
	// Each clean-up reads the whole folder, so a large one is allowed to grow by more.
	hasGrown := before-c.history.Size >= max(c.limits.Bytes/3, c.history.Size/4)
	if !hasGrown && now.Sub(c.history.Cleaned) < cleanEvery {
		return markErr
	}
	paused, err := c.clean(ctx, logs, now)
	if err != nil {
		return err
	}
	c.history.Size, err = sizeOf(logs)
	if err != nil {
		return err
	}
	if paused > 0 {
		c.log.Info("cleaned the embedded broker's folder", zap.Int64("bytes_before", before), zap.Int64("bytes", c.history.Size), zap.Duration("paused", paused))
	}
	c.history.Cleaned = now
	return c.saveHistory()
}

// clean removes what can go, and returns how long the broker was paused for that.
// If one partition cannot be cleaned, the others still are.
func (c *Cleaner) clean(ctx context.Context, logs []store.Log, now time.Time) (time.Duration, error) {
	// The broker would not start again on a damaged folder, so it is not paused on one.
	if err := store.Check(c.broker.Dir()); err != nil {
		return 0, err
	}
	p, err := c.newPlan(logs, now)
	if err != nil {
		return 0, err
	}
	var rewrites []*store.Rewrite
	var failures error
	for _, l := range logs {
		if ctx.Err() != nil {
			break
		}
		rewrite, err := p.prepare(ctx, l)
		failures = errors.Join(failures, err)
		if rewrite == nil {
			continue
		}
		defer rewrite.Discard()
		if err == nil && !rewrite.IsEmpty() {
			rewrites = append(rewrites, rewrite)
		}
	}
	if len(rewrites) == 0 || ctx.Err() != nil {
		return 0, errors.Join(failures, ctx.Err())
	}
	began := time.Now()
	err = c.broker.Pause(func() error { return c.commit(logs, rewrites) })
	return time.Since(began), errors.Join(failures, err)
}

// commit puts rewrites in place, unless a topic has been deleted since they were planned.
// For example, once a changelog has been deleted, the visits are needed again to rebuild it.
func (c *Cleaner) commit(planned []store.Log, rewrites []*store.Rewrite) error {
	logs, err := store.Logs(c.broker.Dir())
	if err != nil {
		return err
	}
	if slices.ContainsFunc(planned, func(l store.Log) bool { return !slices.Contains(logs, l) }) {
		return errors.New("a topic was deleted during the clean-up")
	}
	for _, rewrite := range rewrites {
		err = errors.Join(err, rewrite.Commit())
	}
	return err
}

func sizeOf(logs []store.Log) (total int64, err error) {
	for _, l := range logs {
		size, err := l.Size()
		if err != nil {
			return 0, err
		}
		total += size
	}
	return total, nil
}
