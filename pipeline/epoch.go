package pipeline

// This file carries ingest on when its partition of the visits topic is no longer the log that it was
// reading. All that is stored stays. What the new log has in common with the old one is passed over,
// and the rest is read in a new epoch (see changelog.Epochs), whose versions are newer than all before.

import (
	"context"
	"slices"

	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
)

// beginEpoch writes the checkpoint from which a replaced log is read, and returns errRestoreAgain.
func (in *ingest) beginEpoch(ctx context.Context, l *ledger, out *sink) error {
	if l.missing > l.checkpoint.Repairing {
		// Looking for the divergence brings back superseded records, which would hide the gap from the next count.
		l.checkpoint.Repairing = l.missing
		return in.restartFrom(l, out)
	}
	visits := visitsOf(in.feed, l)
	held, err := in.readHoldings(ctx, l)
	if err != nil {
		return err
	}
	start, bookmark, err := in.findDivergence(ctx, l, held, out)
	if err != nil {
		return err
	}

	c, stopped := &l.checkpoint, l.offset()
	// Contributions that a crash left without a checkpoint cannot be read again now, so they are counted here.
	for id, parts := range held.parts {
		if rows := changelog.RowsIn(parts); rows > 0 && id.position >= c.Next {
			c.Rows, c.Stored = c.Rows+rows, c.Stored+rows
			c.Clock = max(c.Clock, held.samples[id.position].clock)
		}
	}
	unread := c.Unread
	c.Lost, c.Unread = c.Lost+int(unread), 0
	epochs := append(slices.Clone(l.epochs), start)
	c.Epochs, c.Next = epochs.String(), epochs.Position(start)
	c.LostBefore = min(c.LostBefore, start)
	l.setBookmark(bookmark)

	log := in.log.With(zap.String("topic", visits.Topic), zap.Int("partition", l.partition))
	log.Warn("the visits topic was made anew, or its log was truncated; all that was read is kept, but send again whatever had not been",
		zap.Int64("had_read_to", stopped), zap.Int64("reading_from", start))
	if unread > 0 {
		in.counts.lost.WithLabelValues(l.monitor.Name).Add(float64(unread))
		log.Error("DATA LOST: the log that was replaced had visits that were not read yet; send them again", zap.Int64("messages", unread))
	}
	return in.restartFrom(l, out)
}

// findDivergence returns the offset from which the log differs from the one that was read, and the bookmark to go with it.
func (in *ingest) findDivergence(ctx context.Context, l *ledger, held holdings, out *sink) (start int64, bookmark kafkaio.Bookmark, err error) {
	visits := visitsOf(in.feed, l)
	if bookmark.TopicID, err = in.feed.TopicID(ctx, visits.Topic, l.partition); err != nil {
		return 0, bookmark, err
	}
	first, end, err := in.feed.Bounds(ctx, visits.Topic, l.partition)
	if err != nil {
		return 0, bookmark, err
	}
	// Going backwards finds the newest message that both logs have. A message stamped after the
	// checkpoint's clock is new even if it says the same, and so is one where another is stored.
	end = min(end, l.offset())
	start = min(first, end)
	common := false
	wasRead := func(m kafkaio.Message) bool { return m.Offset < l.offset() }
	err = in.feed.Backwards(ctx, visits.Topic, l.partition, wasRead, func(m kafkaio.Message) bool {
		sample, stored := held.samples[l.epochs.Position(m.Offset)]
		if stored && m.Time.UnixMilli() <= sample.clock && l.isSourceOf(m, sample) {
			start, bookmark, common = m.Offset+1, bookmark.At(m), true
			return false
		}
		if stored || m.Time.UnixMilli() > l.checkpoint.Clock {
			end = m.Offset
		}
		return true
	})
	sameTopic := bookmark.TopicID != "" && bookmark.TopicID == l.checkpoint.TopicID
	if err != nil || !common && !sameTopic {
		return 0, bookmark, err
	}
	// The messages from start to end may be old ones that were superseded, or new ones from a sender
	// whose clock is behind. Stored with the old versions, they are not lost and cannot undo an erasure.
	_, err = in.rewrite(ctx, l, held, start, end, out)
	return end, bookmark, err
}

func (l *ledger) isSourceOf(m kafkaio.Message, sample sampleRow) bool {
	rows, refusal := l.decode(m)
	return refusal == nil && sample.cameFrom(rows)
}

// findBookmark gives a checkpoint without a bookmark one, at the message of its newest contribution.
// If another message is there now, the bookmark fits no log.
func (in *ingest) findBookmark(ctx context.Context, l *ledger) error {
	held, err := in.readHoldings(ctx, l)
	if err != nil {
		return err
	}
	visits := visitsOf(in.feed, l)
	if l.checkpoint.TopicID, err = in.feed.TopicID(ctx, visits.Topic, l.partition); err != nil {
		return err
	}
	for _, position := range slices.Backward(held.positions()) {
		if position >= l.checkpoint.Next {
			continue
		}
		offset, sample := changelog.OffsetOf(position), held.samples[position]
		message, _, err := in.feed.MessageAt(ctx, visits, offset)
		switch {
		case message == nil:
		case message.Time.UnixMilli() <= sample.clock && l.isSourceOf(*message, sample):
			l.setBookmark(bookmarkOf(l.checkpoint).At(*message))
		default:
			l.checkpoint.TopicID, l.checkpoint.Last, l.checkpoint.Mark = "", offset, "replaced"
		}
		return err
	}
	return nil
}
