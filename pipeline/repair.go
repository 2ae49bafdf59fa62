package pipeline

// This file rebuilds the records that have gone missing from a partition of the changelog, from the
// visits that are still retained. What cannot be rebuilt is counted as lost.

import (
	"context"
	"slices"

	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/sufficient"
)

// repair writes the missing records and a checkpoint that accounts for the rest. It then returns errRestoreAgain.
func (in *ingest) repair(ctx context.Context, l *ledger, out *sink) error {
	c := &l.checkpoint
	log := in.log.With(zap.String("topic", in.feed.Changelog(l.monitor.Name)), zap.Int("partition", l.partition))
	// A repair also brings back superseded records, which would hide the gap from the next count if it
	// were interrupted. So the gap is stored first. The aggregator removes nothing until it is cleared.
	c.Repairing = max(c.Repairing, l.missing)
	log.Warn("records are missing from the changelog; rebuilding them from the visits topic", zap.Int("rows", c.Repairing))
	if err := out.finish(*c); err != nil {
		return err
	}
	held, err := in.readHoldings(ctx, l)
	if err != nil {
		return err
	}
	first, _, err := in.feed.Bounds(ctx, in.feed.Visits(l.monitor.Name), l.partition)
	if err != nil {
		return err
	}
	// Messages that have come back since they were counted as lost must not make up for other rows.
	first = max(first, c.LostBefore)
	done, err := in.rewrite(ctx, l, held, first, l.offset(), out)
	if err != nil {
		return err
	}

	// Only rows that could not be read again, and are not held either, can be lost. Some of those may
	// have been superseded, which nothing records any more, so the count errs on the high side.
	beyondReach := c.Rows - done.rows - (l.held - done.held)
	lost := max(0, min(c.Repairing, beyondReach), l.missing-done.written)
	c.Rows, c.Stored = c.Rows-lost, c.Stored-lost
	c.Lost, c.Vanished, c.Repairing = c.Lost+lost, c.Vanished+lost, 0
	if lost > 0 {
		c.LostBefore = min(first, l.offset())
		in.counts.lost.WithLabelValues(l.monitor.Name).Add(float64(lost))
		log.Error("DATA LOST: rows are missing from the changelog, and the visits topic no longer has them; send them again, with any erasures, and check the changelog's settings",
			zap.Int("rows", lost))
	} else {
		log.Info("the changelog is whole again")
	}
	return in.restartFrom(l, out)
}

// rewritten counts the rows that were read again, and among them those that were held and those that were written.
type rewritten struct{ rows, held, written int }

// rewrite reads the visits from one offset up to another again, and writes the contributions that are
// not held. It publishes no rejects, and leaves the ledger as it is.
func (in *ingest) rewrite(ctx context.Context, l *ledger, held holdings, from, to int64, out *sink) (done rewritten, err error) {
	if from >= to {
		return done, nil
	}
	again := newLedger(l.monitor, in.config.Limits, l.partition, newNeighbours(l.monitor))
	again.epochs, again.blocks = l.epochs, nil // A block needs all of its subject's visits.
	for _, position := range held.positions() {
		if position < l.checkpoint.Next {
			again.clock.stored = append(again.clock.stored, storedClock{position, held.samples[position].clock})
		}
	}
	again.clock.stored = append(again.clock.stored, storedClock{l.checkpoint.Next, l.checkpoint.Clock})

	out.rewriting = func(c sufficient.Contribution) bool {
		there := held.rows(c)
		done.held += there
		done.written += max(0, len(c.Changes)-there)
		return there != len(c.Changes)
	}
	defer func() { out.rewriting = nil }()
	source := in.feed.Tail(visitsOf(in.feed, l), from, kafkaio.Bookmark{})
	defer source.Close()
	for caughtUp := false; !caughtUp && out.err == nil; {
		batch, err := source.Next(ctx)
		if err != nil {
			return done, err
		}
		caughtUp = batch.Next >= min(to, batch.End)
		batch.Messages = slices.DeleteFunc(batch.Messages, func(m kafkaio.Message) bool { return m.Offset >= to })
		again.apply(batch, out)
	}
	done.rows = again.checkpoint.Rows
	out.flush()
	return done, out.err
}
