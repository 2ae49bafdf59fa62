package pipeline

import (
	"context"
	"fmt"
	"time"

	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

// sinkBytes is how much output waits before it is written, however much one batch expands to.
const sinkBytes = 4 << 20

// sink writes one partition's contributions and rejects. After an error it drops what it is
// given, and finish returns that error.
type sink struct {
	ctx       context.Context
	feed      *feed.Feed
	monitor   string
	partition int
	counts    ingestMetrics
	log       *zap.Logger

	buffer           []byte // holds the contributions' keys and values, and is reused
	records, rejects []kafkaio.Message
	rejectBytes      int
	accepted         int
	err              error
	warnedOfBlocks   bool

	// written counts the records that are in the changelog.
	written int64
	// rewriting is set while visits are read a second time. It says which contributions are wanted. No reject is.
	rewriting func(sufficient.Contribution) bool

	committed   int64
	committedAt time.Time
}

// contribute writes a contribution in as many parts as it takes. The last carries the block.
func (s *sink) contribute(c sufficient.Contribution, block []float64, points int) {
	if s.rewriting != nil && !s.rewriting(c) {
		return
	}
	const perChange = 64 // bytes, besides the subject and the profile
	most := max(1, (recordBytes-8*len(block))/(8*points+len(c.Subject)+perChange))
	s.accepted += len(c.Changes)
	for part, rest := 0, c.Changes; len(rest) > 0; part++ {
		c.Changes, rest = rest[:min(most, len(rest))], rest[min(most, len(rest)):]
		carried := block
		if len(rest) > 0 {
			carried = nil
		}
		start := len(s.buffer)
		s.buffer = changelog.Key{Kind: changelog.Contribution, Offset: c.Origin.Offset, Part: part, Subject: c.Subject}.Append(s.buffer)
		middle := len(s.buffer)
		s.buffer = arrowio.AppendContribution(s.buffer, c, carried, points)
		s.records = append(s.records, kafkaio.Message{Key: s.buffer[start:middle], Value: s.buffer[middle:]})
		s.flushIfFull()
	}
}

// recordBytes is the room for values in one record.
const recordBytes = kafkaio.MaxMessage - 32*1024

func (s *sink) reject(reject schemas.Reject) {
	if s.err != nil || s.rewriting != nil {
		return
	}
	var message kafkaio.Message
	message, s.err = feed.RejectMessage(reject)
	s.rejects, s.rejectBytes = append(s.rejects, message), s.rejectBytes+len(message.Value)
	s.counts.rejects.WithLabelValues(s.monitor, reject.Code).Inc()
	s.flushIfFull()
}

func (s *sink) flushIfFull() {
	if len(s.buffer)+s.rejectBytes >= sinkBytes {
		s.flush()
	}
}

func (s *sink) flush() {
	if s.err == nil {
		s.err = s.feed.PublishRejects(s.ctx, s.monitor, s.rejects)
	}
	if s.err == nil && len(s.records) > 0 {
		s.err = s.writeRecords()
	}
	s.written += int64(len(s.records))
	clear(s.records) // they may hold on to buffers that have been outgrown
	s.buffer, s.records, s.rejects, s.rejectBytes = s.buffer[:0], s.records[:0], nil, 0
}

func (s *sink) writeRecords() error {
	blocksLeftOut, err := s.feed.WriteChangelog(s.ctx, s.monitor, s.partition, s.records)
	if err != nil {
		return fmt.Errorf("write contributions: %w", err)
	}
	if blocksLeftOut > 0 && !s.warnedOfBlocks {
		s.warnedOfBlocks = true
		s.log.Warn("coefficient blocks are left out, since they are too large for the topic; to have them, raise its max.message.bytes",
			zap.String("topic", s.feed.Changelog(s.monitor)), zap.Int("partition", s.partition))
	}
	return nil
}

// rest frees the buffers, so that a quiet partition does not keep what its busiest moment needed.
func (s *sink) rest() { s.buffer, s.records = nil, nil }

// finish writes what is left and then the checkpoint, which so follows all that it covers.
func (s *sink) finish(checkpoint schemas.Checkpoint) error {
	message, err := changelog.CheckpointMessage(checkpoint)
	if err != nil {
		return err
	}
	s.records = append(s.records, message)
	if s.flush(); s.err == nil {
		s.counts.accepted.WithLabelValues(s.monitor).Add(float64(s.accepted))
		s.accepted = 0
	}
	return s.err
}

// commit keeps the group's offset, which tools read lag from, within a moment of the checkpoint.
func (s *sink) commit(session *kafkaio.Session, next int64) error {
	if next == s.committed || time.Since(s.committedAt) < 200*time.Millisecond || session.Ended() {
		return nil
	}
	s.committedAt = time.Now()
	err := session.Commit(s.ctx, s.feed.Visits(s.monitor), s.partition, next)
	if err == nil {
		s.committed = next
	}
	if session.Ended() {
		return nil // The next session commits it.
	}
	return err
}
