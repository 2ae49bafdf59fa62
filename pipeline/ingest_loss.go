package pipeline

import (
	"context"
	"errors"
	"time"

	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
)

const (
	// lossCheckEvery is how often ingest checks that what it has written is still there.
	lossCheckEvery = 2 * time.Second
	// restoreSpacing is how many times the length of a restore must pass before a new first offset causes another.
	restoreSpacing = 20
)

// lossDetector notices signs that records have left the partition of the changelog that a worker
// writes to. It counts nothing itself. It asks for a restore, and that counts the rows which are missing.
type lossDetector struct {
	feed *feed.Feed
	log  kafkaio.Log
	// bookmark recognises the log by its topic's id and its last known record.
	bookmark kafkaio.Bookmark
	// first is the log's first offset at the restore.
	first int64
	// At the time checked, the log ended at end, and the sink's count of records was written.
	checked      time.Time
	end, written int64
	// Retention may move the first offset all the time. That is ignored for a while after each restore,
	// or the worker would do little else than restore.
	ignoreNewStartUntil time.Time
}

// check returns errRestoreAgain if the log ends earlier than it should, starts later than it did, or is
// another log. The argument written is the number of records that the worker's sink has written so far.
func (d *lossDetector) check(ctx context.Context, written int64) error {
	if time.Since(d.checked) < lossCheckEvery {
		return nil
	}
	first, end, err := d.feed.Bounds(ctx, d.log.Topic, d.log.Partition)
	if err != nil {
		return err
	}
	endsEarly := end < d.end+(written-d.written)
	startsLate := first != d.first && time.Now().After(d.ignoreNewStartUntil)
	if endsEarly || startsLate {
		return errRestoreAgain
	}

	grown, bookmark := end > d.end, d.bookmark
	if !grown {
		bookmark.Mark = "" // Compare only the topic's id, and spare an idle log the fetch of a record that may be large.
	}
	_, err = d.feed.Verify(ctx, d.log, bookmark)
	if errors.Is(err, kafkaio.ErrReplaced) {
		return errRestoreAgain
	}
	d.checked, d.end, d.written = time.Now(), end, written
	if err != nil || !grown {
		return err
	}
	last, _, err := d.feed.MessageAt(ctx, d.log, end-1)
	if last != nil {
		d.bookmark = d.bookmark.At(*last)
	}
	return err
}
