package change

import (
	"cmp"
	"slices"
	"sort"

	"github.com/meanwatch/meanwatch/internal/kernel"
)

const (
	// rampPenalty is how much better a ramp must fit than a step to be preferred. It is on the scale
	// of twice a log likelihood, as plausibleLoss is.
	rampPenalty = 4
	// plausibleLoss is how much worse than the best an onset may fit and still be in the range. For a
	// step in normal noise, the true onset is within it 95 times in 100.
	plausibleLoss = 7.35
)

// onset is where a change began. Its visits are indexes into the pool.
type onset struct {
	shape   shape
	gradual bool
	// visit is the first that the change affects. It plausibly began between earliest and latest.
	visit, earliest, latest int
}

// track is one number for each visit of a stretch: how far it went in the direction of a change.
// Its lists are indexed from the stretch's first visit.
type track struct {
	stretch
	values []float64
	// cell numbers the subjects' cells across the fleet. It is -1 for a visit that is not compared.
	cell []int32
	// cellCounts has the number of visits in each cell.
	cellCounts []float64
	// basis has the rows of each subject's basis, as in [subjectModel]. Where a subject has fewer, the rest are zero.
	basis [][]float64
}

// locate finds the onset of the change that the test saw. The test tried a few dozen onsets, and this tries every
// time, with both a step and a ramp. The plausible range covers the onsets that fit nearly as well as the best.
func (r Result) locate() onset {
	t := r.project()
	t.clip()
	t.subtractNormal()
	fits := t.fitEveryOnset()
	if len(fits) == 0 {
		return r.search.onsetOf(r.shape)
	}
	bestStep := slices.MaxFunc(fits, func(a, b onsetFit) int { return cmp.Compare(a.step, b.step) })
	bestRamp := slices.MaxFunc(fits, func(a, b onsetFit) int { return cmp.Compare(a.ramp, b.ramp) })
	noise := min(t.noiseAround(t.shapeFrom(bestStep.visit, false)), t.noiseAround(t.shapeFrom(bestRamp.visit, true)))

	found, best := onset{visit: bestStep.visit}, bestStep.step
	rampScore := func(fit onsetFit) float64 { return fit.ramp - rampPenalty*noise }
	if rampScore(bestRamp) > best && t.pool.T[bestRamp.visit] < t.pool.T[t.to-1] {
		// Two steps in one direction look like a ramp too, so the ramp must beat those as well.
		if best+t.secondStep(bestStep.visit)-2*rampPenalty*noise < bestRamp.ramp {
			found, best = onset{visit: bestRamp.visit, gradual: true}, rampScore(bestRamp)
		} else {
			rampScore = func(onsetFit) float64 { return 0 } // Ramps must not widen the range of the step.
		}
	}
	found.shape = t.shapeFrom(found.visit, found.gradual)
	found.earliest, found.latest = found.visit-1, found.visit
	for i, fit := range fits {
		if max(fit.step, rampScore(fit)) >= best-plausibleLoss*noise {
			previous := t.since
			if i+1 < len(fits) {
				previous = fits[i+1].visit
			}
			found.earliest, found.latest = min(found.earliest, previous), max(found.latest, fit.visit)
		}
	}
	return found
}

// onsetOf returns the onset of a shape that the test tried, with the widest range.
func (s stretch) onsetOf(tried shape) onset {
	visit := sort.Search(len(s.pool.T), func(i int) bool { return s.pool.T[i] > tried.start })
	return onset{shape: tried, gradual: s.trend, visit: visit, earliest: s.since, latest: s.to - 1}
}

// secondStep returns how much more is explained by the best further step, before or after one that first affects a visit.
func (t *track) secondStep(visit int) (most float64) {
	for _, side := range []kernel.Span{{From: t.from, To: visit}, {From: visit, To: t.to}} {
		part := &track{stretch: t.stretch, values: slices.Clone(t.values[side.From-t.from : side.To-t.from]), cell: slices.Repeat([]int32{-1}, side.Len())}
		part.from, part.since, part.to = side.From, max(side.From, t.since), side.To
		part.subtractNormal()
		for _, fit := range part.fitEveryOnset() {
			most = max(most, fit.step)
		}
	}
	return most
}

// project returns each visit's scaled residual along the direction in which the other units moved.
func (r Result) project() *track {
	s := r.search
	// Where a handful moved, all the other subjects would only add noise.
	if r.movers != nil {
		s.only = r.movers
	}
	t := &track{stretch: s.stretch, values: make([]float64, s.to-s.from), cell: slices.Repeat([]int32{-1}, s.to-s.from)}
	spans := s.subjectSpans()
	kernel.Parallel(len(spans), func(i int) {
		scaler := newScaler(s.stretch, s.scaling)
		var buffer kernel.Matrix
		for subject := spans[i].From; subject < spans[i].To; subject++ {
			if !scaler.load(subject) {
				continue
			}
			rows := reshaped(&buffer, len(scaler.visits), s.scaling.features.width())
			// The test's bound would flatten a steep ramp into a step, so this one only keeps the numbers finite.
			scaler.scaled(rows, 1e12)
			direction := r.directions.Row(int(s.unitOf[subject]))
			for j, visit := range scaler.visits {
				t.values[int(visit)-s.from] = kernel.Dot(direction, rows.Row(j)[r.view.part.From:])
				t.cell[int(visit)-s.from] = 0
			}
		}
	})
	return t
}

