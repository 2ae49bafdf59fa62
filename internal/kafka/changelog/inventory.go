package changelog

import (
	"cmp"
	"fmt"
	"iter"
	"runtime"
	"slices"

	"github.com/meanwatch/meanwatch/internal/byname"
	"github.com/meanwatch/meanwatch/schemas"
)

// Inventory lists the contributions in a partition of the changelog, and finds out whether rows are missing.
// It is given each of the partition's records in order, and its zero value is ready for the first.
//
// Gaps in the offsets do not show a loss, because compaction leaves gaps too. So it compares counts.
// A checkpoint says how many rows ingest has stored, and a removal how many of those the aggregator has
// removed. The rest must be there:
//
//	missing = stored - removed - held
//
// Ingest writes its count after the records, and the aggregator writes its count before the tombstones.
// So a crash or a replay can leave more rows than expected, but never fewer.
type Inventory struct {
	// Start is the [LogStart] of the log that is read. See [schemas.Checkpoint.Inherited].
	Start string

	checkpoint schemas.Checkpoint // the newest
	removed    int                // the highest count of any removal
	hasRemoval bool

	// records has each subject's records that are there, in the order of [heldRecord.compare]. total sums their rows.
	records byname.Map[[]heldRecord]
	total   int
	// uncovered adds up to the rows that are there, at the positions that no checkpoint covers yet.
	uncovered []rowCount
	// halves has the records that [Halve] has made. Only these can repeat the rows of another.
	halves map[Key]bool
}

// heldRecord describes one record of a subject. There is one for every record, so it is small and has no pointer.
type heldRecord struct {
	position   int64
	part, rows int32
}

func (r heldRecord) compare(key Key) int {
	return cmp.Or(cmp.Compare(r.position, key.Offset), cmp.Compare(int(r.part), key.Part))
}

// rowCount is a number of rows that have come at a position. It is negative for rows that have gone.
type rowCount struct {
	position int64
	rows     int
}

// LogStart identifies a partition's log by its topic's id and its first offset. It changes when the
// topic is made anew, and when retention removes records.
func LogStart(topicID string, first int64) string { return fmt.Sprintf("%s/%d", topicID, first) }

// Take notes a record of any kind, or a tombstone.
func (v *Inventory) Take(record *Record) {
	switch {
	case record.Kind == Contribution && record.Tombstone:
		v.drop(record.Key)
	case record.Kind == Contribution:
		v.add(record.Key, len(record.Contribution.Changes))
	case record.Checkpoint != nil && record.Checkpoint.Next >= v.checkpoint.Next:
		v.checkpoint = *record.Checkpoint
		v.uncovered = slices.DeleteFunc(v.uncovered, func(c rowCount) bool { return v.Covers(c.position) })
	case record.Removal != nil:
		v.removed = max(v.removed, record.Removal.Rows)
		v.hasRemoval = true
	}
}

// Prefetch makes it quicker to take records of the first [byname.Group] of these subjects.
func (v *Inventory) Prefetch(subjects []string) {
	lists := v.records.Prefetch(subjects)
	var sum int64
	for _, records := range &lists {
		if len(records) > 0 {
			sum += records[len(records)-1].position
		}
	}
	runtime.KeepAlive(sum) // The compiler would leave out reads whose results are not used.
}

// find returns the place of a record among its subject's, or where it would go. Most records come in order, so it tries the end first.
func find(records []heldRecord, key Key) (int, bool) {
	if n := len(records); n == 0 || records[n-1].position < key.Offset {
		return n, false
	}
	return slices.BinarySearchFunc(records, key, heldRecord.compare)
}

func (v *Inventory) add(key Key, rows int) {
	place := v.records.Place(key.Subject)
	records := *place
	i, found := find(records, key)
	if !found {
		// Grow by a quarter, but by four at least. The doubling that append does would leave a third of the memory unused.
		if n := len(records); n == cap(records) {
			records = append(make([]heldRecord, 0, n+max(4, n/4)), records...)
		}
		records = slices.Insert(records, i, heldRecord{position: key.Offset, part: int32(key.Part)})
		*place = records
	}
	v.count(key.Offset, rows-int(records[i].rows))
	records[i].rows = int32(rows)
	if key.Part >= halvingUnit {
		if v.halves == nil {
			v.halves = map[Key]bool{}
		}
		v.halves[key] = true
	}
}

