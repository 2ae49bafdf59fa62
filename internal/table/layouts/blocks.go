package layouts

import (
	"math"
	"slices"
)

// joinBlocks lays blocks end to end, so that each position is one along the whole profile. It goes
// by the blocks' numbers and not their ranks, so a block that the files lack moves no other.
func joinBlocks(points []point) {
	var numbers, within []float64
	for _, p := range points {
		numbers, within = append(numbers, p.block), append(within, p.position)
	}
	length := slices.Max(within) - slices.Min(within) + stepOf(within)
	step := stepOf(numbers)
	for i, p := range points {
		points[i].position += p.block / step * length
	}
}

// stepOf returns the least gap between different numbers, or 1 if there is none. It sorts them.
func stepOf(numbers []float64) float64 {
	slices.Sort(numbers)
	step := math.Inf(1)
	for i := 1; i < len(numbers); i++ {
		if gap := numbers[i] - numbers[i-1]; gap > 0 {
			step = min(step, gap)
		}
	}
	if math.IsInf(step, 1) {
		return 1
	}
	return step
}
