package gof

import (
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/internal/kernel"
)

// pattern is a simple course in time that a departure may have: a step, a stretch or a ramp.
// It is zero outside the periods of its span, and its largest value is one.
type pattern struct {
	kernel.Span
	values []float64 // for every period
	ramp   bool
	// edges counts the times at which it starts or ends within the domain.
	edges int
}

// listPatterns lists them all. One that ends early and starts with the domain is a step, turned upside down.
func listPatterns(periods []period) (all []pattern) {
	n := len(periods)
	for from := range n - 1 {
		ramp := pattern{Span: kernel.Span{From: from, To: n}, values: make([]float64, n), ramp: true, edges: min(from, 1)}
		for k := from; k < n; k++ {
			ramp.values[k] = (periods[k].time - periods[from].time) / (periods[n-1].time - periods[from].time)
		}
		if ramp.Len() > 2 {
			all = append(all, ramp)
		}
		for to := from + 2; to <= n; to++ {
			stretch := pattern{Span: kernel.Span{From: from + 1, To: to}, values: make([]float64, n), edges: 1 + min(n-to, 1)}
			for k := stretch.From; k < to; k++ {
				stretch.values[k] = 1
			}
			all = append(all, stretch)
		}
	}
	return all
}

// form returns v'Mv for the pattern's values v and a matrix M of period by period.
func (p pattern) form(m kernel.Matrix) (sum float64) {
	for k := p.From; k < p.To; k++ {
		sum += p.values[k] * kernel.Dot(m.Row(k)[p.From:p.To], p.values[p.From:p.To])
	}
	return sum
}

// patternFit fits patterns to sums by weighted least squares, beside a polynomial in time.
type patternFit struct {
	periods  []period
	patterns []pattern
	// sizes holds each pattern's squared length, once the polynomial is taken out.
	sizes []float64
	// rest is period by period. Multiplying sums by it takes the polynomial out.
	rest kernel.Matrix
}

func newPatternFit(periods []period, terms int) *patternFit {
	n := len(periods)
	f := &patternFit{periods: periods, rest: kernel.NewMatrix(n, n)}
	// Gram-Schmidt: metric starts as the weights, and loses one power of time after another.
	metric := kernel.NewMatrix(n, n)
	for k, period := range periods {
		metric.Row(k)[k] = period.weight
	}
	for degree := range min(terms, n) {
		power := make([]float64, n)
		for k, period := range periods {
			power[k] = math.Pow(period.time, float64(degree))
		}
		column := combine(power, metric)
		for k := range n {
			if size := kernel.Dot(column, power); size > 0 {
				kernel.AddScaled(metric.Row(k), -column[k]/size, column)
			}
		}
	}
	for k := range n {
		for j, period := range periods {
			f.rest.Row(k)[j] = metric.Row(k)[j] / period.weight
		}
	}
	for _, pattern := range listPatterns(periods) {
		// A pattern that the polynomial can follow, as a line follows a full ramp, has no size left.
		if size := pattern.form(metric); size > 1e-9*periods[0].weight {
			f.patterns, f.sizes = append(f.patterns, pattern), append(f.sizes, size)
		}
	}
	return f
}

// scores returns the sum of squares that each pattern explains, and all that there is to explain.
func (f *patternFit) scores(sums kernel.Matrix) (scores []float64, total float64) {
	rest, gram := kernel.Product(f.rest, sums), kernel.NewMatrix(sums.Rows, sums.Rows)
	defer kernel.Release(rest, gram)
	kernel.AddGram(gram, rest)
	kernel.Mirror(gram)
	for k, period := range f.periods {
		total += gram.Row(k)[k] / period.weight
	}
	for i, pattern := range f.patterns {
		scores = append(scores, pattern.form(gram)/f.sizes[i])
	}
	return scores, total
}

// choice is the pattern that fits best.
type choice struct {
	pattern
	// contrast weighs the periods' sums so that they add up to the pattern's height.
	contrast []float64
	// clear says that it stands out from the noise, and explains more than it leaves.
	clear bool
	// variation is the sum of squares about the polynomial that noise cannot account for.
	variation float64
}

// choose returns the best pattern. One with more edges must beat one with fewer by more than noise could.
func (f *patternFit) choose(c *cells) choice {
	const draws = 7
	if len(f.patterns) == 0 {
		return choice{}
	}
	// Under noise alone: the typical score, how far the best is above it, and the largest total.
	var typical, margin, largestTotal float64
	for draw := 1; draw <= draws; draw++ {
		noise := c.noise(draw)
		scores, total := f.scores(noise)
		noise.Release()
		slices.Sort(scores)
		median := scores[len(scores)/2]
		typical += median / draws
		margin += (scores[len(scores)-1] - median) / draws
		largestTotal = max(largestTotal, total)
	}
	scores, total := f.scores(c.total)
	merit := func(i int) float64 { return scores[i] - 0.5*margin*float64(f.patterns[i].edges) }
	best := 0
	for i := range scores {
		if merit(i) > merit(best) {
			best = i
		}
	}
	chosen := choice{pattern: f.patterns[best], contrast: make([]float64, len(f.periods)), variation: max(0, total-largestTotal)}
	kernel.AddScaled(chosen.contrast, 1/f.sizes[best], combine(chosen.values, f.rest))
	explained := scores[best] - typical
	chosen.clear = explained > (1+0.5*float64(chosen.edges))*margin && 2*explained > chosen.variation
	return chosen
}
