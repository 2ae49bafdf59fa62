package feed

import (
	"context"
	"encoding/json"
	"errors"
	"math"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
)

// Sender writes rows to a monitor's visits topic, many to a message, each in its subject's partition.
type Sender struct {
	ctx    context.Context
	feed   *Feed
	topic  string
	queues []queue // by partition
	buffer []byte
	sent   int
}

// A queue holds the rows for the next message of one partition.
type queue struct {
	rows  []arrowio.Row
	bytes int
	// timed says that some row has a time, and dated that the times are dates and not plain numbers.
	// A message cannot hold both kinds.
	timed, dated bool
}

// Sender creates the monitor's visits topic if need be, so that visits can precede the stages.
func (f *Feed) Sender(ctx context.Context, monitor string) (*Sender, error) {
	partitions, err := f.EnsureVisits(ctx, monitor)
	return &Sender{ctx: ctx, feed: f, topic: f.Visits(monitor), queues: make([]queue, partitions)}, err
}

// Send queues a row, whose slices it keeps until they are written. A row with a problem is sent as
// a report of it, so that it is counted and reaches the rejects topic like any other.
func (s *Sender) Send(row arrowio.Row) error {
	const messageBytes = 512 << 10
	partition := kafkaio.PartitionFor([]byte(row.Subject), len(s.queues))
	if row.Problem != "" {
		report, err := json.Marshal(map[string]string{"subject": shorten(row.Subject), "problem": shorten(row.Problem)})
		if err != nil {
			return err
		}
		return s.write(partition, report, 1)
	}
	q := &s.queues[partition]
	size := 8*(len(row.Profile)+len(row.Positions)) + len(row.Subject) + 32
	timed := !math.IsNaN(row.Time)
	otherKindOfTime := timed && q.timed && q.dated != row.Dated
	if q.bytes+size > messageBytes || otherKindOfTime {
		if err := s.flush(partition); err != nil {
			return err
		}
	}
	q.rows = append(q.rows, row)
	q.bytes += size
	if timed {
		q.timed, q.dated = true, row.Dated
	}
	return nil
}

// Flush writes all that is queued.
func (s *Sender) Flush() error {
	for partition := range s.queues {
		if err := s.flush(partition); err != nil {
			return err
		}
	}
	return nil
}

// Sent returns the number of rows that the broker has acknowledged.
func (s *Sender) Sent() int { return s.sent }

func (s *Sender) flush(partition int) error {
	rows := s.queues[partition].rows
	if len(rows) == 0 {
		return nil
	}
	s.queues[partition] = queue{rows: rows[:0]}
	return s.writeRows(partition, rows)
}

// writeRows writes rows as one message, or in halves if the topic refuses that for its size.
func (s *Sender) writeRows(partition int, rows []arrowio.Row) (err error) {
	s.buffer, err = arrowio.AppendVisits(s.buffer[:0], rows)
	if err != nil {
		return err
	}
	err = s.write(partition, s.buffer, len(rows))
	if _, tooLarge := errors.AsType[*kafkaio.TooLargeError](err); !tooLarge || len(rows) == 1 {
		return err
	}
	if err := s.writeRows(partition, rows[:len(rows)/2]); err != nil {
		return err
	}
	return s.writeRows(partition, rows[len(rows)/2:])
}

func (s *Sender) write(partition int, value []byte, rows int) error {
	err := s.feed.Produce(s.ctx, s.topic, partition, []kafkaio.Message{{Value: value}})
	if err == nil {
		s.sent += rows
	}
	return err
}
