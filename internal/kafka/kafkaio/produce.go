package kafkaio

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"sync"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/produce"
)

// errRenumber makes a batch be sent again under a new identity. It stands in for the broker's error, which
// would end the retries.
var errRenumber = errors.New("the broker refused the batch's producer id or sequence number")

// Message is one Kafka record.
type Message struct {
	// A nil Value is a tombstone. An empty one is not.
	Key, Value []byte
	// Offset is set by reading.
	Offset int64
	// Time is the broker's on a LogAppendTime topic, else the producer's. To Produce, zero means now.
	Time time.Time
	// Oversize, if positive, is the limit in bytes that the message's compressed batch inflates past.
	// Key and Value were dropped, and are empty.
	Oversize int
}

var encoders = sync.Pool{New: func() any { return new(encoder) }}

// Produce appends messages in order, and returns once all in-sync replicas have them. Writes are
// idempotent: a request that is retried or delayed adds nothing after Produce has returned nil.
// A batch can still be stored twice in a row, if the broker forgets it between two attempts.
//
// After an error, any leading part may have been written. A [TooLargeError] says which.
func (c *Client) Produce(ctx context.Context, topic string, partition int, messages []Message) error {
	return c.produce(ctx, target{topic: topic, partition: partition}, messages, false)
}

// ProduceCompressed is Produce with Snappy, for many small messages that repeat each other.
func (c *Client) ProduceCompressed(ctx context.Context, topic string, partition int, messages []Message) error {
	return c.produce(ctx, target{topic: topic, partition: partition}, messages, true)
}

// produce writes the messages in batches, one at a time. When the topic refuses a batch for its size, it
// halves the size of batches and goes on from the same message.
func (c *Client) produce(ctx context.Context, t target, messages []Message, compressed bool) error {
	s := c.producer.sequenceOf(t)
	if err := takeTurn(ctx, s.turn); err != nil {
		return err
	}
	defer func() { <-s.turn }()
	buffers := encoders.Get().(*encoder)
	defer encoders.Put(buffers)
	for written := 0; written < len(messages); {
		limit := c.limits.of(t.topic)
		batch, count := buffers.encodeFitting(messages[written:], time.Now(), limit.room, compressed)
		// A batch that is as large as one already refused is not even sent.
		if limit.refused == 0 || len(batch) < limit.refused {
			err := c.store(ctx, t, s, batch, count)
			if err == nil {
				written += count
				continue
			}
			if !tooLarge(err) {
				return err
			}
			limit.refused, limit.learned = len(batch), time.Now()
		}
		if count == 1 {
			c.limits.set(t.topic, limit)
			return &TooLargeError{Topic: t.topic, Index: written, Bytes: len(batch)}
		}
		limit.room = min(limit.room, len(batch)) / 2
		c.limits.set(t.topic, limit)
	}
	return nil
}

// store sends one batch until the broker has it. The attempts carry the same sequence number, so the broker
// stores only one of them. Only if the broker refuses that number is the batch sent under a new identity.
func (c *Client) store(ctx context.Context, t target, s *sequence, batch []byte, records int) error {
	if err := c.renewSequence(ctx, s); err != nil {
		return err
	}
	err := c.atOwner(ctx, t, func(address string) error {
		if s.failed {
			if err := c.renewSequence(ctx, s); err != nil {
				return err
			}
		}
		err := c.send(ctx, address, t, stampProducer(batch, s.identity, s.next))
		switch {
		case s.identity == anonymous:
			return err
		case errors.Is(err, kafka.DuplicateSequenceNumber): // An earlier attempt was stored.
			return nil
		case refusesIdempotence(err):
			s.failed = true
			return cmp.Or(c.becomeAnonymous(ctx, err), errRenumber)
		case refusesSequence(err):
			s.failed = true
			return fmt.Errorf("%w: %s", errRenumber, err.Error())
		}
		return err
	})
	s.failed = err != nil
	if err == nil {
		s.advance(records)
	}
	return err
}

// produceRequest is a Produce request for one numbered batch. It is written here because kafka-go
// would copy the batch, and then send it in many small writes.
type produceRequest struct {
	target target
	batch  []byte
}

func (*produceRequest) ApiKey() protocol.ApiKey { return protocol.Produce } //nolint:revive,staticcheck // kafka-go sets the name.

// writeTo writes the request. Its fields are the same in versions 3 to 8, one of which every connection has agreed on.
func (r *produceRequest) writeTo(w io.Writer, version int16, serial int32) error {
	const null, allReplicas = 0xFFFF, 0xFFFF
	order := binary.BigEndian
	appendText := func(out []byte, text string) []byte {
		return append(order.AppendUint16(out, uint16(len(text))), text...)
	}
	head := make([]byte, 4, 128)
	head = order.AppendUint16(head, uint16(protocol.Produce))
	head = order.AppendUint16(head, uint16(version))
	head = order.AppendUint32(head, uint32(serial))
	head = appendText(head, clientID)
	head = order.AppendUint16(head, null) // no transaction
	head = order.AppendUint16(head, allReplicas)
	head = order.AppendUint32(head, uint32(milliseconds(brokerTimeout)))
	head = order.AppendUint32(head, 1) // one topic
	head = appendText(head, r.target.topic)
	head = order.AppendUint32(head, 1) // one partition
	head = order.AppendUint32(head, uint32(r.target.partition))
	order.PutUint32(head, uint32(len(head)-4+len(r.batch)))
	_, err := (&net.Buffers{head, r.batch}).WriteTo(w)
	return err
}

// send makes one attempt to write a batch.
func (c *Client) send(ctx context.Context, address string, t target, batch []byte) error {
	answer, err := call[*produce.Response](ctx, c, address, requestTimeout, &produceRequest{t, batch})
	if err != nil {
		return err
	}
	if len(answer.Topics) != 1 || len(answer.Topics[0].Partitions) != 1 {
		return errNotKafka
	}
	p := answer.Topics[0].Partitions[0]
	if err := brokerError(p.ErrorCode, p.ErrorMessage); err != nil {
		return fmt.Errorf("write %d bytes: %w", len(batch), err)
	}
	return nil
}
