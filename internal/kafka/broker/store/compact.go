package store

import (
	"sort"

	"github.com/klauspost/compress/snappy"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// compaction decides which records of a log stay.
type compaction struct {
	// Only batches that lie wholly before the offset before are changed.
	before int64
	// Tombstones, which are records without a value, are removed before this offset.
	tombstonesBefore int64
	// start is the log's first offset. Its first file can still hold earlier records, which a client has deleted.
	start int64
	// newest has the offset of each key's last record. A tombstone deletes its key from the map, so
	// the map grows with the live keys, and not with all the keys that there have ever been.
	newest map[string]int64
}

// Compact prepares to remove each record that a later one with the same key replaces, where both
// lie before the offset before. It also removes the tombstones before tombstonesBefore, which must
// not be greater than before, and the records that a client has deleted by moving the log's start.
// The log keeps its first offset, as it does under Kafka's compaction.
func (l Log) Compact(before, tombstonesBefore int64) (*Rewrite, error) {
	r := &Rewrite{log: l}
	segments, err := l.segments()
	if err != nil {
		return r, err
	}
	c := compaction{before: before, tombstonesBefore: tombstonesBefore, start: l.readSnapshot().Start, newest: map[string]int64{}}
	dirty, err := c.index(l, segments)
	if err != nil {
		return r, err
	}
	for n := 0; n < len(segments) && err == nil; {
		if !dirty[n] {
			n++
			continue
		}
		// Small segments that follow are merged in, or a log would end as thousands of nearly empty files.
		end := n + 1
		for end < len(segments) && (dirty[end] || segments[end].Size < SegmentBytes/2) {
			end++
		}
		err = c.rewrite(r, segments[n:end])
		n = end
	}
	return r, err
}

// recordsOf returns a batch's records, or none if it is to stay as it is.
func (c *compaction) recordsOf(b batch) (kmsg.RecordBatch, []kmsg.Record, error) {
	// meanwatch writes no transactions to a compacted topic, so those of others are left alone.
	if b.end() > c.before || b.attributes()&transactionalBit != 0 {
		return kmsg.RecordBatch{}, nil, nil
	}
	decoded, err := b.decode()
	if err != nil {
		return decoded, nil, err
	}
	records, err := kfake.BatchRecords(decoded)
	return decoded, records, err
}

// index fills newest, and reports for each segment whether it has a record to remove.
func (c *compaction) index(l Log, segments []segment) (dirty []bool, err error) {
	dirty = make([]bool, len(segments))
	var data []byte
	for n, s := range segments {
		if s.First >= c.before {
			break
		}
		data, err = l.read(s, data)
		if err != nil {
			return nil, err
		}
		_, err = l.eachBatch(s, data, func(b batch) error {
			_, records, err := c.recordsOf(b)
			for _, record := range records {
				offset := b.first() + int64(record.OffsetDelta)
				if offset < c.start {
					dirty[n] = true
					continue
				}
				if replaced, exists := c.newest[string(record.Key)]; exists {
					dirty[segmentOf(replaced, segments)] = true
				}
				if record.Value == nil {
					delete(c.newest, string(record.Key))
					dirty[n] = dirty[n] || offset < c.tombstonesBefore
				} else if record.Key != nil {
					c.newest[string(record.Key)] = offset
				}
			}
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return dirty, nil
}

// segmentOf returns the index of the segment that holds an offset.
func segmentOf(offset int64, segments []segment) int {
	return sort.Search(len(segments), func(i int) bool { return segments[i].First > offset }) - 1
}

// keeps reports whether a record stays in the log. The method index must have run.
func (c *compaction) keeps(record kmsg.Record, offset int64) bool {
	if offset < c.start {
		return false
	}
	if record.Value == nil {
		return offset >= c.tombstonesBefore
	}
	if record.Key == nil {
		return true
	}
	newest, isLive := c.newest[string(record.Key)]
	return isLive && newest == offset
}

// filter returns a batch with the same offsets and only the records that stay, or nil if none does.
func (c *compaction) filter(b batch) (batch, error) {
	decoded, records, err := c.recordsOf(b)
	if err != nil || b.records() == 0 {
		return nil, err
	}
	var kept []byte
	decoded.NumRecords = 0
	for _, record := range records {
		if c.keeps(record, b.first()+int64(record.OffsetDelta)) {
			kept = record.AppendTo(kept)
			decoded.NumRecords++
		}
	}
	if int(decoded.NumRecords) == len(records) {
		return b, nil
	}
	if decoded.NumRecords == 0 {
		return nil, nil
	}
	decoded.Attributes = decoded.Attributes&^codecBits | snappyCodec
	decoded.Records = snappy.Encode(nil, kept)
	return encode(decoded), nil
}

// rewrite adds to r the files that replace a run of consecutive segments. It begins a new file
// whenever the present one has reached half of SegmentBytes.
func (c *compaction) rewrite(r *Rewrite, run []segment) (err error) {
	var data, out []byte
	var sources []segment
	written := run[0].First // the offset at which out ends
	read := run[0].First    // the offset at which the last batch that was read ends
	for n, s := range run {
		data, err = r.log.read(s, data)
		if err != nil {
			return err
		}
		s.Size, err = r.log.eachBatch(s, data, func(b batch) error {
			kept, err := c.filter(b)
			if kept != nil {
				out = appendEmpty(out, written, b.first())
				out = append(out, kept...)
				written = b.end()
			}
			read = b.end()
			return err
		})
		if err != nil {
			return err
		}
		sources = append(sources, s)
		if len(out) < SegmentBytes/2 && n+1 < len(run) {
			continue
		}
		if err := r.add(sources[0].First, appendEmpty(out, written, read), sources...); err != nil {
			return err
		}
		out, sources, written = out[:0], nil, read
	}
	return nil
}
