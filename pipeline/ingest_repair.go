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

// needsRepair reports whether the restore found records missing, or an earlier repair was interrupted.
func (l *ledger) needsRepair() bool { return l.missing > 0 || l.checkpoint.Repairing > 0 }

// repair writes the missing records that it can, and a checkpoint that counts the others as lost.
// It then returns errRestoreAgain.
func (w *partitionWorker) repair(ctx context.Context) error {
	l, c := w.ledger, &w.ledger.checkpoint
	log := w.logAbout(w.changelog)
	// A repair cannot tell a missing record from one that the aggregator has removed, so it writes both.
	// If it were interrupted, the extra rows would hide the missing ones from the next count. So the count
	// is stored first, as Repairing. The aggregator removes no contribution until that is zero again.
	c.Repairing = max(c.Repairing, l.missing)
	log.Warn("records are missing from the changelog; rebuilding them from the visits topic", zap.Int("rows", c.Repairing))
	if err := w.sink.writeCheckpoint(*c); err != nil {
		return err
	}
	index, err := w.readIndex(ctx)
	if err != nil {
		return err
	}
	first, _, err := w.feed.Bounds(ctx, w.visits.Topic, w.partition)
	if err != nil {
		return err
	}
	// Messages that were counted as lost are not read if they come back, or they would hide as many missing rows.
	first = max(first, c.LostBefore)
	reread, err := w.rewrite(ctx, index, first, l.nextOffset())
	if err != nil {
		return err
	}

	// A row can be lost only if it is in neither topic: its message was not read again, and the changelog
	// does not hold it. Such a row may also have been rejected or superseded, so lost is an upper bound.
	heldButNotReread := l.held - reread.held
	inNeitherTopic := c.Rows - reread.rows - heldButNotReread
	stillMissing := l.missing - reread.written
	lost := max(0, min(c.Repairing, inNeitherTopic), stillMissing)

	// A row that was refused for a limit, or as late, can be accepted when it is read again, because that is judged
	// without the other partitions. It moves to the count of stored rows, or it would hide a later loss.
	surplus := index.rowsBefore(c.Next) + reread.written - c.Stored
	readmitted := min(surplus, c.Rejected-reread.rejected)
	if readmitted > 0 {
		c.Stored += readmitted
		c.Rejected -= readmitted
		c.Late = min(c.Late, c.Rejected)
		log.Warn("rows that had been rejected were accepted when they were read again", zap.Int("rows", readmitted))
	}

	c.Repairing = 0
	if lost == 0 {
		log.Info("the changelog is whole again")
		return w.checkpointAndRestart()
	}
	// The rows move from the counts of what is there to those of what is lost, so no later restore misses them again.
	c.Rows -= lost
	c.Stored -= lost
	c.Lost += lost
	c.Vanished += lost
	c.LostBefore = min(first, l.nextOffset())
	w.counts.lost.WithLabelValues(w.monitor).Add(float64(lost))
	log.Error("DATA LOST: rows are missing from the changelog, and the visits topic no longer has them; send them again, with any erasures, and check the changelog's settings",
		zap.Int("rows", lost))
	return w.checkpointAndRestart()
}

// rereadRows counts the rows of the messages that rewrite has read again.
type rereadRows struct {
	rows     int // all of them, with those that are rejected
	rejected int // those that were refused this time
	held     int // those that the changelog already had
	written  int // those that it lacked, and now has
}

// rewrite reads the visits from one offset up to another again, and writes each contribution that the
// changelog does not hold in full. It publishes no rejects, and leaves the worker's ledger as it is.
func (w *partitionWorker) rewrite(ctx context.Context, index changelogIndex, from, to int64) (rereadRows, error) {
	var reread rereadRows
	if from >= to {
		return reread, nil
	}
	w.sink.rewriteIf = func(c sufficient.Contribution) bool {
		held := index.rowsOf(c)
		reread.held += held
		reread.written += max(0, len(c.Changes)-held)
		return held != len(c.Changes)
	}
	defer func() { w.sink.rewriteIf = nil }()

	scratch := w.ledgerForRewrite(index)
	source := w.feed.Tail(w.visits, from, kafkaio.Bookmark{})
	defer source.Close()
	for caughtUp := false; !caughtUp && w.sink.err == nil; {
		batch, err := source.Next(ctx)
		if err != nil {
			return reread, err
		}
		caughtUp = batch.Next >= min(to, batch.End)
		batch.Messages = slices.DeleteFunc(batch.Messages, func(m kafkaio.Message) bool { return m.Offset >= to })
		scratch.apply(batch, w.sink)
	}
	reread.rows, reread.rejected = scratch.checkpoint.Rows, scratch.checkpoint.Rejected
	w.sink.flush()
	return reread, w.sink.err
}

// ledgerForRewrite returns an empty ledger that gives old messages their old positions. Their clocks
// lie between those of the stored contributions around them, so rebuilt records keep their order.
func (w *partitionWorker) ledgerForRewrite(index changelogIndex) *ledger {
	l := w.ledger
	scratch := newLedger(l.monitor, w.config.Limits, l.partition, newSharedView(l.monitor))
	scratch.epochs = l.epochs
	scratch.blocks = nil // A block needs all of its subject's visits, and this ledger sees only some.
	for _, position := range index.positionsBefore(l.checkpoint.Next) {
		scratch.clock.stored = append(scratch.clock.stored, storedClock{position, index.samples[position].clock})
	}
	scratch.clock.stored = append(scratch.clock.stored, storedClock{l.checkpoint.Next, l.checkpoint.Clock})
	return scratch
}