func (v *Inventory) drop(key Key) {
	records := v.records.Get(key.Subject)
	i, found := find(records, key)
	if !found {
		return
	}
	v.count(key.Offset, -int(records[i].rows))
	delete(v.halves, key)
	switch {
	case len(records) == 1:
		v.records.Delete(key.Subject)
	case i < len(records)/2: // Records mostly go oldest first, so this moves few of the others.
		copy(records[1:], records[:i])
		*v.records.Place(key.Subject) = records[1:]
	default:
		*v.records.Place(key.Subject) = slices.Delete(records, i, i+1)
	}
}

// count adds rows at a position to the sums.
func (v *Inventory) count(position int64, rows int) {
	v.total += rows
	if v.Covers(position) {
		return
	}
	if last := len(v.uncovered) - 1; last >= 0 && v.uncovered[last].position == position {
		v.uncovered[last].rows += rows
	} else {
		v.uncovered = append(v.uncovered, rowCount{position, rows})
	}
}

// rowsOf returns the number of rows in a record, which is zero if it is not there.
func (v *Inventory) rowsOf(key Key) int {
	records := v.records.Get(key.Subject)
	if i, found := find(records, key); found {
		return int(records[i].rows)
	}
	return 0
}

// Keys yields the keys of a subject's records that are there, oldest first. The inventory must not change meanwhile.
func (v *Inventory) Keys(subject string) iter.Seq[Key] {
	return func(yield func(Key) bool) {
		for _, record := range v.records.Get(subject) {
			if !yield(Key{Kind: Contribution, Offset: record.position, Part: int(record.part), Subject: subject}) {
				return
			}
		}
	}
}

// HasAnyPart reports whether any record of a subject's contribution at a position is there.
func (v *Inventory) HasAnyPart(subject string, position int64) bool {
	records := v.records.Get(subject)
	i, _ := find(records, Key{Offset: position})
	return i < len(records) && records[i].position == position
}

// Covers reports whether a checkpoint has counted the records at a position.
func (v *Inventory) Covers(position int64) bool { return position < v.checkpoint.Next }

// Held returns the number of rows that are there, among those that the checkpoint covers. Rows that
// are both in a record and in its halves count once.
func (v *Inventory) Held() int {
	held := v.total
	for _, count := range v.uncovered {
		held -= count.rows
	}
	for half := range v.halves {
		isThere := func(part int) bool {
			key := half
			key.Part = part
			return v.rowsOf(key) > 0
		}
		if v.Covers(half.Offset) && isRepeat(half.Part, isThere) {
			held -= v.rowsOf(half)
		}
	}
	return held
}

// Missing returns the number of rows that were stored, have not been removed, and are not there.
func (v *Inventory) Missing() int {
	if !v.hasRemoval && v.checkpoint.Inherited != "" && v.checkpoint.Inherited == v.Start {
		return 0 // The first release removed records without counting them, so nothing can be said yet.
	}
	return max(0, v.checkpoint.Stored-v.removed-v.Held())
}

// Remove takes contributions off the inventory, all of which the checkpoint must cover. It returns the
// removal that must be written before their tombstones. Counted is false if there is none to write,
// because the checkpoint has no count of stored rows.
func (v *Inventory) Remove(keys []Key) (removal schemas.Removal, counted bool) {
	missing := v.Missing()
	for _, key := range keys {
		v.drop(key)
	}
	if v.checkpoint.Stored == 0 {
		return schemas.Removal{}, false
	}
	// The count is worked out from the rows that are left, and not by adding those of keys. So a record
	// counts once, even if a replay has written it again and it is now removed a second time.
	v.removed = max(v.removed, v.checkpoint.Stored-v.Held()-missing)
	v.hasRemoval = true
	return schemas.Removal{Rows: v.removed}, true
}
