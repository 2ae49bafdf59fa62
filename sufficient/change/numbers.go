package change

import (
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/internal/kernel"
)

// length returns a vector's Euclidean norm.
func length(vector []float64) float64 { return math.Sqrt(kernel.Dot(vector, vector)) }

// resized returns a list of n values that reuses the storage of another. The values are arbitrary.
func resized[T float64 | int32](list []T, n int) []T { return slices.Grow(list[:0], n)[:n] }

// median returns the upper middle value, or zero if there are none. It reorders the values.
func median(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	return ranked(values, len(values)/2)
}

// positiveMedian returns the median of the values above zero, or zero if there are none.
// It keeps its copy of them in scratch.
func positiveMedian(values []float64, scratch *[]float64) float64 {
	*scratch = (*scratch)[:0]
	for _, value := range values {
		if value > 0 {
			*scratch = append(*scratch, value)
		}
	}
	return median(*scratch)
}

// spread estimates a standard deviation from the median distance to a centre, which outliers do not move.
func spread(values []float64, centre float64) float64 {
	const normalFactor = 1.4826 // It makes the estimate right for normal values.
	distances := make([]float64, len(values))
	for i, value := range values {
		distances[i] = math.Abs(value - centre)
	}
	return normalFactor * median(distances)
}

// ranked returns the value that would be at a place if the values were sorted. It reorders them,
// and takes a time in proportion to their number (Hoare's selection).
func ranked(values []float64, place int) float64 {
	const fewEnoughToSort = 12
	const mostRounds = 64 // An unlucky order ends in a sort instead of taking quadratic time.
	for round := 0; len(values) > fewEnoughToSort && round < mostRounds; round++ {
		pivot := values[len(values)/2]
		left, right := 0, len(values)-1
		for left <= right {
			for values[left] < pivot {
				left++
			}
			for values[right] > pivot {
				right--
			}
			if left <= right {
				values[left], values[right] = values[right], values[left]
				left++
				right--
			}
		}
		switch {
		case place <= right:
			values = values[:right+1]
		case place >= left:
			values, place = values[left:], place-left
		default:
			return pivot
		}
	}
	slices.Sort(values)
	return values[place]
}

// A subject whose size is over loneFactor times the fifth largest is lone: it is left out of the fleet's figures.
const loneFactor = 10

// fifthLargest returns the fifth largest of the sizes that are above zero, or infinity if there are fewer.
// The four subjects above it are too few to make a change of the fleet, however far they move.
func fifthLargest(sizes []float64) float64 {
	const place = 5
	positive := slices.DeleteFunc(slices.Clone(sizes), func(size float64) bool { return size <= 0 })
	if len(positive) < place {
		return math.Inf(1)
	}
	return ranked(positive, len(positive)-place)
}

// reshaped returns a matrix of some size within a buffer, which it replaces if that is too small.
// Its values are arbitrary but finite.
func reshaped(buffer *kernel.Matrix, rows, cols int) kernel.Matrix {
	if buffer.Rows < rows || buffer.Cols < cols {
		*buffer = kernel.NewMatrix(max(buffer.Rows, rows+rows/4), max(buffer.Cols, cols))
	}
	return buffer.Slice(0, rows).Columns(0, cols)
}
