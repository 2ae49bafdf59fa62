package change

import (
	"math"
	"slices"
	"sort"
)

// jumpTimes knows when the subjects took long steps, and so whether many jumped when one did.
type jumpTimes struct {
	*Fleet
	// steps and longest are from [Fleet.measureSteps].
	steps   [][]float64
	longest []float64
	// byLength keeps the answers of longerThan.
	byLength map[float64][]float64
}

// longerThan returns, in order, the times of all steps that are longer than a multiple of their subject's far distance.
func (j *jumpTimes) longerThan(multiple float64) []float64 {
	times, known := j.byLength[multiple]
	if known {
		return times
	}
	for subject, steps := range j.steps {
		limit := multiple * j.far(subject)
		if j.longest[subject] <= limit {
			continue
		}
		for i, step := range steps {
			if step > limit {
				times = append(times, j.pool.Times[j.visits[subject][i]])
			}
		}
	}
	slices.Sort(times)
	j.byLength[multiple] = times
	return times
}

// shared reports whether many subjects jumped at the time of an excursion.
//
// Their jumps may be several times shorter, since one change moves subjects by different amounts.
// But they must not be tiny beside it, or no visit could be wild on a day when the fleet moves.
func (j *jumpTimes) shared(e excursion) bool {
	// Lengths are rounded to a few powers of four, so that excursions share their lists of times.
	const mostPower = 8
	power := min(math.Floor(math.Log2(e.distance/j.far(e.subject))/2), mostPower)
	times := j.longerThan(max(0.5, math.Pow(4, power)/8))
	countIn := func(sorted []float64) float64 {
		from := sort.Search(len(sorted), func(i int) bool { return sorted[i] > e.previousTime })
		return float64(sort.SearchFloat64s(sorted, e.nextTime) - from)
	}
	jumps, visits := countIn(times), countIn(j.pool.Times)
	// There are about visits / len(e.visits) subjects in that time, and share is the part of them that jumped.
	share := jumps * float64(len(e.visits)) / visits
	// A fleet with many wild visits has a few at any time by chance.
	rateElsewhere := (float64(len(times)) - jumps) / max(1, float64(len(j.pool.Times))-visits)
	expected := rateElsewhere * visits
	switch {
	case e.kind == lastingJump:
		return false // It is only named, and never left out.
	case e.kind == longExcursion:
		return share >= 0.25
	case jumps < 4:
		return jumps > 1 && share > 0.5
	case share < 0.05:
		return false
	}
	return share >= 0.25 || jumps > expected+5*math.Sqrt(expected)
}
