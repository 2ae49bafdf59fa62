package kafkaio

import (
	"encoding/binary"
	"hash/crc32"
	"math/bits"
	"time"

	"github.com/segmentio/kafka-go/compress"
)

// Positions in a record batch, from "Message Format" in Kafka's documentation.
const (
	atLength        = 8
	atEpoch         = 12 // the length counts from here
	atMagic         = 16
	atChecksum      = 17
	atAttributes    = 21 // the checksum covers the rest
	atLastDelta     = 23
	atBaseTime      = 27
	atMaxTime       = 35
	atProducer      = 43
	atProducerEpoch = 51
	atSequence      = 53
	atCount         = 57
	atRecords       = 61

	batchMagic = 2
	// maxRecordOverhead bounds a record's framing: four 32-bit varints, one of 64 bits, two bytes.
	maxRecordOverhead = 4*5 + 10 + 2
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// batchHead is the length of an encoded batch up to its records, with the size that precedes it.
const batchHead = 4 + atRecords

// maxCompressedInput is the most that goes into one compressed batch, however well it compresses.
const maxCompressedInput = 4 << 20

// encoder holds the buffers for one record batch at a time. A batch that its methods return starts with
// its size in four bytes, is valid until the next call, and needs stampProducer before it is sent.
type encoder struct {
	batch []byte
	// block holds the records that are being compressed, and values where each one's value lies in it.
	block  []byte
	values []span
}

// encodeFitting returns a batch of as many leading messages as fit in about room bytes, and their number.
// The batch has at least one message, however large. If compression makes it no smaller, it is not compressed.
func (e *encoder) encodeFitting(messages []Message, now time.Time, room int, compressed bool) (batch []byte, count int) {
	if !compressed {
		count, _ = fitting(messages, room)
		return e.encode(messages[:count], now), count
	}
	e.begin()
	e.batch = append(e.batch, snappyHeader...)
	var compressor snappyCompressor
	plainSize := batchHead // what the batch would take without compression
	for count < len(messages) {
		more, size := fitting(messages[count:], min(room, snappyBlockBytes))
		if count > 0 && (len(e.batch)+size > room || plainSize+size > maxCompressedInput) {
			break
		}
		e.block = e.appendRecords(e.block[:0], messages[:count+more], count, now)
		e.batch = compressor.appendBlock(e.batch, e.block, e.values)
		count += more
		plainSize += len(e.block)
	}
	if len(e.batch) >= plainSize {
		return e.encode(messages[:count], now), count
	}
	return e.finish(messages[:count], now, compress.Snappy), count
}

// encode returns messages as one batch without compression.
func (e *encoder) encode(messages []Message, now time.Time) []byte {
	e.begin()
	e.batch = e.appendRecords(e.batch, messages, 0, now)
	return e.finish(messages, now, compress.None)
}

// begin starts a batch, with zeros in place of its head.
func (e *encoder) begin() { e.batch = append(e.batch[:0], make([]byte, batchHead)...) }

// finish fills in the head of a batch whose records have been appended.
func (e *encoder) finish(messages []Message, now time.Time, codec compress.Compression) []byte {
	baseTime := stampOf(&messages[0], now)
	maxTime := baseTime
	for i := range messages {
		maxTime = max(maxTime, stampOf(&messages[i], now))
	}
	batch, order := e.batch[4:], binary.BigEndian
	order.PutUint32(e.batch, uint32(len(batch)))
	order.PutUint32(batch[atLength:], uint32(len(batch)-atEpoch))
	order.PutUint32(batch[atEpoch:], ^uint32(0)) // The leader's epoch is unknown, which is -1.
	batch[atMagic] = batchMagic
	order.PutUint16(batch[atAttributes:], uint16(codec))
	order.PutUint32(batch[atLastDelta:], uint32(len(messages)-1))
	order.PutUint64(batch[atBaseTime:], uint64(baseTime))
	order.PutUint64(batch[atMaxTime:], uint64(maxTime))
	order.PutUint32(batch[atCount:], uint32(len(messages)))
	return e.batch
}

// stampOf returns the timestamp to write for a message, in Unix milliseconds.
func stampOf(m *Message, now time.Time) int64 {
	if m.Time.IsZero() {
		return now.UnixMilli()
	}
	return m.Time.UnixMilli()
}

// appendRecords appends messages[first:] as records, and notes where their values lie. The messages must
// begin with the batch's first, because each record's offset and time are stored relative to that one.
func (e *encoder) appendRecords(out []byte, messages []Message, first int, now time.Time) []byte {
	e.values = e.values[:0]
	baseTime := stampOf(&messages[0], now)
	for i := first; i < len(messages); i++ {
		m := &messages[i]
		offsetDelta, timeDelta := int64(i), stampOf(m, now)-baseTime
		keyLength, valueLength := wireLength(m.Key), wireLength(m.Value)
		size := 2 + varintSize(timeDelta) + varintSize(offsetDelta) +
			varintSize(keyLength) + len(m.Key) + varintSize(valueLength) + len(m.Value)
		out = append(binary.AppendVarint(out, int64(size)), 0) // no attributes
		out = binary.AppendVarint(binary.AppendVarint(out, timeDelta), offsetDelta)
		out = append(binary.AppendVarint(out, keyLength), m.Key...)
		out = binary.AppendVarint(out, valueLength)
		e.values = append(e.values, span{len(out), len(out) + len(m.Value)})
		out = append(append(out, m.Value...), 0) // no headers
	}
	return out
}

// stampProducer completes an encoded batch with its producer, the number of its first record, and its checksum.
func stampProducer(encoded []byte, producer identity, first int32) []byte {
	if producer == anonymous {
		first = -1
	}
	batch, order := encoded[4:], binary.BigEndian
	order.PutUint64(batch[atProducer:], uint64(producer.id))
	order.PutUint16(batch[atProducerEpoch:], uint16(producer.epoch))
	order.PutUint32(batch[atSequence:], uint32(first))
	order.PutUint32(batch[atChecksum:], crc32.Checksum(batch[atAttributes:], castagnoli))
	return encoded
}

// wireLength returns the length that is written for a key or a value, which is -1 for null.
func wireLength(b []byte) int64 {
	if b == nil {
		return -1
	}
	return int64(len(b))
}

// varintSize returns how many bytes binary.AppendVarint writes for v.
func varintSize(v int64) int {
	return (bits.Len64(uint64(v<<1^v>>63)|1) + 6) / 7
}
