package pipeline

// This file rebuilds an ingest's state for one partition from the changelog.

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

// restore reads the partition's whole changelog into the ledger. It returns a detector that knows the log as it was read.
func (w *partitionWorker) restore(ctx context.Context) (*lossDetector, error) {
	began, topic := time.Now(), w.changelog.Topic
	topicID, err := w.feed.TopicID(ctx, topic, w.partition)
	if err != nil {
		return nil, err
	}
	first, _, err := w.feed.Bounds(ctx, topic, w.partition)
	if err != nil {
		return nil, err
	}
	w.ledger.inventory.Start = changelog.LogStart(topicID, first)
	bookmark := kafkaio.Bookmark{TopicID: topicID}
	take := func(batch kafkaio.Batch) error {
		if count := len(batch.Messages); count > 0 {
			bookmark = bookmark.At(batch.Messages[count-1])
		}
		return w.ledger.restoreBatch(batch)
	}
	end, err := w.feed.Scan(ctx, topic, w.partition, kafkaio.First, take)
	if err == nil && w.ledger.inventory.Missing() > 0 {
		// The aggregator and compaction may have removed records during the scan. The removal that
		// counts them then lies past the end at which the scan stopped, so read on to find it.
		end, err = w.feed.Scan(ctx, topic, w.partition, end, take)
	}
	if err != nil {
		return nil, err
	}
	return &lossDetector{
		feed: w.feed, log: w.changelog, bookmark: bookmark, first: first, end: end,
		checked: time.Now(), ignoreNewStartUntil: time.Now().Add(restoreSpacing * time.Since(began)),
	}, nil
}

// restoreBatch takes the next batch of the changelog.
func (l *ledger) restoreBatch(batch kafkaio.Batch) error {
	defer batch.Release()
	return changelog.DecodeBatch(batch.Messages, l.restoreRecords)
}

func (l *ledger) restoreRecords(records []changelog.Record) error {
	for record := range prefetching(records, &l.state, &l.inventory) {
		l.inventory.Take(record)
		switch {
		case record.Checkpoint != nil && record.Checkpoint.Next >= l.checkpoint.Next:
			l.restoreCheckpoint(*record.Checkpoint)
		case record.Kind == changelog.Contribution && !record.Tombstone:
			l.restoreContribution(record.Offset, record.Contribution)
		case record.Kind == changelog.Contribution && l.sliding():
			// With a window, the record's visits may have expired. Without one, it gets a tombstone only after newer
			// records have replaced all that it says. If those are in this partition, there is nothing to forget.
			// If not, its visits stay in the state, and count towards the limits, until a restore after compaction.
			l.state.Forget(record.Subject, int32(l.partition), record.Offset)
			l.reviseWindows(&l.state, record.Subject)
		}
	}
	return nil
}

func (l *ledger) restoreCheckpoint(checkpoint schemas.Checkpoint) {
	l.checkpoint = checkpoint
	l.rememberCovered()
	// Messages that the checkpoint covers will not be read again, so their clocks are not needed.
	l.clock.stored = slices.DeleteFunc(l.clock.stored, func(s storedClock) bool { return s.position < checkpoint.Next })
}

func (l *ledger) restoreContribution(position int64, c sufficient.Contribution) {
	if position >= l.checkpoint.Next {
		l.clock.stored = append(l.clock.stored, storedClock{position, c.Origin.Clock})
	}
	if !l.sliding() {
		l.remember(c)
		return
	}
	c.Changes = slices.Clone(c.Changes) // The decoder reuses their memory.
	for i := range c.Changes {
		c.Changes[i].Profile = nil // Only coefficient blocks need profiles, and a monitor with a window has none.
	}
	l.uncovered = append(l.uncovered, c)
}

// rememberCovered moves the contributions that the checkpoint covers from uncovered into the state.
func (l *ledger) rememberCovered() {
	covered := func(c sufficient.Contribution) bool { return c.Origin.Offset < l.checkpoint.Next }
	for _, c := range l.uncovered {
		if covered(c) {
			l.remember(c)
		}
	}
	l.uncovered = slices.DeleteFunc(l.uncovered, covered)
}

// finishRestore readies the ledger for visits, once it has had the whole changelog. It fails if the
// stored profiles do not fit the monitor's settings.
func (l *ledger) finishRestore(topic string) error {
	l.rememberCovered()
	l.uncovered = nil // The messages of the others will be read again.
	// The copy frees the old array, which may have grown to hold a clock for every record.
	l.clock.stored = slices.Clone(l.clock.stored)
	l.clock.sort()
	l.held, l.missing = l.inventory.Held(), l.inventory.Missing()
	l.inventory = changelog.Inventory{Start: l.inventory.Start}

	var err error
	l.epochs, err = changelog.ParseEpochs(l.checkpoint.Epochs)
	if err != nil {
		return err
	}
	if err := checkShape(l.monitor, topic, l.checkpoint); err != nil {
		return err
	}
	l.checkpoint.Shape = shapeOf(l.monitor.Profile)
	l.shared.reportVisits(l.partition, l.state.Visits())
	return nil
}

