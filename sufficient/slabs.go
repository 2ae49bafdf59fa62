package sufficient

import (
	"cmp"
	"slices"

	"github.com/meanwatch/meanwatch/internal/kernel"
)

// A new slab has room for an eighth of the values that the state holds, within these bounds: 32 kB and 32 MB.
const smallestSlab, largestSlab = 1 << 12, 1 << 22

// slabs holds a state's profiles. A packed state copies them side by side into a few large allocations, each
// of which is a slab. In any other state, each profile stays where it is and is a slab of its own.
//
// Entries refer to their profiles by numbers and not by pointers, so the garbage collector need not read them.
//
// No value in a slab is ever written twice, so a sample stays valid while the state changes. A profile that is
// replaced or removed leaves a hole, and [State.repack] copies the rest out of slabs with many holes. A slab
// is dropped when its last profile has gone, and the garbage collector frees it once no sample points into it.
type slabs struct {
	packed bool
	// all has the slabs by their numbers. Number 0 means no slab, and spare lists those that can be given out again.
	all   []slab
	spare []int32
	// newest is the number of the slab that is being filled, or 0.
	newest int32
	// total counts the values in all slabs, and live those that are still part of a visit.
	total, live int
	// released counts the values that have stopped being live since the last repacking.
	released int
}

// slab holds profiles of one length.
type slab struct {
	// values has those written so far. Its capacity is the slab's size.
	values []float64
	// points is the length of a profile, and live counts the values that are still part of a visit.
	points, live int32
}

// profileRef says in which slab a profile lies, and at which value it starts. The zero value means no profile.
type profileRef struct{ slab, start int32 }

// Pack makes the state copy the profiles that it is given from now on, and store them side by side.
// A large state then takes less memory, and looks at it are faster.
func (s *State) Pack() { s.slabs.packed = true }

// profile returns a stored profile, or nil for the zero reference.
func (s *slabs) profile(ref profileRef) []float64 {
	if ref.slab == 0 {
		return nil
	}
	in := &s.all[ref.slab]
	end := ref.start + in.points
	return in.values[ref.start:end:end]
}

// store keeps a profile, which may be empty, until it is released.
func (s *slabs) store(profile []float64) profileRef {
	points := len(profile)
	if points == 0 {
		return profileRef{}
	}
	s.total += points
	s.live += points
	if !s.packed {
		return profileRef{slab: s.add(slab{values: profile, points: int32(points), live: int32(points)})}
	}
	if s.newest == 0 || !s.all[s.newest].hasRoom(points) {
		profiles := max(1, min(max(s.live/8, smallestSlab), largestSlab)/points)
		s.newest = s.add(slab{values: kernel.NewScattered(profiles * points)[:0], points: int32(points)})
	}
	newest := &s.all[s.newest]
	ref := profileRef{slab: s.newest, start: int32(len(newest.values))}
	newest.values = append(newest.values, profile...)
	newest.live += int32(points)
	return ref
}

func (s *slab) hasRoom(points int) bool {
	return int(s.points) == points && len(s.values) < cap(s.values)
}

// add gives a slab a number.
func (s *slabs) add(fresh slab) (number int32) {
	if last := len(s.spare) - 1; last >= 0 {
		number, s.spare = s.spare[last], s.spare[:last]
		s.all[number] = fresh
		return number
	}
	if s.all == nil {
		s.all = make([]slab, 1)
	}
	s.all = append(s.all, fresh)
	return int32(len(s.all) - 1)
}

// release notes that a profile is no longer part of a visit. Its reference must not be used again.
func (s *slabs) release(ref profileRef) {
	if ref.slab == 0 {
		return
	}
	in := &s.all[ref.slab]
	in.live -= in.points
	s.live -= int(in.points)
	s.released += int(in.points)
	if in.live > 0 {
		return
	}
	s.total -= len(in.values)
	*in = slab{}
	s.spare = append(s.spare, ref.slab)
	if s.newest == ref.slab {
		s.newest = 0
	}
}

// wasteful reports whether over an eighth of the storage is unused, and enough has changed since the last
// [State.repack] to be worth another pass over all visits.
func (s *slabs) wasteful() bool {
	return s.total-s.live > s.live/8+smallestSlab && s.released > s.live/64
}

// repack moves the profiles out of the emptiest slabs, so that those can be freed.
func (s *State) repack() {
	leaving := s.slabs.emptiest()
	if leaving[s.slabs.newest] {
		s.slabs.newest = 0
	}
	for sub := range s.subjects.Values() {
		// Each entry is visited once, so it does no harm that an emptied slab's number is given out again meanwhile.
		for i := range sub.entries {
			if old := sub.entries[i].profile; leaving[old.slab] {
				sub.entries[i].profile = s.slabs.store(s.slabs.profile(old))
				s.slabs.release(old)
				s.markChanged(sub) // The last sample points into the old slab, and the next must not.
			}
		}
	}
	s.slabs.released = 0
}

// emptiest marks the slabs to empty. It stops once they hold about a sixteenth of all values, because
// a profile that is moved takes room twice until its old slab is freed.
func (s *slabs) emptiest() (leaving []bool) {
	var numbers []int
	for number, in := range s.all {
		if 16*int(in.live) < 15*len(in.values) {
			numbers = append(numbers, number)
		}
	}
	fullness := func(number int) float64 { return float64(s.all[number].live) / float64(len(s.all[number].values)) }
	slices.SortFunc(numbers, func(a, b int) int { return cmp.Compare(fullness(a), fullness(b)) })
	leaving = make([]bool, len(s.all))
	moved := 0
	for _, number := range numbers {
		if moved > s.live/16 {
			break
		}
		leaving[number] = true
		moved += int(s.all[number].live)
	}
	return leaving
}