// clip bounds each value's distance from the fleet's median at about its time.
func (t *track) clip() {
	const (
		leastInBin = MinSubjects
		mostBins   = 256
		// limit is in standard deviations, which are estimated from about sampled distances at most.
		limit   = 4
		sampled = 1 << 15
	)
	medians := make([]float64, len(t.values))
	var inBin, sorted, distances []float64
	stride := 1 + len(t.values)/sampled
	for _, bin := range t.timeBins(max(leastInBin, len(t.values)/mostBins)) {
		inBin = inBin[:0]
		for i := bin.From; i < bin.To; i++ {
			if t.cell[i] >= 0 {
				inBin = append(inBin, t.values[i])
			}
		}
		sorted = append(sorted[:0], inBin...)
		middle := median(sorted)
		for i := bin.From; i < bin.To; i++ {
			medians[i] = middle
		}
		for i := 0; i < len(inBin); i += stride {
			distances = append(distances, inBin[i]-middle)
		}
	}
	bound := limit * spread(distances, 0)
	if bound == 0 {
		return
	}
	for i, middle := range medians {
		t.values[i] = min(max(t.values[i], middle-bound), middle+bound)
	}
}

// timeBins cuts the stretch into runs of at least so many visits, from the newest back. Visits at
// one time stay together. The runs are indexed from the stretch's first visit.
func (s stretch) timeBins(least int) (bins []kernel.Span) {
	times := s.pool.T[s.from:s.to]
	for to := len(times); to > 0; {
		from := max(0, to-least)
		for from > 0 && times[from-1] == times[from] {
			from--
		}
		bins = append(bins, kernel.Span{From: from, To: to})
		to = from
	}
	slices.Reverse(bins)
	return bins
}

// subtractNormal takes from the values what is normal for each subject, and notes the cells and bases.
func (t *track) subtractNormal() {
	model := newSubjectModel(t.stretch)
	var values []float64
	for subject := range t.visits {
		if !model.load(subject) {
			continue
		}
		values = t.valuesOf(values, model)
		model.subtractNormal(values)
		for j, visit := range model.visits {
			i := int(visit) - t.from
			t.values[i] = values[j]
			t.cell[i] = int32(len(t.cellCounts)) + model.cell[j]
			for k, row := range model.basis {
				if k == len(t.basis) {
					t.basis = append(t.basis, make([]float64, len(t.values)))
				}
				t.basis[k][i] = row[j]
			}
		}
		t.cellCounts = append(t.cellCounts, model.counts...)
	}
}

// valuesOf returns the values of the loaded subject's visits, in the storage of dst.
func (t *track) valuesOf(dst []float64, model *subjectModel) []float64 {
	dst = dst[:0]
	for _, visit := range model.visits {
		dst = append(dst, t.values[int(visit)-t.from])
	}
	return dst
}

// noiseAround returns the variance of the values around the best multiple of a shape, times (1 + ρ) / (1 − ρ).
// ρ is the correlation of a subject's successive residuals. Correlated visits say less than independent ones.
func (t *track) noiseAround(s shape) float64 {
	const mostCorrelation = 0.8
	// Each has three sums of products: value × value, value × pattern and pattern × pattern. In same both
	// factors are of one visit, and in successive they are of one visit and the next.
	var same, successive [3]float64
	freedom := 0
	model := newSubjectModel(t.stretch)
	var values, pattern []float64
	for subject := range t.visits {
		if !model.load(subject) {
			continue
		}
		values, pattern = t.valuesOf(values, model), model.patternOf(pattern, s)
		freedom += model.freedom()
		same[0] += kernel.Dot(values, values)
		same[1] += kernel.Dot(values, pattern)
		same[2] += kernel.Dot(pattern, pattern)
		successive[0] += kernel.Dot(values[1:], values)
		successive[1] += (kernel.Dot(values[1:], pattern) + kernel.Dot(pattern[1:], values)) / 2
		successive[2] += kernel.Dot(pattern[1:], pattern)
	}
	size := same[1] / max(same[2], leastInformation)
	squares := same[0] - size*same[1]
	if squares <= 0 {
		return 0
	}
	correlation := (successive[0] - 2*size*successive[1] + size*size*successive[2]) / squares
	correlation = min(max(correlation, 0), mostCorrelation)
	return squares / float64(freedom) * (1 + correlation) / (1 - correlation)
}
