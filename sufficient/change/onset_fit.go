package change

import "gonum.org/v1/gonum/floats"

// onsetFit says how much of a track's sum of squares is explained by a step, and by a ramp, that
// first affects a visit.
type onsetFit struct {
	visit      int
	step, ramp float64
}

// rampSum is Σ weight × (t − start) over some visits, for a start that is not known yet. It equals time − start × count.
type rampSum struct{ time, count float64 }

// rampSquares is a sum of squares of such lines, as the quadratic c0 - 2*start*c1 + start*start*c2.
type rampSquares struct{ c0, c1, c2 float64 }

// add adds factor times the square of a sum.
func (q *rampSquares) add(factor float64, line rampSum) {
	q.c0 += factor * line.time * line.time
	q.c1 += factor * line.time * line.count
	q.c2 += factor * line.count * line.count
}

// grow adds a visit with some weight to a sum whose square, times factor, is part of q.
func (q *rampSquares) grow(sum *rampSum, factor, time, weight float64) {
	q.add(-factor, *sum)
	sum.time += weight * time
	sum.count += weight
	q.add(factor, *sum)
}

// fitEveryOnset fits a step and a ramp at the time of every visit that is compared, in one sweep
// from the newest visit back.
//
// A shape explains (its inner product with the values)² / (its sum of squares, once each subject's
// levels and curves are taken from it). For a ramp, the first is linear in the ramp's start and the
// second is quadratic. For a step, they are the leading coefficients of the same two polynomials.
func (t *track) fitEveryOnset() (fits []onsetFit) {
	// An onset that leaves fewer visits on one side would fit their noise.
	const fewestVisits = MinSubjects / 2
	var product rampSum
	var squares rampSquares
	cells := make([]rampSum, len(t.cellCounts))
	curves := make([]rampSum, len(t.visits)*len(t.basis))
	// Times count from the newest, which keeps the sums for recent onsets exact.
	times, newest := t.pool.T, t.pool.T[t.to-1]
	affected, fitted := 0, 0
	fits = make([]onsetFit, 0, min(int(floats.Sum(t.cellCounts)), t.pool.Distinct))
	for visit := t.to - 1; visit > t.since; visit-- {
		i, time := visit-t.from, times[visit]-newest
		if cell := t.cell[i]; cell >= 0 {
			affected++
			product.time += t.values[i] * time
			product.count += t.values[i]
			squares.add(1, rampSum{time: time, count: 1})
			squares.grow(&cells[cell], -1/t.cellCounts[cell], time, 1)
			for k, row := range t.basis {
				squares.grow(&curves[int(t.pool.Subject[visit])*len(t.basis)+k], -1, time, row[i])
			}
		}
		if times[visit-1] == times[visit] || affected == fitted {
			continue
		}
		fitted = affected
		fit := onsetFit{visit: visit}
		if affected >= fewestVisits && i >= fewestVisits {
			start := times[visit-1] - newest
			// Both shapes are scaled to end at one, so that one threshold serves for what is only rounding error.
			fit.step = explained(product.count, squares.c2, affected)
			fit.ramp = explained((product.time-start*product.count)/start, (squares.c0-2*start*squares.c1)/(start*start)+squares.c2, affected)
		}
		fits = append(fits, fit)
	}
	return fits
}

// explained returns product² / squares, or zero if squares is only rounding error for so many visits.
func explained(product, squares float64, visits int) float64 {
	if squares <= leastInformation*float64(visits) {
		return 0
	}
	return product * product / squares
}
