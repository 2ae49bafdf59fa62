package sufficient

import (
	"cmp"
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/sufficient/internal/hash"
)

// entry is the newest change to one visit, or a subject's newest erasure. There is one for each
// visit held, so it packs a Change and an Origin into 48 bytes without a pointer.
type entry struct {
	time                   float64
	profile                profileRef
	clock, offset          int64
	partition, row, filled int32
	op                     Op
	dated                  bool
}

func (e *entry) origin() Origin {
	return Origin{Clock: e.clock, Partition: e.partition, Offset: e.offset}
}

func (e *entry) change(storage *slabs) Change {
	return Change{Op: e.op, Row: e.row, Time: e.time, Dated: e.dated, Filled: e.filled, Profile: storage.profile(e.profile)}
}

// newerThan compares versions: the origins, and then the rows. No entry is newer than itself, so a repeat loses.
func (e *entry) newerThan(other *entry) bool {
	return cmp.Or(e.origin().Compare(other.origin()), cmp.Compare(e.row, other.row)) > 0
}

// subject holds the changes to one subject that still matter.
type subject struct {
	name string
	// key is the hash of the name.
	key uint64
	// entries has the visits and retractions in time order, one for each time. All are newer than the erasure.
	entries []entry
	// erasure is the newest one, or nil.
	erasure *entry
	// changed says that the subject is on the state's list of those changed since the last sample.
	changed bool

	// These are sums over the visits: their number, those with instants for times, and their interpolated values.
	visits, dated, filled int
	// digest is the sum of the visits' hashes, so that one can be taken out again.
	digest uint64
}

// find returns the place of the entry at a time, or where it would go. Most visits come in time order, so it tries the end first.
func (s *subject) find(time float64) (int, bool) {
	if n := len(s.entries); n == 0 || s.entries[n-1].time < time {
		return n, false
	}
	return slices.BinarySearchFunc(s.entries, time, func(e entry, time float64) int { return cmp.Compare(e.time, time) })
}

// apply merges one change, and reports whether it won.
func (s *subject) apply(origin Origin, c Change, storage *slabs) bool {
	e := entry{
		time: c.Time, clock: origin.Clock, offset: origin.Offset,
		partition: origin.Partition, row: c.Row, filled: c.Filled, op: c.Op, dated: c.Dated,
	}
	if s.erasure != nil && !e.newerThan(s.erasure) {
		return false
	}
	if e.op == Erase {
		erasure := e // A copy, so that e itself stays off the heap for every other change.
		s.erasure = &erasure
		s.drop(erasure.newerThan, storage)
		return true
	}
	i, found := s.find(e.time)
	switch {
	case !found:
		// Grow by a quarter, but by four at least. The doubling that append does would leave a third of the memory unused.
		if n := len(s.entries); n == cap(s.entries) {
			s.entries = append(make([]entry, 0, n+max(4, n/4)), s.entries...)
		}
		s.entries = slices.Insert(s.entries, i, entry{})
	case e.newerThan(&s.entries[i]):
		s.release(&s.entries[i], storage)
	default:
		return false
	}
	e.profile = storage.store(c.Profile)
	s.entries[i] = e
	s.count(&e, c.Profile, +1)
	return true
}

// release takes an entry out of the subject's sums, and gives up its profile.
func (s *subject) release(e *entry, storage *slabs) {
	s.count(e, storage.profile(e.profile), -1)
	storage.release(e.profile)
}

// drop removes the entries that dead accepts, and gives memory back if under a quarter of it is still used.
func (s *subject) drop(dead func(*entry) bool, storage *slabs) {
	kept := 0
	for i := range s.entries {
		if e := &s.entries[i]; dead(e) {
			s.release(e, storage)
		} else {
			s.entries[kept] = *e
			kept++
		}
	}
	s.entries = s.entries[:kept]
	if kept < cap(s.entries)/4 {
		s.entries = append([]entry(nil), s.entries...)
	}
}

// count adds a visit to the subject's sums if sign is +1, and takes it out of them if sign is -1.
func (s *subject) count(e *entry, profile []float64, sign int) {
	if e.op != Upsert {
		return
	}
	s.visits += sign
	s.filled += sign * int(e.filled)
	s.digest += uint64(sign) * hash.Mix(hash.Mix(s.key, math.Float64bits(e.time)), hash.Values(profile))
	if e.dated {
		s.dated += sign
	}
}

// firstTime returns the time of the subject's first visit. It must have one.
func (s *subject) firstTime() float64 {
	return s.entries[slices.IndexFunc(s.entries, func(e entry) bool { return e.op == Upsert })].time
}

// compareNames is the order of subjects in a sample, which settles tied times: whole numbers
// by value, then other names by their bytes.
func compareNames(a, b string) int {
	return cmp.Or(cmp.Compare(numberLength(a), numberLength(b)), cmp.Compare(a, b))
}

// numberLength returns the length of a name of digits alone, and for any other name more than any length.
func numberLength(name string) int {
	for i := range len(name) {
		if name[i] < '0' || name[i] > '9' {
			return math.MaxInt
		}
	}
	return len(name)
}