// amendCheckpoint returns nil if ingest can carry on from the restored checkpoint. Otherwise it writes a
// better one, and returns errRestoreAgain. The argument is the changelog's first offset.
func (w *partitionWorker) amendCheckpoint(ctx context.Context, changelogFirst int64) error {
	l := w.ledger
	restored, last := l.checkpoint, w.lastCheckpoints.of(l)
	needsLast, err := w.needsLastCheckpoint(ctx, last)
	switch {
	case err != nil:
		return err
	case needsLast:
		// Its count of stored rows is what shows that records are missing.
		l.checkpoint = last
		l.checkpoint.Inherited = ""
	case isFromFirstRelease(restored):
		l.checkpoint.Stored = restored.Rows - restored.Rejected
		if changelogFirst == 0 { // Retention has removed nothing, so what is there is taken as complete.
			l.checkpoint.Inherited = l.inventory.Start
		}
		if err := w.findBookmark(ctx); err != nil {
			return err
		}
	case time.Until(restored.LastVisit) > time.Minute:
		l.checkpoint.LastVisit = time.Now() // With a last visit in the future, no silence could be noticed until then.
	default:
		if clock := time.UnixMilli(restored.Clock); time.Until(clock) > time.Minute {
			w.logAbout(w.changelog).Warn("this partition's clock is ahead, so until then its visits outlast an erasure in another; rebuild the changelog to mend that",
				zap.Time("clock", clock))
		}
		return nil
	}
	return w.checkpointAndRestart()
}

// isFromFirstRelease reports whether a checkpoint has accepted rows, but neither a count of stored rows
// nor a bookmark. The first release kept neither.
func isFromFirstRelease(c schemas.Checkpoint) bool {
	return c.Rows > c.Rejected && c.Stored == 0 && c.Mark == "" && c.Epochs == ""
}

// needsLastCheckpoint reports whether the last checkpoint that this process saw must be written again.
// That is so if the changelog has lost it, unless reading the visits from the restored one leads back to it.
func (w *partitionWorker) needsLastCheckpoint(ctx context.Context, last schemas.Checkpoint) (bool, error) {
	restored := w.ledger.checkpoint
	if restored.Next >= last.Next {
		return false, nil
	}
	if restored.Next == 0 || restored.Epochs != last.Epochs {
		return true, nil
	}
	_, end, err := w.feed.Bounds(ctx, w.visits.Topic, w.partition)
	if err == nil {
		_, err = w.feed.Verify(ctx, w.visits, bookmarkOf(last))
	}
	if errors.Is(err, kafkaio.ErrReplaced) {
		return true, nil
	}
	return end < changelog.OffsetOf(last.Next), err
}

// findBookmark gives a bookmark to a checkpoint that has none. It lies at the message that the newest
// covered contribution came from. If another message has that offset now, the bookmark is one that
// fits no log, so that the first fetch begins a new epoch.
func (w *partitionWorker) findBookmark(ctx context.Context) error {
	l := w.ledger
	index, err := w.readIndex(ctx)
	if err != nil {
		return err
	}
	l.checkpoint.TopicID, err = w.feed.TopicID(ctx, w.visits.Topic, w.partition)
	if err != nil {
		return err
	}
	covered := index.positionsBefore(l.checkpoint.Next)
	if len(covered) == 0 {
		return nil
	}
	newest := covered[len(covered)-1]
	offset := changelog.OffsetOf(newest)
	message, _, err := w.feed.MessageAt(ctx, w.visits, offset)
	if message == nil {
		return err
	}
	if l.isSourceOf(*message, index.samples[newest]) {
		l.setBookmark(bookmarkOf(l.checkpoint).At(*message))
	} else {
		l.setBookmark(kafkaio.Bookmark{Last: offset, Mark: "replaced"})
	}
	return nil
}

// checkpointAndRestart writes the ledger's checkpoint and returns errRestoreAgain, so that a new worker restores from it.
func (w *partitionWorker) checkpointAndRestart() error {
	if err := w.sink.writeCheckpoint(w.ledger.checkpoint); err != nil {
		return err
	}
	w.lastCheckpoints.note(w.ledger)
	return errRestoreAgain
}

// lastCheckpoints holds the newest checkpoint that this process has seen in each partition. It outlives
// the workers, so that a changelog which loses its checkpoints does not lose their counts.
type lastCheckpoints struct {
	mu  sync.Mutex
	all map[monitorPartition]schemas.Checkpoint
}

func (c *lastCheckpoints) note(l *ledger) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.all == nil {
		c.all = map[monitorPartition]schemas.Checkpoint{}
	}
	c.all[monitorPartition{l.monitor.Name, l.partition}] = l.checkpoint
}

func (c *lastCheckpoints) of(l *ledger) schemas.Checkpoint {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.all[monitorPartition{l.monitor.Name, l.partition}]
}
