package archive

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"time"

	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

// position says how far a partition has been read.
type position struct {
	// Next is the first offset that has never been read. From is where to go on, which is earlier
	// if the parts of an estimate must be read again.
	Next int64 `json:"next"`
	From int64 `json:"from"`
	// Last is the offset of the last message read, and Mark a digest of that message. If the topic has
	// another message there, it has been replaced.
	Last int64  `json:"last"`
	Mark string `json:"mark"`
}

func markOf(m kafkaio.Message) string {
	return fmt.Sprintf("%d/%08x", m.Time.UnixMilli(), crc32.ChecksumIEEE(m.Key))
}

// source is a partition of an output topic, or of a monitor's changelog.
type source struct {
	topic     string
	partition int
	// An output topic has output set, and a changelog has monitor.
	output  feed.Output
	monitor string

	position
	checked   bool // whether this run has compared the position with the log
	estimates joiner
}

func (s *source) name() string { return fmt.Sprintf("%s/%d", s.topic, s.partition) }

// resumable returns the position from which another process would miss nothing.
func (s *source) resumable() position {
	p := s.position
	p.From = s.estimates.earliest(p.From)
	return p
}

// readTopic reads each partition of a topic to its end. template is the source of its partition 0.
func (a *archiver) readTopic(ctx context.Context, template source) (exists bool, err error) {
	partitions, err := a.feed.Partitions(ctx, template.topic)
	for partition := 0; err == nil && partition < partitions; partition++ {
		template.partition = partition
		err = a.readPartition(ctx, template)
	}
	if errors.Is(err, kafkaio.ErrNoTopic) {
		return false, nil
	}
	return true, err
}

// readPartition reads a partition to its end. The first time, it starts from the journal's position.
func (a *archiver) readPartition(ctx context.Context, template source) error {
	s := a.sources[template.name()]
	if s == nil {
		s = new(template)
		s.position = a.folder.journal.Positions[s.name()]
		a.sources[s.name()] = s
	}
	if err := a.rewindIfReplaced(ctx, s); err != nil {
		return err
	}
	_, err := a.feed.Scan(ctx, s.topic, s.partition, s.From, func(batch kafkaio.Batch) error { return a.take(s, batch) })
	return err
}

// rewindIfReplaced starts again if the log is not the one that the position was taken in, as after
// a topic is deleted and recreated. Reading too much is harmless, since the index drops repeats.
func (a *archiver) rewindIfReplaced(ctx context.Context, s *source) error {
	first, end, err := a.feed.Bounds(ctx, s.topic, s.partition)
	if err != nil {
		return err
	}
	replaced := s.Next > end
	// The last message is compared once in each run, and then whenever there is something new to read.
	canCompare := s.Mark != "" && first <= s.Last
	if !replaced && canCompare && (s.Next < end || !s.checked) {
		reader := a.feed.Read(s.topic, s.partition, s.Last)
		defer reader.Close()
		batch, err := reader.Next(ctx)
		if err != nil {
			return err
		}
		replaced = len(batch.Messages) > 0 && batch.Messages[0].Offset == s.Last && markOf(batch.Messages[0]) != s.Mark
	}
	s.checked = true
	if replaced {
		a.log.Warn("the topic is not the one that was archived before; reading it from its start", zap.String("partition", s.name()))
		s.position, s.estimates = position{}, joiner{}
	}
	return nil
}

// take adds a batch's rows to those waiting.
func (a *archiver) take(s *source, batch kafkaio.Batch) error {
	// Offsets before s.Next were read earlier, so it is no loss if they have gone since.
	if lost := s.From + batch.Lost - s.Next; lost > 0 {
		a.totals.Lost += int(lost)
		a.log.Warn("retention removed messages before they were archived",
			zap.String("partition", s.name()), zap.Int64("from", s.Next), zap.Int64("count", lost))
	}
	for _, m := range batch.Messages {
		rows, err := s.decode(m)
		if err != nil {
			a.totals.Skipped++
			a.log.Warn("skipped an unreadable message", zap.String("partition", s.name()), zap.Int64("offset", m.Offset), zap.Error(err))
		}
		for _, r := range rows {
			if !a.monitors[r.monitor] && config.CheckName(r.monitor) == nil {
				a.monitors[r.monitor] = true
			}
		}
		if len(rows) > 0 {
			a.waiting = append(a.waiting, rows...)
			a.waitingBytes += s.sizeOf(m)
		}
		s.Last, s.Mark = m.Offset, markOf(m)
		if err := a.advance(s, m.Offset+1); err != nil {
			return err
		}
	}
	return a.advance(s, batch.Next)
}

// advance records that a source has been read up to an offset, and rolls if that is due.
func (a *archiver) advance(s *source, next int64) error {
	if next == s.From {
		return nil
	}
	s.From = next
	s.Next = max(s.Next, next)
	if a.since.IsZero() {
		a.since = time.Now()
	}
	return a.rollIfDue()
}

// sizeOf returns the size of the message that has just given rows, including any earlier parts of its estimate.
func (s *source) sizeOf(m kafkaio.Message) int { return max(len(m.Value), s.estimates.lastBytes) }
