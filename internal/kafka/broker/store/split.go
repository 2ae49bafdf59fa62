package store

import (
	"bytes"
	"iter"
	"math"
)

// condition says what a stretch of a segment holds.
type condition int

const (
	// sound is a batch with nothing wrong.
	sound condition = iota
	// badHeader is a batch whose records are sound, but whose offset, length or format is not.
	badHeader
	// unreadable is bytes that hold no sound batch. There are none if offsets are simply missing.
	unreadable
)

// stretch is some bytes of a segment, and the offsets from first up to end that they stand for.
type stretch struct {
	condition  condition
	position   int
	bytes      []byte
	first, end int64
}

// noLimit is the limit of the offsets in a log's last segment.
const noLimit = math.MaxInt64

// split cuts a segment into batches and the damage between them. The segment's offsets start at
// first, and the next segment's at limit.
func split(data []byte, first, limit int64) iter.Seq[stretch] {
	return func(yield func(stretch) bool) {
		for position := 0; position < len(data); {
			s := stretchAt(data[position:], first, limit)
			s.position, s.first = position, first
			if !yield(s) {
				return
			}
			position, first = position+len(s.bytes), s.end
		}
	}
}

// stretchAt returns the stretch at the start of data, where the batch at offset first should be.
func stretchAt(data []byte, first, limit int64) stretch {
	b := batchAt(data)
	switch {
	case b == nil:
	case b.first() == first && b[atFormat] == batchFormat:
		return stretch{condition: sound, bytes: b, end: b.end()}
	case leadsOn(data[len(b):], first+b.offsets()):
		return stretch{condition: badHeader, bytes: b, end: first + b.offsets()}
	case b.first() > first && leadsOn(data[len(b):], b.end()):
		return stretch{condition: unreadable, end: b.first()}
	}
	size := nextSound(data, first, limit)
	s := stretch{condition: unreadable, bytes: data[:size], end: first + 1}
	switch {
	case checksumHolds(s.bytes):
		s.condition, s.end = badHeader, first+batch(s.bytes).offsets()
	case size < len(data):
		s.end = batch(data[size:]).first()
	case limit != noLimit:
		s.end = max(first, limit)
	case size >= headerBytes:
		// Nothing follows to say how many offsets were here. The header says it twice, and may be wrong.
		s.end = first + max(1, min(batch(s.bytes).offsets(), batch(s.bytes).records(), int64(size)*maxRecordsPerByte))
	}
	return s
}

// maxRecordsPerByte bounds the offsets that unreadable bytes can plausibly have held.
const maxRecordsPerByte = 8

// leadsOn reports whether data could be what follows the offsets up to end.
func leadsOn(data []byte, end int64) bool {
	next := batchAt(data)
	return next == nil || next.first() == end
}

// nextSound searches past the start of data for a batch with offsets between first and limit.
// It returns its position, or the length of data.
func nextSound(data []byte, first, limit int64) int {
	const furthest = 1 << 40 // no damage spans so many offsets
	for position := 1; position+headerBytes <= len(data); position++ {
		rest := batch(data[position:])
		if rest[atFormat] != batchFormat || rest.first() < first || rest.first() >= min(limit, first+furthest) {
			continue
		}
		if b := batchAt(rest); b != nil && leadsOn(rest[len(b):], b.end()) {
			return position
		}
	}
	return len(data)
}

// isUnfinished reports whether the bytes at the end of a file are what an interrupted write leaves:
// less than they declare, or zeros where a power cut came between the file's size and its content.
func isUnfinished(tail []byte, declared int64) bool {
	return declared > int64(len(tail)) || len(bytes.TrimLeft(tail, "\x00")) == 0
}
