package layouts

import (
	"math"
	"slices"
)

// grid is the positions that visits have in common.
type grid struct {
	positions []float64
	// union says that the grid includes every position of every visit, so that no visit needs resampling.
	union bool
}

// commonGrid chooses a grid for visits, given the sorted positions of each. It is the union of all positions if the
// median visit has three quarters of them. Otherwise it is the median number of points, equally spaced over their
// range.
func commonGrid(visits [][]float64) grid {
	if len(visits) == 0 {
		return grid{}
	}
	seen := map[float64]bool{}
	var union []float64
	counts := make([]int, len(visits))
	for i, positions := range visits {
		counts[i] = len(positions)
		for _, position := range positions {
			if !seen[position] {
				seen[position] = true
				union = append(union, position)
			}
		}
	}
	slices.Sort(union)
	slices.Sort(counts)
	median := counts[len(counts)/2]
	if 4*median >= 3*len(union) {
		return grid{positions: union, union: true}
	}
	return grid{positions: evenPositions(union[0], union[len(union)-1], median)}
}

// evenPositions returns count equally spaced positions from lo to hi, but at least two.
func evenPositions(lo, hi float64, count int) []float64 {
	even := make([]float64, max(count, 2))
	for i := range even {
		share := float64(i) / float64(len(even)-1)
		even[i] = lo*(1-share) + hi*share
	}
	return even
}

// sameGrid reports whether positions are the grid's, but for rounding.
func sameGrid(positions, grid []float64) bool {
	tolerance := 1e-12*grid[len(grid)-1] - 1e-12*grid[0]
	return slices.EqualFunc(positions, grid, func(a, b float64) bool { return math.Abs(a-b) <= tolerance })
}

func missingProfile(points int) []float64 {
	profile := make([]float64, points)
	for i := range profile {
		profile[i] = math.NaN()
	}
	return profile
}
