package layouts

import (
	"math"
	"slices"
)

// blocks serves a position of two parts: the number of a block, and a position within it.
// While the files are read, such a position is the place of its pair in pairs.
type blocks struct {
	pairs  [][2]float64
	places map[[2]float64]int
}

func (b *blocks) place(block, within float64) float64 {
	pair := [2]float64{block, within}
	place, known := b.places[pair]
	if !known {
		if b.places == nil {
			b.places = map[[2]float64]int{}
		}
		place = len(b.pairs)
		b.places[pair], b.pairs = place, append(b.pairs, pair)
	}
	return float64(place)
}

// positions lays the blocks end to end, and returns the position of each pair. It goes by
// the blocks' numbers and not their ranks, so a block that the files lack moves no other.
func (b *blocks) positions() []float64 {
	var numbers, within []float64
	for _, pair := range b.pairs {
		numbers, within = append(numbers, pair[0]), append(within, pair[1])
	}
	length := slices.Max(within) - slices.Min(within) + stepOf(within)
	step := stepOf(numbers)
	positions := make([]float64, len(b.pairs))
	for i, pair := range b.pairs {
		positions[i] = pair[0]/step*length + pair[1]
	}
	return positions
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
