package pipeline

import (
	"context"
	"fmt"

	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

const (
	// sinkBytes is how much output may wait before it is written. It bounds the memory that one batch of visits can take.
	sinkBytes = 4 << 20
	// recordBytes is the room for values in one record. The rest of a message is for its key and Arrow's headers.
	recordBytes = kafkaio.MaxMessage - 32*1024
)

// sink collects one partition's contributions and rejects, and writes them in order.
//
// Its invariant is that a checkpoint is written only after all that it covers. So after an error it
// writes nothing more, and writeCheckpoint returns that error.
type sink struct {
	ctx       context.Context
	feed      *feed.Feed
	monitor   string
	partition int
	counts    ingestMetrics
	log       *zap.Logger
	compact   bool // whether contributions are written in the compact form, and not as Arrow

	buffer           []byte // holds the contributions' keys and values, and is reused
	records, rejects []kafkaio.Message
	rejectBytes      int
	acceptedRows     int // since the last checkpoint
	err              error
	warnedOfBlocks   bool

	// written counts the records that this sink has written to the changelog.
	written int64
	// rewriteIf is set while visits are read a second time. Only the contributions that it accepts are
	// written then, and no rejects.
	rewriteIf func(sufficient.Contribution) bool
}

// contribute queues a contribution. One that is too large for a record is cut into parts, and the last
// part carries the coefficient block.
func (s *sink) contribute(c sufficient.Contribution, block []float64, points int) {
	if s.rewriteIf != nil && !s.rewriteIf(c) {
		return
	}
	const perChange = 64 // bytes, besides the subject and the profile
	perPart := max(1, (recordBytes-8*len(block))/(8*points+len(c.Subject)+perChange))
	s.acceptedRows += len(c.Changes)
	for part, rest := 0, c.Changes; len(rest) > 0; part++ {
		count := min(perPart, len(rest))
		c.Changes, rest = rest[:count], rest[count:]
		carried := block
		if len(rest) > 0 {
			carried = nil
		}
		key := changelog.Key{Kind: changelog.Contribution, Offset: c.Origin.Offset, Part: part, Subject: c.Subject}
		keyStart := len(s.buffer)
		s.buffer = key.Append(s.buffer)
		valueStart := len(s.buffer)
		if s.compact {
			s.buffer = changelog.AppendCompact(s.buffer, c)
		} else {
			s.buffer = arrowio.AppendContribution(s.buffer, c, carried, points)
		}
		s.records = append(s.records, kafkaio.Message{Key: s.buffer[keyStart:valueStart], Value: s.buffer[valueStart:]})
		s.flushIfFull()
	}
}

func (s *sink) reject(reject schemas.Reject) {
	if s.err != nil || s.rewriteIf != nil {
		return
	}
	var message kafkaio.Message
	message, s.err = feed.RejectMessage(reject)
	s.rejects = append(s.rejects, message)
	s.rejectBytes += len(message.Value)
	s.counts.rejects.WithLabelValues(s.monitor, reject.Code).Inc()
	s.flushIfFull()
}

func (s *sink) flushIfFull() {
	// Compact records are not compressed, so more would not fit the batch. Written now, they are still in the processor's cache.
	fillsBatch := s.compact && kafkaio.FillsBatch(len(s.records), len(s.buffer))
	if fillsBatch || len(s.buffer)+s.rejectBytes >= sinkBytes {
		s.flush()
	}
}

// flush writes what is queued. The rejects go first, because the records may end in a checkpoint that covers them.
func (s *sink) flush() {
	if s.err == nil {
		s.err = s.feed.PublishRejects(s.ctx, s.monitor, s.rejects)
	}
	if s.err == nil && len(s.records) > 0 {
		s.err = s.writeRecords()
	}
	s.written += int64(len(s.records))
	clear(s.records) // They may point into arrays that the buffer has outgrown, and would keep those in memory.
	s.buffer, s.records = s.buffer[:0], s.records[:0]
	s.rejects, s.rejectBytes = nil, 0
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

// freeBuffers keeps a quiet partition from holding the memory that its busiest moment needed.
func (s *sink) freeBuffers() { s.buffer, s.records = nil, nil }

// writeCheckpoint writes what is queued, and then the checkpoint. That is written last, so it never
// points past unwritten records.
func (s *sink) writeCheckpoint(checkpoint schemas.Checkpoint) error {
	message, err := changelog.CheckpointMessage(checkpoint)
	if err != nil {
		return err
	}
	s.records = append(s.records, message)
	s.flush()
	if s.err == nil {
		s.counts.accepted.WithLabelValues(s.monitor).Add(float64(s.acceptedRows))
		s.acceptedRows = 0
	}
	return s.err
}
