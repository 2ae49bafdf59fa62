package store

import (
	"encoding/binary"
	"hash/crc32"
	"math"

	"github.com/twmb/franz-go/pkg/kmsg"
)

// The byte positions of the fields in the header of a Kafka record batch.
const (
	atLength        = 8
	atLeaderEpoch   = 12
	atFormat        = 16
	atChecksum      = 17
	atAttributes    = 21 // the checksum covers everything from here on
	atLastDelta     = 23
	atProducer      = 43
	atProducerEpoch = 51
	atCount         = 57
	headerBytes     = 61
)

const (
	// batchFormat is the version of the format, which Kafka calls the magic byte.
	batchFormat = 2

	// These are parts of a batch's attributes.
	codecBits        = 0x07
	snappyCodec      = 0x02
	transactionalBit = 0x10
	controlBit       = 0x20
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// batch is the bytes of one record batch, of at least headerBytes. It takes up the offsets from
// first() up to, but not including, end(). After compaction it has fewer records than offsets.
type batch []byte

func (b batch) first() int64       { return int64(binary.BigEndian.Uint64(b)) }
func (b batch) offsets() int64     { return int64(binary.BigEndian.Uint32(b[atLastDelta:])) + 1 }
func (b batch) end() int64         { return b.first() + b.offsets() }
func (b batch) records() int64     { return int64(binary.BigEndian.Uint32(b[atCount:])) }
func (b batch) attributes() uint16 { return binary.BigEndian.Uint16(b[atAttributes:]) }
func (b batch) producer() int64    { return int64(binary.BigEndian.Uint64(b[atProducer:])) }
func (b batch) producerEpoch() int16 {
	return int16(binary.BigEndian.Uint16(b[atProducerEpoch:]))
}

func (b batch) decode() (decoded kmsg.RecordBatch, err error) {
	err = decoded.ReadFrom(b)
	return decoded, err
}

// declaredSize returns the size that the batch at the start of data claims to have. If data is too
// short to hold the length field, it returns the size of the smallest batch.
func declaredSize(data []byte) int64 {
	if len(data) < atLeaderEpoch {
		return headerBytes
	}
	return atLeaderEpoch + int64(binary.BigEndian.Uint32(data[atLength:]))
}

// checksumHolds reports whether data, taken as one batch, matches the checksum in its header.
func checksumHolds(data []byte) bool {
	return len(data) >= headerBytes && crc32.Checksum(data[atAttributes:], castagnoli) == binary.BigEndian.Uint32(data[atChecksum:])
}

// batchAt returns the batch at the start of data, or nil if it is cut short or fails its checksum.
func batchAt(data []byte) batch {
	size := declaredSize(data)
	if size > int64(len(data)) || !checksumHolds(data[:size]) {
		return nil
	}
	return batch(data[:size])
}

// appendHeader appends the fields that come before the checksum, for a batch of the given size.
func appendHeader(dst []byte, first int64, size int) []byte {
	dst = binary.BigEndian.AppendUint64(dst, uint64(first))
	dst = binary.BigEndian.AppendUint32(dst, uint32(size-atLeaderEpoch))
	return append(dst, 0, 0, 0, 0, batchFormat) // The leader epoch of a single broker is 0.
}

// encode returns a batch's bytes, with its length and checksum worked out.
func encode(decoded kmsg.RecordBatch) batch {
	decoded.Magic = batchFormat
	b := decoded.AppendTo(nil)
	binary.BigEndian.PutUint32(b[atLength:], uint32(len(b)-atLeaderEpoch))
	binary.BigEndian.PutUint32(b[atChecksum:], crc32.Checksum(b[atAttributes:], castagnoli))
	return b
}

// appendEmpty appends batches without records that take up the offsets from first up to end.
// Kafka's own compaction leaves such batches too, so clients step over them.
func appendEmpty(dst []byte, first, end int64) []byte {
	for first < end {
		offsets := min(end-first, math.MaxInt32)
		dst = append(dst, encode(kmsg.RecordBatch{
			FirstOffset: first, LastOffsetDelta: int32(offsets - 1), FirstTimestamp: -1, MaxTimestamp: -1,
			ProducerID: -1, ProducerEpoch: -1, FirstSequence: -1,
		})...)
		first += offsets
	}
	return dst
}
