// Package thin cuts a look down to the points that a picture has room for.
package thin

import (
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/schemas"
)

// A look keeps as many points as give mostCells cells of its surface, within the other two bounds.
const (
	mostCells    = 1 << 17
	mostPoints   = 1024
	fewestPoints = 64
)

// Look returns a look with a bounded number of points and no coefficients or standard errors, and
// the index that each point had. It divides the profile into runs of neighbours, and keeps one point
// of each: the peak of a departure, or else the point that changed or moves most. So a narrow change
// is neither skipped nor averaged away.
// Points and each departure's Point still count in the whole profile.
func Look(look schemas.Look) (schemas.Look, []int) {
	kept := choose(look)
	e := &look.Estimate
	e.Coefficients, e.StandardError = [][]float64{}, nil
	e.Positions, e.Labels = pick(e.Positions, kept), pick(e.Labels, kept)
	for _, surface := range []*[][]float64{&e.Mean, &e.Lower, &e.Upper, &e.RawMean} {
		*surface = slices.Clone(*surface)
		for i, row := range *surface {
			(*surface)[i] = pick(row, kept)
		}
	}
	look.Tests = Tests(look.Tests, kept)
	return look, kept
}

// Tests returns a copy of tests whose departures and changes have only the points kept.
func Tests(tests []schemas.Test, kept []int) []schemas.Test {
	tests = slices.Clone(tests)
	for i, test := range tests {
		if test.Departure != nil {
			departure := *test.Departure
			departure.ByPoint = pick(departure.ByPoint, kept)
			tests[i].Departure = &departure
		}
		if test.Change != nil {
			change := *test.Change
			change.Profile, change.Before = pick(change.Profile, kept), pick(change.Before, kept)
			tests[i].Change = &change
		}
	}
	return tests
}

// Movement returns the range of a point's mean over time.
func Movement(mean [][]float64, point int) float64 {
	if len(mean) == 0 {
		return 0
	}
	lo, hi := mean[0][point], mean[0][point]
	for _, row := range mean {
		lo = min(lo, row[point])
		hi = max(hi, row[point])
	}
	return hi - lo
}

// choose returns the points to keep, in order. Where several tests would choose, the first one wins.
func choose(look schemas.Look) []int {
	mean := look.Estimate.Mean
	movementAt := func(point int) float64 { return Movement(mean, point) }
	for _, test := range slices.Backward(look.Tests) {
		if change := test.Change; change != nil && len(change.Profile) == look.Points {
			movementAt = func(point int) float64 { return math.Abs(change.Profile[point]) }
		}
	}
	count := min(look.Points, mostPoints, max(fewestPoints, mostCells/max(1, len(mean))))
	kept := make([]int, count)
	for run := range kept {
		from, to := run*look.Points/count, (run+1)*look.Points/count
		most := -1.0
		for point := from; point < to; point++ {
			if movement := movementAt(point); movement > most {
				kept[run], most = point, movement
			}
		}
		for _, test := range slices.Backward(look.Tests) {
			if d := test.Departure; d != nil && from <= d.Point && d.Point < to {
				kept[run] = d.Point
			}
		}
	}
	return kept
}

// pick returns the values at the points kept, or nil if the values do not cover those points.
func pick[T any](values []T, kept []int) []T {
	if len(kept) == 0 || len(values) <= kept[len(kept)-1] {
		return nil
	}
	picked := make([]T, len(kept))
	for i, point := range kept {
		picked[i] = values[point]
	}
	return picked
}
