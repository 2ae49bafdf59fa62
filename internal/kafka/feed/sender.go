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
	ctx     context.Context
	feed    *Feed
	topic   string
	waiting []waiting // by partition
	buffer  []byte
	sent    int
}

type waiting struct {
	rows         []arrowio.Row
	bytes        int
	timed, dated bool // whether a row has a time, and of which kind: a message has one kind
}

// Sender creates the monitor's visits topic if need be, so that visits can precede the stages.
func (f *Feed) Sender(ctx context.Context, monitor string) (*Sender, error) {
	partitions, err := f.EnsureVisits(ctx, monitor)
	return &Sender{ctx: ctx, feed: f, topic: f.Visits(monitor), waiting: make([]waiting, partitions)}, err
}

// Send queues a row, whose slices it keeps until they are written. A row with a problem is sent as
// a report of it, so that it is counted and reaches the rejects topic like any other.
func (s *Sender) Send(row arrowio.Row) error {
	const messageBytes = 512 << 10
	partition := kafkaio.PartitionFor([]byte(row.Subject), len(s.waiting))
	if row.Problem != "" {
		report, err := json.Marshal(map[string]string{"subject": row.Subject[:min(len(row.Subject), 4096)], "problem": row.Problem[:min(len(row.Problem), 4096)]})
		if err != nil {
			return err
		}
		return s.write(partition, report, 1)
	}
	w, size, timed := &s.waiting[partition], 8*(len(row.Profile)+len(row.Positions))+len(row.Subject)+32, !math.IsNaN(row.Time)
	if w.bytes+size > messageBytes || timed && w.timed && w.dated != row.Dated {
		if err := s.flush(partition); err != nil {
			return err
		}
	}
	if w.rows, w.bytes = append(w.rows, row), w.bytes+size; timed {
		w.timed, w.dated = true, row.Dated
	}
	return nil
}

// Flush writes all that is queued.
func (s *Sender) Flush() error {
	for partition := range s.waiting {
		if err := s.flush(partition); err != nil {
			return err
		}
	}
	return nil
}

// Sent returns the number of rows that the broker has acknowledged.
func (s *Sender) Sent() int { return s.sent }

func (s *Sender) flush(partition int) error {
	rows := s.waiting[partition].rows
	if len(rows) == 0 {
		return nil
	}
	s.waiting[partition] = waiting{rows: rows[:0]}
	return s.writeRows(partition, rows)
}

// writeRows writes rows as one message, or in halves if the topic refuses that for its size.
func (s *Sender) writeRows(partition int, rows []arrowio.Row) (err error) {
	if s.buffer, err = arrowio.AppendVisits(s.buffer[:0], rows); err != nil {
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
