package sweep

import (
	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/internal/hash"
)

// DefaultGroups is the fleet size above which subjects are hashed into this many groups.
const DefaultGroups = 512

// Units are what a bootstrap treats as independent: subjects, or groups of them.
type Units struct {
	// Keys seed each unit's multipliers.
	Keys []uint64
	// Of is each subject's unit.
	Of []int32
	// Visits lists each unit's visits in time order.
	Visits [][]int32
}

// NewUnits makes each subject a unit, or with more subjects than groups, hashes them into groups.
func NewUnits(s sufficient.Sample, groups int, seed uint64) Units {
	u := Units{Keys: make([]uint64, min(groups, len(s.Subjects))), Of: make([]int32, len(s.Subjects))}
	for i, name := range s.Subjects {
		key := hash.Mix(hash.Text(name), seed)
		if len(s.Subjects) <= groups {
			u.Of[i], u.Keys[i] = int32(i), key
		} else {
			u.Of[i] = int32(key % uint64(groups))
		}
	}
	if len(s.Subjects) > groups {
		for g := range u.Keys {
			u.Keys[g] = hash.Mix(hash.Mix(seed, 0), uint64(g))
		}
	}
	u.Visits = Gather(s.Subject, u.Of, len(u.Keys))
	return u
}

// Gather lists the visits of each unit, given each subject's unit or -1.
func Gather(subject, unitOf []int32, units int) [][]int32 {
	counts, total := make([]int, units), 0
	for _, s := range subject {
		if u := unitOf[s]; u >= 0 {
			counts[u]++
			total++
		}
	}
	lists, free := make([][]int32, units), make([]int32, total)
	for u, count := range counts {
		lists[u], free = free[:0:count], free[count:]
	}
	for i, s := range subject {
		if u := unitOf[s]; u >= 0 {
			lists[u] = append(lists[u], int32(i))
		}
	}
	return lists
}
