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
	// Visits lists each unit's visits in time order.
	Visits [][]int32
}

// NewUnits makes each subject a unit, or with more subjects than groups, hashes them into groups.
func NewUnits(s sufficient.Sample, groups int, seed uint64) Units {
	u := Units{Keys: make([]uint64, min(groups, len(s.Subjects)))}
	unitOf := make([]int32, len(s.Subjects))
	for i, name := range s.Subjects {
		key := hash.Mix(hash.Text(name), seed)
		if len(s.Subjects) <= groups {
			unitOf[i], u.Keys[i] = int32(i), key
		} else {
			unitOf[i] = int32(key % uint64(groups))
		}
	}
	if len(s.Subjects) > groups {
		for g := range u.Keys {
			u.Keys[g] = hash.Mix(hash.Mix(seed, 0), uint64(g))
		}
	}
	u.Visits = gather(s.Subject, unitOf, len(u.Keys))
	return u
}

// gather lists the visits of each unit.
func gather(subject, unitOf []int32, units int) [][]int32 {
	counts := make([]int, units)
	for _, s := range subject {
		counts[unitOf[s]]++
	}
	lists, free := make([][]int32, units), make([]int32, len(subject))
	for u, count := range counts {
		lists[u], free = free[:0:count], free[count:]
	}
	for i, s := range subject {
		lists[unitOf[s]] = append(lists[unitOf[s]], int32(i))
	}
	return lists
}
