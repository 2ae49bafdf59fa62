package starter

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// hasTrend reports whether the subjects move steadily one way, as they do with wear. They must do so within
// each third of the sample, which rules out a step or a late drift. They must also never clearly turn
// back, which rules out the weather.
func (f *fleet) hasTrend() bool {
	// The limits are in standard errors over subjects.
	const forward, backward = 2.3, -3
	if len(f.subjects) < leastSubjects {
		return false
	}
	bySixth := f.moves(f.stretches(6))
	if len(bySixth) < 5 {
		return false
	}
	// The move within a third is that from its first sixth to its second.
	thirds := [][][]float64{bySixth[0], bySixth[2], bySixth[4]}
	direction := make([]float64, f.points)
	for _, moves := range thirds {
		floats.Add(direction, f.meanDirection(moves))
	}
	for _, moves := range thirds {
		// A third is judged along the other two, or its own noise would count in its favour.
		if progress(moves, difference(direction, f.meanDirection(moves))) < forward {
			return false
		}
	}
	for _, moves := range f.moves(f.stretches(16)) {
		if progress(moves, direction) < backward {
			return false
		}
	}
	return true
}

// moves returns, for each stretch of time but the last, how each subject's mean moved from it to the next.
// Subjects that lack visits in either are left out.
func (f *fleet) moves(starts []float64) [][][]float64 {
	moves := make([][][]float64, len(starts)-1)
	for _, s := range f.subjects {
		means := make([]average, len(starts))
		for i, t := range s.times {
			means[stretchOf(starts, t)].add(s.residuals[i], 1)
		}
		for i := range moves {
			if from, to := means[i].mean, means[i+1].mean; from != nil && to != nil {
				move := difference(to, from)
				floats.Scale(s.weight, move)
				moves[i] = append(moves[i], move)
			}
		}
	}
	return moves
}

// meanDirection returns the direction of the moves' mean, with a length of one, or zeros if they have none.
// Because the length is dropped, a stretch that holds a step counts no more than another.
func (f *fleet) meanDirection(moves [][]float64) []float64 {
	sum := make([]float64, f.points)
	for _, move := range moves {
		floats.Add(sum, move)
	}
	if size := floats.Norm(sum, 2); size > 0 {
		floats.Scale(1/size, sum)
	}
	return sum
}

// progress returns the mean of the moves along a direction, in standard errors. It is 0 for too few moves.
func progress(moves [][]float64, direction []float64) float64 {
	if len(moves) < leastSubjects {
		return 0
	}
	along := make([]float64, len(moves))
	for i, move := range moves {
		along[i] = floats.Dot(move, direction)
	}
	mean, deviation := stat.MeanStdDev(along, nil)
	if mean == 0 {
		return 0
	}
	return mean / deviation * math.Sqrt(float64(len(along)))
}
