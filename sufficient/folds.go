package sufficient

import (
	"cmp"
	"slices"

	"github.com/meanwatch/meanwatch/sufficient/internal/hash"
)

// Folds assigns each subject to one of at most k folds for cross-validation, by a seeded hash of its name.
// A small fleet is dealt out in the order of the hashes, so that its folds have equal sizes.
func (s Sample) Folds(k int, seed uint64) []int32 {
	const small = 4096
	keys, folds := make([]uint64, len(s.Subjects)), make([]int32, len(s.Subjects))
	for i, name := range s.Subjects {
		keys[i] = hash.Mix(hash.Text(name), ^seed)
		folds[i] = int32(keys[i] % uint64(k))
	}
	if len(keys) <= small {
		order := make([]int, len(keys))
		for i := range order {
			order[i] = i
		}
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(keys[a], keys[b]) })
		for rank, subject := range order {
			folds[subject] = int32(rank % k)
		}
	}
	return folds
}
