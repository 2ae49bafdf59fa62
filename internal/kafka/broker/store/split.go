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
	// unreadable is bytes that hold no sound batch. Where offsets are simply missing, it has no bytes.
	unreadable
)

// stretch is a run of bytes at a position in a segment. It takes up the offsets from first up to end.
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
			position += len(s.bytes)
			first = s.end
		}
	}
}

// stretchAt returns the stretch at the start of data, where the batch at offset first should be.
func stretchAt(data []byte, first, limit int64) stretch {
	if b := batchAt(data); b != nil {
		// The checksum does not cover a batch's offset, so the next batch has to confirm it.
		rest := data[len(b):]
		switch {
		case b.first() == first && b[atFormat] == batchFormat:
			return stretch{condition: sound, bytes: b, end: b.end()}
		case canStartAt(rest, first+b.offsets()):
			return stretch{condition: badHeader, bytes: b, end: first + b.offsets()}
		case b.first() > first && canStartAt(rest, b.end()):
			// The batch is right, and the offsets before it are missing.
			return stretch{condition: unreadable, end: b.first()}
		}
	}
	size := nextSound(data, first, limit)
	s := stretch{condition: unreadable, bytes: data[:size], end: first + 1}
	switch {
	case checksumHolds(s.bytes):
		// These bytes are one batch, whose length field or offset is wrong.
		s.condition, s.end = badHeader, first+batch(s.bytes).offsets()
	case size < len(data):
		s.end = batch(data[size:]).first()
	case limit != noLimit:
		s.end = max(first, limit)
	case size >= headerBytes:
		// No batch follows to show how many offsets were here. Two fields of the header say it, and
		// either may be damaged, so the smallest plausible number is taken.
		header := batch(s.bytes)
		s.end = first + max(1, min(header.offsets(), header.records(), int64(size)*maxRecordsPerByte))
	}
	return s
}

// maxRecordsPerByte bounds the offsets that unreadable bytes can plausibly have held.
const maxRecordsPerByte = 8

// canStartAt reports whether data can start at an offset: its first batch has that offset, or it
// starts with no sound batch to say otherwise.
func canStartAt(data []byte, offset int64) bool {
	next := batchAt(data)
	return next == nil || next.first() == offset
}

// nextSound searches past the start of data for a batch with offsets between first and limit.
// It returns its position, or the length of data.
func nextSound(data []byte, first, limit int64) int {
	const furthest = 1 << 40 // No damage spans so many offsets.
	for position := 1; position+headerBytes <= len(data); position++ {
		rest := batch(data[position:])
		if rest[atFormat] != batchFormat || rest.first() < first || rest.first() >= min(limit, first+furthest) {
			continue
		}
		if b := batchAt(rest); b != nil && canStartAt(rest[len(b):], b.end()) {
			return position
		}
	}
	return len(data)
}

// isUnfinished reports whether the bytes at the end of a file are what an interrupted write leaves.
// They are then fewer than they declare, or all zero, because the power failed after the file had
// grown and before its content was written.
func isUnfinished(tail []byte, declared int64) bool {
	return declared > int64(len(tail)) || len(bytes.TrimLeft(tail, "\x00")) == 0
}
