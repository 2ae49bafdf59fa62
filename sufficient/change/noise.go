package change

import (
	"math"

	"github.com/meanwatch/meanwatch/internal/kernel"
)

// successivePairs returns an even sample of the pairs of a visit and its subject's next one.
func (f *Fleet) successivePairs() (pairs [][2]int32) {
	const mostPairs = 2048
	all := 0
	for _, visits := range f.visits {
		all += max(0, len(visits)-1)
	}
	wanted, passed := min(all, mostPairs), 0
	for _, visits := range f.visits {
		own := max(0, len(visits)-1)
		for len(pairs) < wanted {
			next := len(pairs)*all/wanted - passed
			if next >= own {
				break
			}
			pairs = append(pairs, [2]int32{visits[next], visits[next+1]})
		}
		passed += own
	}
	return pairs
}

// noiseScale returns, for each point, one over the standard deviation of a subject's noise there.
//
// That deviation is sqrt(mean(d²) / 2), where d are the differences between successive visits, without outliers.
// The pooled standard deviation would grow with a wild visit and with the very change that is to be measured.
func (f *Fleet) noiseScale() []float64 {
	const outlying = 10 // times the median difference
	pairs := f.successivePairs()
	scale := make([]float64, f.pool.Points())
	spans := kernel.Split(len(scale), 8)
	kernel.Parallel(len(spans), func(s int) {
		differences := make([]float64, len(pairs))
		var scratch []float64
		for u := spans[s].From; u < spans[s].To; u++ {
			for i, pair := range pairs {
				differences[i] = math.Abs(f.pool.Profiles[pair[1]][u] - f.pool.Profiles[pair[0]][u])
			}
			limit := outlying * positiveMedian(differences, &scratch)
			squares, count := 0.0, 0.0
			for _, difference := range differences {
				if difference <= limit {
					squares += difference * difference
					count++
				}
			}
			// A point that shows no noise in the sample keeps the pool's scale, so a jump there still counts.
			scale[u] = f.pool.Scale[u]
			if scale[u] > 0 && squares > 1e-300 {
				scale[u] = math.Sqrt(2 * count / squares)
			}
		}
	})
	return scale
}
