package layouts

import (
	"math"
	"slices"
)

// joinBlocks handles a position in two parts: the number of a block, and a position within it. It lays the blocks end
// to end, so that each position counts from the start of the whole profile. A block's offset comes from its own number
// and not from its rank, so a block that the files lack does not move the others.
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
