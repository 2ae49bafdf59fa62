package pipeline

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/schemas"
)

// errRestoreAgain ends a task whose state no longer agrees with the changelog. It is not a failure,
// and the task starts again at once.
var errRestoreAgain = errors.New("the changelog must be read again")

// changelogWatchEvery is how often ingest checks that what it has written is still there.
const changelogWatchEvery = 2 * time.Second

// changelogWatch notices when records leave a partition of the changelog that ingest is writing to.
type changelogWatch struct {
	feed     *feed.Feed
	log      kafkaio.Log
	bookmark kafkaio.Bookmark
	// first and end are the log's bounds at the last check, and written the sink's count of records then.
	first, end int64
	written    int64
	checked    time.Time
	// patientUntil is when a new first offset leads to a restore. Retention may move it all the
	// time, and restoring must not take up most of that.
	patientUntil time.Time
}

func changelogOf(f *feed.Feed, monitor string, partition int) kafkaio.Log {
	return kafkaio.Log{Topic: f.Changelog(monitor), Partition: partition, Compacted: true}
}

func visitsOf(f *feed.Feed, l *ledger) kafkaio.Log {
	return kafkaio.Log{Topic: f.Visits(l.monitor.Name), Partition: l.partition}
}

// logStart returns the value of [changelog.Inventory.Start].
func logStart(topicID string, first int64) string { return fmt.Sprintf("%s/%d", topicID, first) }

// check returns errRestoreAgain if records may be missing. Written counts those that the sink has written.
func (w *changelogWatch) check(ctx context.Context, written int64) error {
	if time.Since(w.checked) < changelogWatchEvery {
		return nil
	}
	first, end, err := w.feed.Bounds(ctx, w.log.Topic, w.log.Partition)
	if err != nil {
		return err
	}
	if end < w.end+written-w.written || first != w.first && time.Now().After(w.patientUntil) {
		return errRestoreAgain
	}
	grown, bookmark := end > w.end, w.bookmark
	if !grown {
		bookmark.Mark = "" // The id is enough, and the message may be large.
	}
	_, err = w.feed.Verify(ctx, w.log, bookmark)
	if errors.Is(err, kafkaio.ErrReplaced) {
		return errRestoreAgain
	}
	w.end, w.written, w.checked = end, written, time.Now()
	if err != nil || !grown {
		return err
	}
	last, _, err := w.feed.MessageAt(ctx, w.log, end-1)
	if last != nil {
		w.bookmark = w.bookmark.At(*last)
	}
	return err
}

// restore fills a ledger from its partition of the changelog, and returns the watch on that.
func (in *ingest) restore(ctx context.Context, l *ledger) (w *changelogWatch, err error) {
	began, f := time.Now(), in.feed
	w = &changelogWatch{feed: f, log: changelogOf(f, l.monitor.Name, l.partition)}
	if w.bookmark.TopicID, err = f.TopicID(ctx, w.log.Topic, l.partition); err != nil {
		return nil, err
	}
	if w.first, _, err = f.Bounds(ctx, w.log.Topic, l.partition); err != nil {
		return nil, err
	}
	l.inventory.Start = logStart(w.bookmark.TopicID, w.first)
	take := func(batch kafkaio.Batch) error {
		if count := len(batch.Messages); count > 0 {
			w.bookmark = w.bookmark.At(batch.Messages[count-1])
		}
		return l.restore(batch)
	}
	w.end, err = f.Scan(ctx, w.log.Topic, l.partition, kafkaio.First, take)
	if err == nil && l.inventory.Missing() > 0 {
		// Compaction may have removed records during the scan, whose count lies past the end that it had.
		w.end, err = f.Scan(ctx, w.log.Topic, l.partition, w.end, take)
	}
	if err != nil {
		return nil, err
	}
	w.checked, w.patientUntil = time.Now(), time.Now().Add(20*time.Since(began))
	return w, nil
}

