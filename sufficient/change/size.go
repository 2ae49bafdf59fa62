package change

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/meanwatch/meanwatch/internal/kernel"
)

// sizes is the least-squares fit of some shapes to all subjects' profiles, in their own units.
// Wild visits and transients are left out of it, and a jump that lasts counts in full, however large.
//
// With P a subject's patterns and Y its profiles, the fit is (Σ weight PᵀP)⁻¹ Σ weight PᵀY.
type sizes struct {
	stretch
	shapes []shape
	// weights has each subject's weight. It is one, except for up to four subjects that moved so much
	// farther than the rest that each alone would decide the result. lone marks those that hardly count.
	weights []float64
	lone    []bool
	// profiles has each shape's profile, and now is their sum: the change at the newest time.
	profiles kernel.Matrix
	now      []float64
	// toNow is what each shape's contrast is multiplied by to give now.
	toNow []float64
	// noiseShares splits the error of now among the shapes. They add up to one.
	noiseShares []float64
	// before is the mean of the compared subjects' visits before the first shape, and since any known change.
	before []float64
}

// sizeSums is what one run of subjects adds to the fit.
type sizeSums struct {
	// gram has the shapes' inner products, and contrasts those of each shape with the profiles.
	gram, contrasts kernel.Matrix
	before          []float64
	beforeVisits    float64
}

func newSizeSums(shapes, points int) *sizeSums {
	return &sizeSums{gram: kernel.NewMatrix(shapes, shapes), contrasts: kernel.NewMatrix(shapes, points), before: make([]float64, points)}
}

// fitSizes measures shapes, which are in order of their start.
func fitSizes(s stretch, shapes []shape) *sizes {
	const fullWeightUpTo = 1.5 // times the fifth largest influence
	s.leftOut = s.transient
	z := &sizes{stretch: s, shapes: shapes, weights: slices.Repeat([]float64{1}, len(s.visits)), lone: make([]bool, len(s.visits))}
	total, influence := z.sum()
	fifth := fifthLargest(influence)
	if limit := fullWeightUpTo * fifth; slices.Max(influence) > limit {
		for subject, size := range influence {
			z.lone[subject] = size > loneFactor*fifth
			if size > limit {
				z.weights[subject] = (limit / size) * (limit / size)
			}
		}
		total, _ = z.sum()
	}
	inverse := invertGram(total.gram)
	z.profiles = kernel.Product(inverse, total.contrasts)
	z.now, z.toNow = make([]float64, s.pool.Points()), make([]float64, len(shapes))
	for k := range shapes {
		kernel.AddScaled(z.now, 1, z.profiles.Row(k))
		kernel.AddScaled(z.toNow, 1, inverse.Row(k))
		z.noiseShares = append(z.noiseShares, inverse.Row(k)[k])
	}
	floats.Scale(1/cmp.Or(floats.Sum(z.noiseShares), 1), z.noiseShares)
	z.before = total.before
	floats.Scale(1/cmp.Or(total.beforeVisits, 1), z.before)
	return z
}

// sum makes a pass over the profiles. It also returns the length of each subject's own contrasts.
func (z *sizes) sum() (total *sizeSums, influence []float64) {
	points := z.pool.Points()
	influence = make([]float64, len(z.visits))
	spans := z.subjectSpans()
	parts := make([]*sizeSums, len(spans))
	kernel.Parallel(len(spans), func(i int) {
		sums := newSizeSums(len(z.shapes), points)
		c := z.newContraster()
		contrast, scratch, zeros := make([]float64, points), make([]float64, points), make([]float64, points)
		for subject := spans[i].From; subject < spans[i].To; subject++ {
			if !c.loadPatterns(subject) {
				continue
			}
			weight := z.weights[subject]
			for k, pattern := range c.patterns {
				for l, other := range c.patterns {
					sums.gram.Row(k)[l] += weight * kernel.Dot(pattern, other)
				}
				c.combine(contrast, pattern)
				kernel.AddScaled(sums.contrasts.Row(k), weight, contrast)
				influence[subject] = max(influence[subject], z.distance(contrast, zeros, scratch))
			}
			for j, visit := range c.visits {
				if int(visit) >= z.since && c.times[j] <= z.shapes[0].start {
					kernel.AddScaled(sums.before, weight, c.loaded[j])
					sums.beforeVisits += weight
				}
			}
		}
		parts[i] = sums
	})
	total = newSizeSums(len(z.shapes), points)
	for _, part := range parts {
		total.gram.AddScaled(1, part.gram)
		total.contrasts.AddScaled(1, part.contrasts)
		kernel.AddScaled(total.before, 1, part.before)
		total.beforeVisits += part.beforeVisits
	}
	return total, influence
}

