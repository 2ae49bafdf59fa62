package kafkaio

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/meanwatch/meanwatch/internal/sleep"
)

// First stands for the oldest offset that a partition still has.
const First int64 = kafka.FirstOffset

const (
	// fetchWait is how long a broker may hold a fetch while it has nothing new.
	fetchWait = 300 * time.Millisecond
	// pastEndChecks is how often a log must be found too short before that is reported. A new leader may
	// briefly know less than the old one did.
	pastEndChecks = 4
)

// Batch is a run of committed messages, possibly empty. Their bytes are not reused before
// [Batch.Release], but they share a buffer: holding one message holds the whole batch.
type Batch struct {
	Messages []Message
	// From is the offset that the batch was read from. It lies past the wanted one by Lost.
	From int64
	// Next is the offset to resume from. It steps past gaps, markers and aborted records.
	Next int64
	// End is the last stable offset at the time of the fetch: where the oldest open transaction begins, or
	// else the end of the log. Reading has caught up when Next reaches it.
	End int64
	// Written is the end of the log at that time. It is past End while a transaction is open.
	Written int64
	// Lost counts the offsets before this batch that retention removed unread.
	Lost int64
	// Gaps counts the offsets that this batch steps past because their records have been removed from the
	// middle of the log, as compaction does.
	Gaps int64

	// The messages point into these, which Release gives back for reuse.
	frame    []byte
	inflated [][]byte
}

// Reader follows one partition, fetching one batch ahead of its caller.
type Reader struct {
	client *Client
	target target
	stop   context.CancelFunc

	batches chan Batch
	done    chan struct{}
	err     error // set before done is closed
}

// Read starts reading a partition at an offset, or at First. The caller must close the Reader.
func (c *Client) Read(topic string, partition int, offset int64) *Reader {
	ctx, stop := context.WithCancel(c.life)
	r := &Reader{
		client:  c,
		target:  target{topic: topic, partition: partition},
		stop:    stop,
		batches: make(chan Batch),
		done:    make(chan struct{}),
	}
	c.readers.Go(func() {
		defer close(r.done)
		r.err = r.fetchLoop(ctx, offset)
		if ctx.Err() != nil {
			r.err = fmt.Errorf("%s: the reader is closed", r.target)
		}
	})
	return r
}

// Next returns the next batch. With nothing new it returns an empty one: at once on the first call,
// later after about 300 ms. It waits through outages. An error other than ctx's is final.
func (r *Reader) Next(ctx context.Context) (Batch, error) {
	if err := ctx.Err(); err != nil {
		return Batch{}, err
	}
	select {
	case batch := <-r.batches:
		return batch, nil
	case <-r.done:
		return Batch{}, r.err
	case <-ctx.Done():
		return Batch{}, ctx.Err()
	}
}

// Close stops the Reader and waits for it.
func (r *Reader) Close() {
	r.stop()
	<-r.done
}

// fetchLoop hands batches to Next until something fails. Its first fetch does not wait for new messages.
func (r *Reader) fetchLoop(ctx context.Context, offset int64) error {
	for wait := time.Duration(0); ; wait = fetchWait {
		batch, err := r.batchAt(ctx, offset, wait)
		if err != nil {
			return err
		}
		offset = batch.Next
		select {
		case r.batches <- batch:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// batchAt fetches from the wanted offset. If that is First, or retention has removed it, it fetches from
// the log's first offset. If the log ends before the wanted offset, it returns ErrPastEnd.
func (r *Reader) batchAt(ctx context.Context, wanted int64, wait time.Duration) (Batch, error) {
	offset, foundTooShort := wanted, 0
	for {
		if offset >= 0 {
			f, err := r.client.fetch(ctx, r.target, offset, wait)
			if err == nil {
				return r.unpack(f, wanted, offset)
			}
			if !errors.Is(err, kafka.OffsetOutOfRange) {
				return Batch{}, err
			}
		}
		first, err := r.client.listOffset(ctx, r.target, kafka.FirstOffset, kafka.ReadUncommitted)
		if err != nil {
			return Batch{}, err
		}
		if offset < first {
			offset = first
			continue
		}
		// A leader that knows it is behind refuses this request, which is retried until it is not.
		end, err := r.client.listOffset(ctx, r.target, kafka.LastOffset, kafka.ReadUncommitted)
		if err != nil {
			return Batch{}, err
		}
		if offset > end {
			foundTooShort++
		}
		if foundTooShort == pastEndChecks {
			return Batch{}, fmt.Errorf("%s: %w: wanted %d, but it ends at %d", r.target, ErrPastEnd, offset, end)
		}
		if err := sleep.For(ctx, fetchWait); err != nil {
			return Batch{}, err
		}
	}
}

// unpack decodes what was fetched at offset, and counts the offsets between the wanted one and that as lost.
func (r *Reader) unpack(f fetched, wanted, offset int64) (Batch, error) {
	batch, err := decode(f, offset)
	if err != nil {
		return Batch{}, fmt.Errorf("%s: %w", r.target, err)
	}
	if wanted >= 0 {
		batch.Lost = offset - wanted
	}
	return batch, nil
}
