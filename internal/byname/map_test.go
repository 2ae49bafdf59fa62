package byname

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
)

// Small tables are often nearly full, so that runs of slots meet and wrap round the end.
func TestAMapHoldsWhatGosMapDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for size := 1; size < 60; size++ {
		names := []string{""}
		for len(names) < size {
			names = append(names, string(rune(1000*size+len(names))))
		}
		var got Map[int]
		want := map[string]int{}
		for step := 1; step < 300; step++ {
			name := names[random.IntN(size)]
			if random.IntN(3) == 0 {
				got.Delete(name)
				delete(want, name)
			} else {
				*got.Place(name) += step
				want[name] += step
			}
			prefetched := got.Prefetch(names)
			for i, name := range names {
				if got.Get(name) != want[name] || i < Group && prefetched[i] != want[name] {
					t.Fatalf("%d names, step %d: %q has %d, want %d, and Prefetch gave %v", size, step, name, got.Get(name), want[name], prefetched)
				}
			}
		}
		if values := slices.Sorted(got.Values()); got.Len() != len(want) || !slices.Equal(values, slices.Sorted(maps.Values(want))) {
			t.Errorf("%d names: the length is %d and the values are %v, want those of %v", size, got.Len(), values, want)
		}
	}
}
