package store

import (
	"sort"

	"github.com/klauspost/compress/snappy"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// compaction decides which records of a log stay.
type compaction struct {
	before, tombstonesBefore int64
	// start is the log's first offset. Its first file can still hold earlier records, which a client has deleted.
	start int64
	// newest has the offset of each key's last record, unless that is a tombstone. So it grows
	// with the keys that are alive, and not with all that there have been.
	newest map[string]int64
}

// Compact prepares to remove each record that a later one with the same key replaces, where both
// lie before an offset. Tombstones go too if they lie before tombstonesBefore, which is no later.
// So do deleted records, for which no reader would ever write a tombstone.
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
		// A run takes in small neighbours too, or a log would end as thousands of nearly empty files.
		run := n + 1
		for run < len(segments) && (dirty[run] || segments[run].Size < SegmentBytes/2) {
			run++
		}
		err = c.rewrite(r, segments[n:run])
		n = run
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
		if data, err = l.read(s, data); err != nil {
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
					dirty[sort.Search(n+1, func(i int) bool { return segments[i].First > replaced })-1] = true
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

func (c *compaction) keeps(record kmsg.Record, offset int64) bool {
	if offset < c.start {
		return false
	}
	if record.Value == nil {
		return offset >= c.tombstonesBefore
	}
	newest, alive := c.newest[string(record.Key)]
	return record.Key == nil || alive && newest == offset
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
	decoded.Attributes, decoded.Records = decoded.Attributes&^codecBits|snappyCodec, snappy.Encode(nil, kept)
	return encode(decoded), nil
}

// rewrite adds the files that stand for a run of segments.
func (c *compaction) rewrite(r *Rewrite, run []segment) (err error) {
	var data, out []byte
	var sources []segment
	written, read := run[0].First, run[0].First // the offsets that out and the reading have reached
	for n, s := range run {
		if data, err = r.log.read(s, data); err != nil {
			return err
		}
		s.Size, err = r.log.eachBatch(s, data, func(b batch) error {
			kept, err := c.filter(b)
			if kept != nil {
				out, written = append(appendEmpty(out, written, b.first()), kept...), b.end()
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
