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

// NewUnits makes each subject a unit. If there are more subjects than groups, it hashes them into that many groups instead.
func NewUnits(s sufficient.Sample, groups int, seed uint64) Units {
	keys, unitOf := AssignUnits(s.Subjects, groups, seed)
	return Units{Keys: keys, Visits: gather(s.Subject, unitOf, len(keys))}
}

// AssignUnits returns the key of each unit of [NewUnits], and the unit of each subject.
func AssignUnits(subjects []string, groups int, seed uint64) (keys []uint64, unitOf []int32) {
	keys = make([]uint64, min(groups, len(subjects)))
	unitOf = make([]int32, len(subjects))
	for i, name := range subjects {
		key := hash.Mix(hash.Text(name), seed)
		if len(subjects) <= groups {
			unitOf[i], keys[i] = int32(i), key
		} else {
			unitOf[i] = int32(key % uint64(groups))
		}
	}
	if len(subjects) > groups {
		for g := range keys {
			keys[g] = hash.Mix(hash.Mix(seed, 0), uint64(g))
		}
	}
	return keys, unitOf
}

// BySubject lists each subject's visits in time order.
func BySubject(s sufficient.Sample) [][]int32 {
	itself := make([]int32, len(s.Subjects))
	for i := range itself {
		itself[i] = int32(i)
	}
	return gather(s.Subject, itself, len(itself))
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
