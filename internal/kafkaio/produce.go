package kafkaio

import (
	"bytes"
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/produce"
	"github.com/segmentio/kafka-go/protocol/rawproduce"
)

// MaxMessage is a size of key plus value that always fits a broker with default settings.
const MaxMessage = 900_000

// Message is one Kafka record.
type Message struct {
	// A nil Value is a tombstone. An empty one is not.
	Key, Value []byte
	// Offset is set by reading.
	Offset int64
	// Time is the broker's on a LogAppendTime topic, else the producer's. Produce takes zero for now.
	Time time.Time
	// Oversize, if positive, is the limit in bytes that the message's compressed batch inflates past.
	// Key and Value were dropped, and are empty.
	Oversize int
}

var encoders = sync.Pool{New: func() any { return new(encoder) }}

// Produce appends messages in order, and returns once all in-sync replicas have them. A retry can
// write some twice. After an error, any leading part may have been written.
func (c *Client) Produce(ctx context.Context, topic string, partition int, messages []Message) error {
	return c.produce(ctx, target{topic: topic, partition: partition}, messages, false)
}

// ProduceCompressed is Produce with Snappy, for many small messages that repeat each other.
func (c *Client) ProduceCompressed(ctx context.Context, topic string, partition int, messages []Message) error {
	return c.produce(ctx, target{topic: topic, partition: partition}, messages, true)
}

func (c *Client) produce(ctx context.Context, t target, messages []Message, compressed bool) error {
	buffers := encoders.Get().(*encoder)
	defer encoders.Put(buffers)
	for len(messages) > 0 {
		n := fitting(messages)
		batch := buffers.encode(messages[:n], time.Now(), compressed)
		if err := c.atOwner(ctx, t, func(address string) error { return c.send(ctx, address, t, batch) }); err != nil {
			return err
		}
		messages = messages[n:]
	}
	return nil
}

// fitting returns how many leading messages go in one request: at least one.
func fitting(messages []Message) int {
	size := 0
	for i, m := range messages {
		if size += len(m.Key) + len(m.Value) + maxRecordOverhead; size > MaxMessage && i > 0 {
			return i
		}
	}
	return len(messages)
}

func (c *Client) send(ctx context.Context, address string, t target, batch []byte) error {
	answer, err := call[*produce.Response](ctx, c, address, requestTimeout, &rawproduce.Request{
		Acks:    int16(kafka.RequireAll),
		Timeout: milliseconds(brokerTimeout),
		Topics: []rawproduce.RequestTopic{{
			Topic: t.topic,
			Partitions: []rawproduce.RequestPartition{{
				Partition: int32(t.partition),
				RecordSet: protocol.RawRecordSet{Reader: bytes.NewReader(batch)},
			}},
		}},
	})
	if err != nil {
		return err
	}
	if len(answer.Topics) != 1 || len(answer.Topics[0].Partitions) != 1 {
		return errNotKafka
	}
	p := answer.Topics[0].Partitions[0]
	if err := refusal(p.ErrorCode, p.ErrorMessage); err != nil {
		return fmt.Errorf("write %d bytes: %w", len(batch), err)
	}
	return nil
}

// PartitionFor returns the partition that Java's producer picks for a key. A nil key counts as empty.
func PartitionFor(key []byte, partitions int) int {
	return int(murmur2(key)&0x7fffffff) % partitions
}
