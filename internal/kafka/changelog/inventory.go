package changelog

import (
	"hash/maphash"

	"github.com/meanwatch/meanwatch/schemas"
)

// Inventory finds out whether rows are missing from a partition of the changelog.
//
// Compaction leaves gaps, so offsets cannot tell. Counts can: a checkpoint says how many rows ingest
// has stored, and a removal how many of those the aggregator has removed. The rest must be there.
// Ingest counts after it writes and the aggregator before it removes, so a crash or a replay can only
// leave more rows than expected, never fewer. The zero value is ready for a partition's records.
type Inventory struct {
	// Start identifies the log by its topic and its first offset. See [schemas.Checkpoint.Inherited].
	Start string

	checkpoint schemas.Checkpoint
	removed    int
	hasRemoval bool

	rows  map[recordID]int32
	total int
	// ahead lists the records that no checkpoint covers yet.
	ahead []recordID
	// halves has the records that [Halve] has made. Only these can repeat the rows of another.
	halves map[recordID]bool
}

// recordID is a contribution's key in less room.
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
		v.cover()
	case record.Removal != nil:
		v.removed, v.hasRemoval = max(v.removed, record.Removal.Rows), true
	}
}

// cover takes the records that the checkpoint now covers off ahead.
func (v *Inventory) cover() {
	var ahead []recordID
	for _, id := range v.ahead {
		switch {
		case !v.Covers(id.position):
			ahead = append(ahead, id)
		case v.rows[id] == 0:
			delete(v.rows, id)
		}
	}
	v.ahead = ahead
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
		v.ahead = append(v.ahead, id)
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
		v.rows[id] = 0 // It stays known, so that ahead never lists it twice.
	}
}

// Covers reports whether a checkpoint has counted the records at a position.
func (v *Inventory) Covers(position int64) bool { return position < v.checkpoint.Next }

// Held returns the number of rows that are there, among those that the checkpoint covers.
func (v *Inventory) Held() int {
	held := v.total
	for _, id := range v.ahead {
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
		return 0 // An earlier release removed records without counting them.
	}
	return max(0, v.checkpoint.Stored-v.removed-v.Held())
}

// Remove takes covered contributions off the inventory. It returns the count that must be in the
// changelog before their tombstones are, unless the checkpoint is of a release that does not count.
func (v *Inventory) Remove(keys []Key) (removal schemas.Removal, counted bool) {
	missing := v.Missing()
	for _, key := range keys {
		v.drop(key)
	}
	if v.checkpoint.Stored == 0 {
		return schemas.Removal{}, false
	}
	// Working it out from what is left counts a record once, even if a replay made it die twice.
	v.removed, v.hasRemoval = max(v.removed, v.checkpoint.Stored-v.Held()-missing), true
	return schemas.Removal{Rows: v.removed}, true
}
