package sufficient

import (
	"cmp"
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/internal/kernel"
)

// A new slab has room for an eighth of the values that the state holds, within these bounds: 32 kB and 32 MB.
const smallestSlab, largestSlab = 1 << 12, 1 << 22

// slabs stores a packed state's profiles side by side, in a few large allocations. Each of those is a slab.
//
// No value in a slab is ever written twice, so a sample stays valid while the state changes. A profile that is
// replaced or removed leaves a hole, and [State.repack] copies the rest out of slabs with many holes. Only the
// slab that is being filled is referred to here. The garbage collector frees any other once no profile points into it.
type slabs struct {
	// free is the unused end of the newest slab, and newest is its number.
	free   []float64
	newest uint16
	// written counts the values that were put in each slab, by its number. Number 0 means no slab,
	// and any other with a count of 0 can be given out again.
	written []int
	// total is the sum of written, and live counts the values that are still part of a visit.
	total, live int
	// released counts the values that have stopped being live since the last repacking.
	released int
}

// Pack makes the state copy the profiles that it is given from now on, and store them side by side.
// A large state then takes less memory, and looks at it are faster.
func (s *State) Pack() {
	if s.slabs == nil {
		s.slabs = &slabs{written: []int{0}}
	}
}

// store copies an entry's profile into the newest slab. If no slab can be had, it gets a copy of its own.
func (s *slabs) store(e *entry) {
	size := len(e.profile)
	if size > len(s.free) && !s.begin(size) {
		e.profile, e.slab = slices.Clone(e.profile), 0
		return
	}
	copy(s.free, e.profile)
	e.profile, e.slab = s.free[:size:size], s.newest
	s.free = s.free[size:]
	s.written[s.newest] += size
	s.total += size
	s.live += size
}

// release notes that an entry's profile is no longer part of a visit. s may be nil, because no entry of a
// state that is not packed has a slab.
func (s *slabs) release(e *entry) {
	if e.slab != 0 {
		s.live -= len(e.profile)
		s.released += len(e.profile)
	}
}

// begin starts a slab for profiles of a size. It fails if all numbers are in use, which takes 2 TB.
func (s *slabs) begin(size int) bool {
	number := slices.Index(s.written[1:], 0) + 1
	if number == 0 {
		if len(s.written) > math.MaxUint16 {
			return false
		}
		number = len(s.written)
		s.written = append(s.written, 0)
	}
	profiles := max(1, min(max(s.live/8, smallestSlab), largestSlab)/size)
	s.free, s.newest = kernel.NewScattered(profiles*size), uint16(number)
	return true
}

// wasteful reports whether over an eighth of the storage is unused, and enough has changed since the last
// [State.repack] to be worth another pass over all visits.
func (s *slabs) wasteful() bool {
	return s.total-s.live > s.live/8+smallestSlab && s.released > s.live/64
}

// repack moves the profiles out of the emptiest slabs, so that those can be freed.
func (s *State) repack() {
	live := make([]int, len(s.slabs.written))
	for _, sub := range s.subjects {
		for i := range sub.entries {
			live[sub.entries[i].slab] += len(sub.entries[i].profile)
		}
	}
	leaving := s.slabs.emptiest(live)
	if leaving[s.slabs.newest] {
		s.slabs.free = nil
	}
	for _, sub := range s.subjects {
		for i := range sub.entries {
			if e := &sub.entries[i]; int(e.slab) < len(leaving) && leaving[e.slab] {
				s.slabs.release(e)
				s.slabs.store(e)
				s.markChanged(sub) // The last sample points into the old slab, and the next must not.
			}
		}
	}
	// Only now may their numbers be given out again.
	for number := range leaving {
		if leaving[number] {
			s.slabs.total -= s.slabs.written[number]
			s.slabs.written[number] = 0
		}
	}
	s.slabs.released = 0
}

// emptiest marks the slabs to empty, given how many live values each has. It stops once they hold about a
// sixteenth of all values, because a profile that is moved takes room twice until its old slab is freed.
func (s *slabs) emptiest(live []int) (leaving []bool) {
	var numbers []int
	for number, written := range s.written {
		if 16*live[number] < 15*written {
			numbers = append(numbers, number)
		}
	}
	fullness := func(number int) float64 { return float64(live[number]) / float64(s.written[number]) }
	slices.SortFunc(numbers, func(a, b int) int { return cmp.Compare(fullness(a), fullness(b)) })
	leaving = make([]bool, len(s.written))
	moved := 0
	for _, number := range numbers {
		if moved > s.live/16 {
			break
		}
		leaving[number] = true
		moved += live[number]
	}
	return leaving
}
