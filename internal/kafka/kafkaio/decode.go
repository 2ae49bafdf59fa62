package kafkaio

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"
	"time"

	"github.com/segmentio/kafka-go/compress"
	"github.com/segmentio/kafka-go/protocol"
)

const (
	// A Batch is cut short at these sizes, and the rest of the fetch is asked for again.
	maxBatchMessages = 1 << 16
	maxBatchBytes    = 16 << 20

	// logAppendTime marks a batch whose timestamps are the broker's.
	logAppendTime protocol.Attributes = 1 << 3
)

// A recordBatch is Kafka's unit of storage, compression and transaction.
type recordBatch struct {
	attributes        protocol.Attributes
	base, last        int64 // its first and last offsets
	baseTime, maxTime int64
	producer          int64
	count             int
	payload           []byte
}

// decode returns the committed messages from offset on. They point into f's records.
//
// The broker sends the records of aborted transactions too, with a list of those transactions. Each lasts
// from its first offset to its producer's next marker, and its batches are skipped here.
func decode(f fetched, offset int64) (Batch, error) {
	out := Batch{From: offset, Next: offset, End: f.stable, Written: f.written, frame: f.frame}
	slices.SortFunc(f.aborted, func(a, b transaction) int { return cmp.Compare(a.first, b.first) })
	aborting := map[int64]bool{} // the producers that are within an aborted transaction
	var hidden int64             // offsets of transactions' markers and of aborted records
	for size := 0; size < maxBatchBytes && !out.full(); {
		raw := cutBatch(&f.records)
		if raw == nil {
			break
		}
		b, err := parseBatch(raw)
		for ; len(f.aborted) > 0 && f.aborted[0].first <= b.last; f.aborted = f.aborted[1:] {
			aborting[f.aborted[0].producer] = true
		}
		switch {
		case err != nil:
		case b.attributes.Control(): // the marker that ends a transaction
			delete(aborting, b.producer)
			hidden += b.offsetsFrom(out.Next)
		case b.attributes.Transactional() && aborting[b.producer]:
			hidden += b.offsetsFrom(out.Next)
		case b.count == 0, b.last < out.Next: // Compaction has emptied it, or it lies before offset.
		default:
			var n int
			n, err = out.add(b)
			size += n
		}
		if err != nil {
			return Batch{}, fmt.Errorf("cannot read the record batch at offset %d: %w", out.Next, err)
		}
		if !out.full() {
			out.Next = max(out.Next, b.last+1)
		}
	}
	// Each offset that was passed is a message, is hidden, or has been removed.
	out.Gaps = out.Next - offset - hidden - int64(len(out.Messages))
	return out, nil
}

// offsetsFrom counts the batch's offsets that are not below the given one.
func (b recordBatch) offsetsFrom(offset int64) int64 { return max(0, b.last+1-max(b.base, offset)) }

// cutBatch takes the next batch off records. It returns nil for the partial one that may end a fetch.
func cutBatch(records *[]byte) []byte {
	if len(*records) < atEpoch {
		return nil
	}
	in := cursor{rest: *records}
	raw := in.take(atEpoch + int64(binary.BigEndian.Uint32(in.rest[atLength:])))
	*records = in.rest
	return raw
}

func parseBatch(raw []byte) (recordBatch, error) {
	order := binary.BigEndian
	switch {
	case len(raw) > atMagic && raw[atMagic] != batchMagic:
		return recordBatch{}, fmt.Errorf("it has format %d, and only that of Kafka 0.11 and later is supported", raw[atMagic])
	case len(raw) < atRecords || crc32.Checksum(raw[atAttributes:], castagnoli) != order.Uint32(raw[atChecksum:]):
		return recordBatch{}, errors.New("its checksum is wrong")
	}
	base := int64(order.Uint64(raw))
	return recordBatch{
		attributes: protocol.Attributes(order.Uint16(raw[atAttributes:])),
		base:       base,
		last:       base + int64(order.Uint32(raw[atLastDelta:])),
		baseTime:   int64(order.Uint64(raw[atBaseTime:])),
		maxTime:    int64(order.Uint64(raw[atMaxTime:])),
		producer:   int64(order.Uint64(raw[atProducer:])),
		count:      int(int32(order.Uint32(raw[atCount:]))),
		payload:    raw[atRecords:],
	}, nil
}

func (out *Batch) full() bool { return len(out.Messages) >= maxBatchMessages }

// add appends b's messages from Next on, until out is full. It returns how many bytes b inflated to.
func (out *Batch) add(b recordBatch) (int, error) {
	records, err := inflate(b.attributes.Compression(), b.payload)
	if errors.Is(err, errOversize) {
		// Each of its offsets becomes an empty message, so that the caller can count and reject it.
		dropped := Message{Value: []byte{}, Time: time.UnixMilli(b.maxTime), Oversize: maxInflated}
		for out.Next = max(out.Next, b.base); out.Next <= b.last && !out.full(); out.Next++ {
			dropped.Offset = out.Next
			out.Messages = append(out.Messages, dropped)
		}
		return maxInflated, nil
	}
	if err != nil {
		return 0, err
	}
	if b.attributes.Compression() == compress.Snappy {
		out.inflated = append(out.inflated, records) // Only Snappy uses the pool of buffers.
	}
	out.Messages = slices.Grow(out.Messages, max(0, min(b.count, maxBatchMessages)))
	in := cursor{rest: records}
	for n := b.count; n > 0 && !out.full(); n-- {
		record := cursor{rest: in.take(in.varint())}
		record.take(1) // attributes
		stamp := b.baseTime + record.varint()
		if b.attributes&logAppendTime != 0 {
			stamp = b.maxTime
		}
		m := Message{Time: time.UnixMilli(stamp), Offset: b.base + record.varint()}
		m.Key = record.take(record.varint())
		m.Value = record.take(record.varint())
		if record.short || m.Offset > b.last {
			return 0, errors.New("a record in it is malformed")
		}
		if m.Offset >= out.Next {
			out.Messages = append(out.Messages, m)
			out.Next = m.Offset + 1
		}
	}
	return len(records), nil
}