// invertGram inverts the shapes' inner products. A slight ridge lets shapes that the visits cannot
// tell apart share their size.
func invertGram(gram kernel.Matrix) kernel.Matrix {
	const ridge = 1e-10
	n := gram.Rows
	symmetric := mat.NewSymDense(n, nil)
	for k := range n {
		for l := range k {
			symmetric.SetSym(k, l, gram.Row(k)[l])
		}
		symmetric.SetSym(k, k, gram.Row(k)[k]*(1+ridge)+ridge*leastInformation)
	}
	var factor mat.Cholesky
	var inverse mat.SymDense
	out := kernel.NewMatrix(n, n)
	if !factor.Factorize(symmetric) {
		return out
	}
	_ = factor.InverseTo(&inverse) // The error only reports a poor condition, which the ridge bounds.
	for k := range n {
		mat.Row(out.Row(k), k, &inverse)
	}
	return out
}

// contraster holds one subject's profiles and patterns. One is reused from subject to subject.
type contraster struct {
	*subjectModel
	shapes   []shape
	patterns [][]float64
	// loaded has the profiles of the subject's visits.
	loaded [][]float64
}

func (z *sizes) newContraster() *contraster {
	return &contraster{subjectModel: newSubjectModel(z.stretch), shapes: z.shapes, patterns: make([][]float64, len(z.shapes))}
}

// loadPatterns loads a subject, and reports whether it says anything about any shape.
func (c *contraster) loadPatterns(subject int) (informed bool) {
	if !c.load(subject) {
		return false
	}
	for k, s := range c.shapes {
		c.patterns[k] = c.patternOf(c.patterns[k], s)
		informed = informed || kernel.Dot(c.patterns[k], c.patterns[k]) > leastInformation
	}
	if informed {
		c.loaded = c.profiles()
	}
	return informed
}

// combine sets dst to the sum of the subject's profiles, each times its factor.
func (c *contraster) combine(dst, factors []float64) {
	clear(dst)
	for j, factor := range factors {
		kernel.AddScaled(dst, factor, c.loaded[j])
	}
}

// variance returns the variance of now at each point, and that of its average in the units of an effect. Each is a
// sum over the subjects of the square of (what the subject adds to now − what it would add if it followed the fit).
func (z *sizes) variance() (byPoint []float64, ofAverage float64) {
	points := z.pool.Points()
	spans := z.subjectSpans()
	parts, averageParts := kernel.NewMatrix(len(spans), points), make([]float64, len(spans))
	averaging := z.averaging()
	kernel.Parallel(len(spans), func(i int) {
		c := z.newContraster()
		part, expected, unused := make([]float64, points), make([]float64, points), make([]float64, points)
		var factors []float64
		for subject := spans[i].From; subject < spans[i].To; subject++ {
			if !c.loadPatterns(subject) {
				continue
			}
			factors = resized(factors, len(c.visits))
			clear(factors)
			for k, pattern := range c.patterns {
				kernel.AddScaled(factors, z.weights[subject]*z.toNow[k], pattern)
			}
			c.combine(part, factors)
			clear(expected)
			for k, pattern := range c.patterns {
				kernel.AddScaled(expected, kernel.Dot(factors, pattern), z.profiles.Row(k))
			}
			kernel.AddMoments(unused, parts.Row(i), part, expected)
			surplus := kernel.Dot(averaging, part) - kernel.Dot(averaging, expected)
			averageParts[i] += surplus * surplus
		}
	})
	byPoint = make([]float64, points)
	for i, part := range parts.Lists() {
		kernel.AddScaled(byPoint, 1, part)
		ofAverage += averageParts[i]
	}
	return byPoint, ofAverage
}

// effect returns the root mean square of a profile, less what its noise adds: sqrt(Σ weight² (profile² − variance)).
func (f *Fleet) effect(profile, variance []float64) float64 {
	squares := 0.0
	for u, weight := range f.weight {
		squares += weight * weight * (profile[u]*profile[u] - variance[u])
	}
	return math.Sqrt(max(0, squares))
}
