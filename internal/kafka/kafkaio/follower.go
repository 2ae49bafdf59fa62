package kafkaio

import (
	"context"
	"errors"
	"fmt"
	"time"
)

const (
	// backlogCheckEvery is the time between checks while reading is behind. A check after every fetch would
	// slow that down, and a log is not replaced and filled again so fast.
	backlogCheckEvery = time.Second
	// While nothing comes, the topic's id is checked often. The message is fetched more rarely, since it may be large.
	idleIDEvery      = 2 * time.Second
	idleMessageEvery = 20 * time.Second
)

// Follower is a Reader that notices when its log is replaced. After a fetch, and before it returns the
// batch, it checks that the last message that it returned is still there. So the batch does not come from
// another log that has grown past the same offset. During a backlog it checks once a second.
type Follower struct {
	client   *Client
	log      Log
	reader   *Reader
	bookmark Bookmark

	// These are when the topic's id, and the bookmark's message, were last checked.
	idChecked, messageChecked time.Time
	// fetchBegan is when the fetch of the next batch began. The reader starts it as it hands over a batch.
	fetchBegan time.Time
	// caughtUp is when the last fetch that reached the log's end began. Whatever a later fetch brings
	// arrived after that. notBefore is what caughtUp was before the last batch.
	caughtUp, notBefore time.Time
}

// Tail starts following a log at an offset, or at First. The bookmark is where reading stopped before.
// The caller must close the Follower.
func (c *Client) Tail(log Log, offset int64, bookmark Bookmark) *Follower {
	return &Follower{client: c, log: log, fetchBegan: time.Now(), reader: c.Read(log.Topic, log.Partition, offset), bookmark: bookmark}
}

// Next is [Reader.Next], but returns ErrReplaced if the log is no longer the one that was read so far.
func (f *Follower) Next(ctx context.Context) (Batch, error) {
	batch, err := f.reader.Next(ctx)
	if errors.Is(err, ErrPastEnd) {
		return Batch{}, fmt.Errorf("%w: %w", ErrReplaced, err)
	}
	if err != nil {
		return Batch{}, err
	}
	f.notBefore = f.caughtUp
	if batch.Next >= batch.End {
		f.caughtUp = f.fetchBegan
	}
	f.fetchBegan = time.Now()
	if err := f.check(ctx, batch); err != nil {
		return Batch{}, err
	}
	if count := len(batch.Messages); count > 0 {
		f.bookmark = f.bookmark.At(batch.Messages[count-1])
	}
	return batch, nil
}

// checkInterval returns how old the last check of the bookmark's message may be when a batch is returned.
func checkInterval(batch Batch) time.Duration {
	switch {
	case batch.Lost > 0: // The jump in the offsets may come from a new log.
		return 0
	case batch.Next < batch.End:
		return backlogCheckEvery
	case len(batch.Messages) == 0:
		return idleMessageEvery
	}
	return 0
}

// check verifies the bookmark if that is due, or if the cheaper check of the topic's id shows a change.
func (f *Follower) check(ctx context.Context, batch Batch) (err error) {
	if time.Since(f.messageChecked) < checkInterval(batch) {
		if time.Since(f.idChecked) < idleIDEvery {
			return nil
		}
		f.idChecked = time.Now()
		id, err := f.client.TopicID(ctx, f.log.Topic, f.log.Partition)
		if err != nil || !differentIDs(id, f.bookmark.TopicID) {
			return err
		}
	}
	f.idChecked, f.messageChecked = time.Now(), time.Now()
	f.bookmark, err = f.client.Verify(ctx, f.log, f.bookmark)
	return err
}

// Bookmark returns the bookmark at the last message that Next has returned.
func (f *Follower) Bookmark() Bookmark { return f.bookmark }

// NotBefore returns a time at which none of the last batch's messages had arrived yet. It is zero
// until reading has caught up once.
func (f *Follower) NotBefore() time.Time { return f.notBefore }

// Close stops the Follower and waits for it.
func (f *Follower) Close() { f.reader.Close() }
