package kafkaio

import (
	"context"
	"errors"
	"fmt"
	"time"
)

const (
	// backlogCheckEvery spares a long backlog most checks. A log cannot be replaced and filled again so fast.
	backlogCheckEvery = time.Second
	// While nothing comes, the topic's id is checked often. The message is fetched more rarely, since it may be large.
	idleIDEvery      = 2 * time.Second
	idleMessageEvery = 20 * time.Second
)

// Follower is a Reader that notices when its log is replaced. After each fetch it checks that the
// message before is still there, so it never returns a batch that continues another log.
type Follower struct {
	client   *Client
	log      Log
	reader   *Reader
	bookmark Bookmark

	idChecked, messageChecked time.Time
	// The reader begins each fetch as it hands over the batch before. caughtUp is when the last
	// fetch that reached the log's end began, and notBefore what that was one batch ago.
	fetchBegan, caughtUp, notBefore time.Time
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

func (f *Follower) check(ctx context.Context, batch Batch) (err error) {
	due := time.Duration(0)
	switch {
	case batch.Lost > 0:
	case batch.Next < batch.End:
		due = backlogCheckEvery
	case len(batch.Messages) == 0:
		due = idleMessageEvery
	}
	if time.Since(f.messageChecked) < due {
		if time.Since(f.idChecked) < idleIDEvery {
			return nil
		}
		f.idChecked = time.Now()
		id, err := f.client.TopicID(ctx, f.log.Topic, f.log.Partition)
		if err != nil || !differ(id, f.bookmark.TopicID) {
			return err
		}
	}
	f.idChecked, f.messageChecked = time.Now(), time.Now()
	f.bookmark, err = f.client.Verify(ctx, f.log, f.bookmark)
	return err
}

// Bookmark recognises the log as far as it has been returned.
func (f *Follower) Bookmark() Bookmark { return f.bookmark }

// NotBefore returns a time at which none of the last batch's messages had arrived yet. It is zero
// until reading has caught up once.
func (f *Follower) NotBefore() time.Time { return f.notBefore }

// Close stops the Follower and waits for it.
func (f *Follower) Close() { f.reader.Close() }
