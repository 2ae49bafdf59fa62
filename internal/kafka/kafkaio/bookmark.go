package kafkaio

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"

	"github.com/segmentio/kafka-go"
)

// ErrReplaced means that a partition's log is not the one that was being read: its topic was made
// anew, or the log was truncated. Its offsets may since have been given to other messages.
var ErrReplaced = errors.New("the log was truncated, or its topic was made anew")

// Bookmark recognises a partition's log by its topic's id and by the last message that was read from it.
// Offsets alone cannot, since a new or truncated log gives them out again. The zero value fits any log.
type Bookmark struct {
	// TopicID is empty if the broker has no ids.
	TopicID string
	// Last is the offset of the last message that was read, and Mark is a digest of that message.
	// Mark is empty if none has been read.
	Last int64
	Mark string
}

// At returns the bookmark moved to a message.
func (b Bookmark) At(m Message) Bookmark {
	b.Last, b.Mark = m.Offset, markOf(m)
	return b
}

func markOf(m Message) string {
	return fmt.Sprintf("%d/%08x/%08x", m.Time.UnixMilli(), crc32.Checksum(m.Key, castagnoli), crc32.Checksum(m.Value, castagnoli))
}

// Log names a partition, and says whether compaction may remove messages from the middle of it.
type Log struct {
	Topic     string
	Partition int
	Compacted bool
}

func (l Log) target() target { return target{topic: l.Topic, partition: l.Partition} }

// Verify returns ErrReplaced if a log is not the one that a bookmark was made in, and otherwise the
// bookmark with the topic's present id. A topic with another id is a copy, and so the same log, if
// it is not compacted and has the bookmark's message. Verify does not check where the log ends.
func (c *Client) Verify(ctx context.Context, log Log, b Bookmark) (Bookmark, error) {
	id, err := c.TopicID(ctx, log.Topic, log.Partition)
	if err != nil {
		return b, err
	}
	replaced := differentIDs(id, b.TopicID)
	if b.Mark != "" {
		message, inRange, err := c.MessageAt(ctx, log, b.Last)
		switch {
		case err != nil:
			return b, err
		case message != nil && markOf(*message) == b.Mark:
			replaced = replaced && log.Compacted
		case message != nil: // Another message has its offset.
			replaced = true
		case inRange && !log.Compacted: // It has gone from the middle of the log, and compaction cannot be the cause.
			replaced = true
		}
		// Otherwise its absence shows nothing, as when retention or compaction has removed it. The id decides.
	}
	if replaced {
		return b, fmt.Errorf("%s: %w", log.target(), ErrReplaced)
	}
	b.TopicID = id
	return b, nil
}

// differentIDs reports whether two topic ids are known and not the same.
func differentIDs(a, b string) bool { return a != "" && b != "" && a != b }

// MessageAt returns the committed message at an offset, or nil. InRange says that the offset lies
// between the log's first one and its last stable one.
func (c *Client) MessageAt(ctx context.Context, log Log, offset int64) (message *Message, inRange bool, err error) {
	// The smallest limit gives the one record batch that holds the offset.
	f, err := c.fetchUpTo(ctx, log.target(), offset, 0, 1)
	if errors.Is(err, kafka.OffsetOutOfRange) {
		return nil, false, nil
	}
	if err != nil {
		return nil, false, err
	}
	batch, err := decode(f, offset)
	if err != nil {
		return nil, false, fmt.Errorf("%s: %w", log.target(), err)
	}
	if len(batch.Messages) > 0 && batch.Messages[0].Offset == offset {
		message = &batch.Messages[0]
	}
	return message, batch.Next > offset, nil
}
