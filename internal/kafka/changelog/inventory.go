package changelog

import (
	"fmt"
	"hash/maphash"

	"github.com/meanwatch/meanwatch/schemas"
)

// Inventory finds out whether rows are missing from a partition of the changelog. It is given each
// of the partition's records in order, and its zero value is ready for the first.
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

	// rows has the number of rows in each record that is there, and total is their sum.
	rows  map[recordID]int32
	total int
	// uncovered lists the records that no checkpoint covers yet.
	uncovered []recordID
	// halves has the records that [Halve] has made. Only these can repeat the rows of another.
	halves map[recordID]bool
}

// LogStart identifies a partition's log by its topic's id and its first offset. It changes when the
// topic is made anew, and when retention removes records.
func LogStart(topicID string, first int64) string { return fmt.Sprintf("%s/%d", topicID, first) }

// recordID is a contribution's key with a hash in place of the subject, to save memory.
type recordID struct {
	position int64
	subject  uint64
	part     int
}

var subjectSeed = maphash.MakeSeed()

func idOf(key Key) recordID {
	return recordID{key.Offset, maphash.String(subjectSeed, key.Subject), key.Part}
}

// Take notes a record of any kind, or a tombstone.
func (v *Inventory) Take(record *Record) {
	switch {
	case record.Kind == Contribution && record.Tombstone:
		v.drop(record.Key)
	case record.Kind == Contribution:
		v.add(record.Key, len(record.Contribution.Changes))
	case record.Checkpoint != nil && record.Checkpoint.Next >= v.checkpoint.Next:
		v.checkpoint = *record.Checkpoint
		v.trimUncovered()
	case record.Removal != nil:
		v.removed = max(v.removed, record.Removal.Rows)
		v.hasRemoval = true
	}
}

// trimUncovered takes the records that the checkpoint now covers off the list of uncovered ones.
func (v *Inventory) trimUncovered() {
	var still []recordID
	for _, id := range v.uncovered {
		switch {
		case !v.Covers(id.position):
			still = append(still, id)
		case v.rows[id] == 0: // It has had its tombstone already.
			delete(v.rows, id)
		}
	}
	v.uncovered = still
}

func (v *Inventory) add(key Key, rows int) {
	if v.rows == nil {
		v.rows, v.halves = map[recordID]int32{}, map[recordID]bool{}
	}
	id := idOf(key)
	before, known := v.rows[id]
	v.rows[id] = int32(rows)
	v.total += rows - int(before)
	if key.Part >= halvingUnit {
		v.halves[id] = true
	}
	if !known && !v.Covers(key.Offset) {
		v.uncovered = append(v.uncovered, id)
	}
}

func (v *Inventory) drop(key Key) {
	id := idOf(key)
	rows, known := v.rows[id]
	if !known {
		return
	}
	v.total -= int(rows)
	delete(v.halves, id)
	if v.Covers(key.Offset) {
		delete(v.rows, id)
	} else {
		v.rows[id] = 0 // The entry stays, so that a repeat of the record is not listed as uncovered twice.
	}
}

// Covers reports whether a checkpoint has counted the records at a position.
func (v *Inventory) Covers(position int64) bool { return position < v.checkpoint.Next }

// Held returns the number of rows that are there, among those that the checkpoint covers. Rows that
// are both in a record and in its halves count once.
func (v *Inventory) Held() int {
	held := v.total
	for _, id := range v.uncovered {
		held -= int(v.rows[id])
	}
	for id := range v.halves {
		isThere := func(part int) bool { return v.rows[recordID{id.position, id.subject, part}] > 0 }
		if v.Covers(id.position) && isRepeat(id.part, isThere) {
			held -= int(v.rows[id])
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
