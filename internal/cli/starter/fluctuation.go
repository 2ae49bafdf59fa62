package starter

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// fluctuation describes the ups and downs that the whole fleet shares. Sizes are in the units of a test's effect.
type fluctuation struct {
	// size is their standard deviation, without the subjects' own noise.
	size float64
	// stepped says that a clear change, which began at onset, was left out of size.
	stepped bool
	onset   float64
}

// fluctuation follows two halves of the fleet through time. What their courses have in common is shared
// by the fleet, and the rest is noise. With trend, a straight line over time is taken out first.
func (f *fleet) fluctuation(trend bool) (w fluctuation) {
	const visitsPerStretch, mostStretches, fewestStretches = 20, 200, 5
	if len(f.times) < visitsPerStretch*fewestStretches {
		return w
	}
	starts := f.stretches(min(len(f.times)/visitsPerStretch, mostStretches))
	var times []float64
	var common, apart [][]float64 // the halves' mean, and half their difference
	even, odd := f.course(starts, 0), f.course(starts, 1)
	for i, start := range starts {
		if even[i].mean != nil && odd[i].mean != nil {
			half := difference(even[i].mean, odd[i].mean)
			floats.Scale(0.5, half)
			times = append(times, start)
			common = append(common, difference(even[i].mean, half))
			apart = append(apart, half)
		}
	}
	if len(times) < fewestStretches {
		return w
	}

	// A shape is a function of time that is fitted and taken out: the level, any trend, and any clear change.
	shapes := [][]float64{slices.Repeat([]float64{1}, len(times))}
	if trend {
		shapes = append(shapes, times)
	}
	var change []float64
	change, w.onset = clearChange(times, common, shapes)
	if change != nil {
		shapes = append(shapes, change)
		w.stepped = true
	}
	commonSizes := distancesFromMedian(removeShapes(common, shapes))
	apartSizes := distancesFromMedian(removeShapes(apart, shapes))

	// A stretch far beyond the others is a single event, and is not counted as normal.
	limit := 5 * quantile(commonSizes, 0.5)
	var variances []float64
	for i, size := range commonSizes {
		if size <= limit {
			variances = append(variances, size*size-apartSizes[i]*apartSizes[i])
		}
	}
	w.size = math.Sqrt(max(0, stat.Mean(variances, nil)))
	return w
}

// course returns the mean in each stretch of every second subject, starting from the one at index first.
// It fits the subjects' levels and the stretches' means in turn, because a subject's own median
// includes part of any change that happened during its visits.
func (f *fleet) course(starts []float64, first int) []average {
	const rounds = 12
	course, rest := make([]average, len(starts)), make([]float64, f.points)
	for range rounds {
		next := make([]average, len(starts))
		for i := first; i < len(f.subjects); i += 2 {
			s := f.subjects[i]
			var level average
			for visit, t := range s.times {
				copy(rest, s.residuals[visit])
				if mean := course[stretchOf(starts, t)].mean; mean != nil {
					floats.Sub(rest, mean)
				}
				level.add(rest, 1)
			}
			for visit, t := range s.times {
				next[stretchOf(starts, t)].add(floats.SubTo(rest, s.residuals[visit], level.mean), 1)
			}
		}
		course = next
	}
	return course
}

// clearChange finds the step or the drift that best explains a course, once the normal shapes are taken out.
// It returns the change's shape over time and its onset, or nil unless the change is much larger than what is left.
func clearChange(times []float64, course, normal [][]float64) (shape []float64, onset float64) {
	const clearly = 4
	rest, basis := removeShapes(course, normal), orthonormal(normal)
	var most, size float64
	for i := 1; i < len(times); i++ {
		step, drift := make([]float64, len(times)), make([]float64, len(times))
		for j := i; j < len(times); j++ {
			step[j] = 1
			drift[j] = (times[j] - times[i-1]) / (times[len(times)-1] - times[i-1])
		}
		for _, candidate := range [][]float64{step, drift} {
			own := orthogonalPart(candidate, basis)
			length := floats.Norm(own, 2)
			if length < 1e-6 {
				continue
			}
			explained := floats.Norm(weightedSum(rest, own), 2) / length
			if explained > most {
				most, size = explained, explained/length
				shape, onset = candidate, times[i]
			}
		}
	}
	if shape == nil {
		return nil, 0
	}
	left := removeShapes(course, append(slices.Clip(normal), shape))
	if size < clearly*robustRMS(norms(left)) {
		return nil, 0
	}
	return shape, onset
}

// removeShapes returns what is left of a course after a least-squares fit of shapes over time.
func removeShapes(course, shapes [][]float64) [][]float64 {
	rest := make([][]float64, len(course))
	for i := range course {
		rest[i] = slices.Clone(course[i])
	}
	for _, shape := range orthonormal(shapes) {
		profile := weightedSum(rest, shape)
		for i := range rest {
			floats.AddScaled(rest[i], -shape[i], profile)
		}
	}
	return rest
}

// weightedSum sums a course's profiles, each multiplied by a shape's value at its time.
func weightedSum(course [][]float64, shape []float64) []float64 {
	sum := make([]float64, len(course[0]))
	for i, profile := range course {
		floats.AddScaled(sum, shape[i], profile)
	}
	return sum
}

// orthonormal returns an orthonormal basis of independent shapes.
func orthonormal(shapes [][]float64) (basis [][]float64) {
	for _, shape := range shapes {
		own := orthogonalPart(shape, basis)
		floats.Scale(1/floats.Norm(own, 2), own)
		basis = append(basis, own)
	}
	return basis
}

// orthogonalPart returns the part of a shape that is orthogonal to an orthonormal basis.
func orthogonalPart(shape []float64, basis [][]float64) []float64 {
	own := slices.Clone(shape)
	for _, other := range basis {
		floats.AddScaled(own, -floats.Dot(own, other), other)
	}
	return own
}

// distancesFromMedian returns each profile's distance from the median profile.
func distancesFromMedian(course [][]float64) []float64 {
	median, distances := medianProfile(course), make([]float64, len(course))
	for i, profile := range course {
		distances[i] = floats.Distance(profile, median, 2)
	}
	return distances
}
