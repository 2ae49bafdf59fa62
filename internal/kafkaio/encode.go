package kafkaio

import (
	"encoding/binary"
	"hash/crc32"
	"math/bits"
	"slices"
	"time"

	"github.com/klauspost/compress/s2"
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

// encoder holds the buffers of one record batch.
type encoder struct{ plain, packed []byte }

// encode returns messages as one record batch, preceded by its size. It is valid until the next call,
// and must be numbered before it is sent.
func (e *encoder) encode(messages []Message, now time.Time, compressed bool) []byte {
	const head = 4 + atRecords
	stamp := func(m Message) int64 {
		if m.Time.IsZero() {
			return now.UnixMilli()
		}
		return m.Time.UnixMilli()
	}
	e.plain = append(e.plain[:0], make([]byte, head)...)
	out := e.plain
	baseTime := stamp(messages[0])
	maxTime := baseTime
	for i, m := range messages {
		at := stamp(m)
		maxTime = max(maxTime, at)
		out = appendRecord(out, m, int64(i), at-baseTime)
	}

	if e.plain = out; compressed {
		if e.packed = deflateSnappy(append(e.packed[:0], out[:head]...), out[head:]); len(e.packed) < len(out) {
			out = e.packed
			binary.BigEndian.PutUint16(out[4+atAttributes:], uint16(compress.Snappy))
		}
	}

	batch, order := out[4:], binary.BigEndian
	order.PutUint32(out, uint32(len(batch)))
	order.PutUint32(batch[atLength:], uint32(len(batch)-atEpoch))
	order.PutUint32(batch[atEpoch:], ^uint32(0))
	batch[atMagic] = batchMagic
	order.PutUint32(batch[atLastDelta:], uint32(len(messages)-1))
	order.PutUint64(batch[atBaseTime:], uint64(baseTime))
	order.PutUint64(batch[atMaxTime:], uint64(maxTime))
	order.PutUint32(batch[atCount:], uint32(len(messages)))
	return out
}

// number completes an encoded batch with its producer, the number of its first record, and its checksum.
func number(encoded []byte, producer identity, first int32) []byte {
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

// deflateSnappy appends records in Java's framing, whose blocks cost a broker less to check than one large one.
func deflateSnappy(out, records []byte) []byte {
	const version, blockBytes = "\x00\x00\x00\x01", 63 << 10
	out = append(out, snappyMagic+version+version...)
	for block := range slices.Chunk(records, blockBytes) {
		out = slices.Grow(out, 4+s2.MaxEncodedLen(len(block)))
		size := len(s2.EncodeSnappy(out[len(out)+4:cap(out)], block))
		out = binary.BigEndian.AppendUint32(out, uint32(size))
		out = out[:len(out)+size]
	}
	return out
}

func appendRecord(out []byte, m Message, offsetDelta, timeDelta int64) []byte {
	keyLength, valueLength := wireLength(m.Key), wireLength(m.Value)
	size := 2 + varintSize(timeDelta) + varintSize(offsetDelta) +
		varintSize(keyLength) + len(m.Key) + varintSize(valueLength) + len(m.Value)
	out = append(binary.AppendVarint(out, int64(size)), 0) // no attributes
	out = binary.AppendVarint(binary.AppendVarint(out, timeDelta), offsetDelta)
	out = append(binary.AppendVarint(out, keyLength), m.Key...)
	out = append(binary.AppendVarint(out, valueLength), m.Value...)
	return append(out, 0) // no headers
}

func wireLength(b []byte) int64 {
	if b == nil {
		return -1
	}
	return int64(len(b))
}

func varintSize(v int64) int {
	return (bits.Len64(uint64(v<<1^v>>63)|1) + 6) / 7
}
