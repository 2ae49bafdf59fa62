package pipeline

// This file lets ingest carry on when its partition of the visits topic is no longer the log that it
// was reading, because the topic was made anew or truncated. All that is stored stays. What the new log
// has in common with the old one is skipped. The rest is read in a new epoch (see changelog.Epochs), so
// its keys are unused and its versions are newer than all before in the partition.

import (
	"context"
	"slices"

	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
)

// beginEpoch writes the checkpoint from which the new log is read, and returns errRestoreAgain.
func (w *partitionWorker) beginEpoch(ctx context.Context) error {
	l, c := w.ledger, &w.ledger.checkpoint
	if l.missing > c.Repairing {
		// Rows are missing from the changelog too. Store their count first, because findDivergence can
		// write superseded records again, which would hide them. The next worker comes back here.
		c.Repairing = l.missing
		return w.checkpointAndRestart()
	}
	index, err := w.readIndex(ctx)
	if err != nil {
		return err
	}
	start, bookmark, err := w.findDivergence(ctx, index)
	if err != nil {
		return err
	}

	// A crash can leave contributions that no checkpoint covers. Reading their messages again would
	// have counted them, but those messages are gone, so they are counted here.
	for id, parts := range index.parts {
		if rows := changelog.RowsIn(parts); rows > 0 && id.position >= c.Next {
			c.Rows += rows
			c.Stored += rows
			c.Clock = max(c.Clock, index.samples[id.position].clock)
		}
	}
	w.logAbout(w.visits).Warn("the visits topic was made anew, or its log was truncated; all that was read is kept, but send again whatever had not been",
		zap.Int64("had_read_to", l.nextOffset()), zap.Int64("reading_from", start))
	w.reportLostMessages(c.Unread, "the log that was replaced had visits that were not read yet; send them again")
	c.Lost += int(c.Unread)
	c.Unread = 0

	epochs := append(slices.Clone(l.epochs), start)
	c.Epochs = epochs.String()
	c.Next = epochs.Position(start)
	c.LostBefore = min(c.LostBefore, start)
	l.setBookmark(bookmark)
	return w.checkpointAndRestart()
}

// findDivergence returns the offset at which the new epoch begins, and the bookmark to read on with.
//
// It walks back from where reading stopped, to the newest message that a stored contribution came from.
// Up to that message the two logs are the same. On the way it finds the oldest message that is certainly
// new, where the epoch begins. It stores the messages between these two under the old epoch.
func (w *partitionWorker) findDivergence(ctx context.Context, index changelogIndex) (start int64, bookmark kafkaio.Bookmark, err error) {
	l := w.ledger
	bookmark.TopicID, err = w.feed.TopicID(ctx, w.visits.Topic, w.partition)
	if err != nil {
		return 0, bookmark, err
	}
	first, end, err := w.feed.Bounds(ctx, w.visits.Topic, w.partition)
	if err != nil {
		return 0, bookmark, err
	}
	newFrom := min(end, l.nextOffset())
	unsureFrom := min(first, newFrom)
	foundCommon := false
	wasRead := func(m kafkaio.Message) bool { return m.Offset < l.nextOffset() }
	err = w.feed.Backwards(ctx, w.visits.Topic, w.partition, wasRead, func(m kafkaio.Message) (goOn bool) {
		sample, stored := index.samples[l.epochs.Position(m.Offset)]
		if stored && l.isSourceOf(m, sample) {
			foundCommon = true
			unsureFrom = m.Offset + 1
			bookmark = bookmark.At(m)
			return false
		}
		// A message is new if another one was stored for its offset, or if it was sent after all that were read.
		if stored || m.Time.UnixMilli() > l.checkpoint.Clock {
			newFrom = m.Offset
		}
		return true
	})
	if err != nil {
		return 0, bookmark, err
	}
	sameTopic := bookmark.TopicID != "" && bookmark.TopicID == l.checkpoint.TopicID
	if !foundCommon && !sameTopic {
		return 0, bookmark, nil // It is another topic with nothing in common, so all of it is new.
	}
	// The messages in between may be old ones whose records were superseded and removed, or new ones from a
	// sender whose clock is behind. Under the old epoch, the new ones are kept and the old ones cannot undo an erasure.
	_, err = w.rewrite(ctx, index, unsureFrom, newFrom)
	return newFrom, bookmark, err
}

// isSourceOf reports whether a message is the one that a stored row came from. A message that is stamped
// later than the row's clock is not, even if it says the same.
func (l *ledger) isSourceOf(m kafkaio.Message, sample sampleRow) bool {
	if m.Time.UnixMilli() > sample.clock {
		return false
	}
	rows, refusal := l.decode(m)
	return refusal == nil && sample.isAmong(rows)
}