// amendCheckpoint writes a restored checkpoint again if it cannot be carried on from as it is. It then
// returns errRestoreAgain.
func (in *ingest) amendCheckpoint(ctx context.Context, l *ledger, watch *changelogWatch, out *sink) error {
	restored, last := l.checkpoint, in.written.of(l)
	needsLast, err := in.needsLastCheckpoint(ctx, l, last)
	switch {
	case err != nil:
		return err
	case needsLast:
		// Without its counts, what cannot be rebuilt would go unnoticed.
		l.checkpoint = last
		l.checkpoint.Inherited = ""
	case restored.Stored == 0 && restored.Mark == "" && restored.Epochs == "" && restored.Rows > restored.Rejected:
		// An earlier release wrote the checkpoint, and kept neither a bookmark nor a count of what it stored.
		l.checkpoint.Stored = restored.Rows - restored.Rejected
		if watch.first == 0 {
			l.checkpoint.Inherited = l.inventory.Start
		}
		if err := in.findBookmark(ctx, l); err != nil {
			return err
		}
	case restored.LastVisit.After(time.Now().Add(time.Minute)):
		l.checkpoint.LastVisit = time.Now() // Otherwise silence could not be noticed until then.
	default:
		if clock := time.UnixMilli(restored.Clock); time.Until(clock) > time.Minute {
			in.log.Warn("this partition's clock is ahead, so until then its visits outlast an erasure in another; rebuild the changelog to mend that",
				zap.String("topic", watch.log.Topic), zap.Int("partition", l.partition), zap.Time("clock", clock))
		}
		return nil
	}
	return in.restartFrom(l, out)
}

// needsLastCheckpoint reports whether the changelog has lost the last checkpoint that this process saw,
// and reading on from the restored one would not lead back to it.
func (in *ingest) needsLastCheckpoint(ctx context.Context, l *ledger, last schemas.Checkpoint) (bool, error) {
	restored, visits := l.checkpoint, visitsOf(in.feed, l)
	if restored.Next >= last.Next {
		return false, nil
	}
	if restored.Next == 0 || restored.Epochs != last.Epochs {
		return true, nil
	}
	_, end, err := in.feed.Bounds(ctx, visits.Topic, l.partition)
	if err == nil {
		_, err = in.feed.Verify(ctx, visits, bookmarkOf(last))
	}
	if errors.Is(err, kafkaio.ErrReplaced) {
		return true, nil
	}
	return end < changelog.OffsetOf(last.Next), err
}

// restartFrom writes the ledger's checkpoint, and has the partition restored from it.
func (in *ingest) restartFrom(l *ledger, out *sink) error {
	if err := out.finish(l.checkpoint); err != nil {
		return err
	}
	in.written.note(l)
	return errRestoreAgain
}

// lastCheckpoints holds the newest checkpoint that this process has seen in each partition.
type lastCheckpoints struct {
	mu  sync.Mutex
	all map[ledgerID]schemas.Checkpoint
}

type ledgerID struct {
	monitor   string
	partition int
}

func (c *lastCheckpoints) note(l *ledger) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.all == nil {
		c.all = map[ledgerID]schemas.Checkpoint{}
	}
	c.all[ledgerID{l.monitor.Name, l.partition}] = l.checkpoint
}

func (c *lastCheckpoints) of(l *ledger) schemas.Checkpoint {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.all[ledgerID{l.monitor.Name, l.partition}]
}

// offset returns the offset of the visits topic to read next.
func (l *ledger) offset() int64 { return changelog.OffsetOf(l.checkpoint.Next) }

func bookmarkOf(c schemas.Checkpoint) kafkaio.Bookmark {
	return kafkaio.Bookmark{TopicID: c.TopicID, Last: c.Last, Mark: c.Mark}
}

func (l *ledger) setBookmark(b kafkaio.Bookmark) {
	l.checkpoint.TopicID, l.checkpoint.Last, l.checkpoint.Mark = b.TopicID, b.Last, b.Mark
}
