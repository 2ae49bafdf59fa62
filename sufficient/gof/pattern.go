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
	ramp bool
	// edges counts the times at which it starts or ends within the domain.
	edges int
}

// listPatterns lists every step, stretch and ramp. It leaves out a stretch that starts with the domain, which is a
// step of the opposite sign.
func listPatterns(periods []period) (all []pattern) {
	n := len(periods)
	for from := range n - 1 {
		ramp := pattern{Span: kernel.Span{From: from, To: n}, ramp: true, edges: min(from, 1)}
		if ramp.Len() > 2 {
			all = append(all, ramp)
		}
		for to := from + 2; to <= n; to++ {
			all = append(all, pattern{Span: kernel.Span{From: from + 1, To: to}, edges: 1 + min(n-to, 1)})
		}
	}
	return all
}

// valuesAt returns the pattern's value in every period.
func (p pattern) valuesAt(periods []period) []float64 {
	values := make([]float64, len(periods))
	for k := p.From; k < p.To; k++ {
		values[k] = 1
		if p.ramp {
			values[k] = (periods[k].time - periods[p.From].time) / (periods[p.To-1].time - periods[p.From].time)
		}
	}
	return values
}

// quadraticForms returns v'Mv for each pattern's values v, and a symmetric matrix M of period by period.
func quadraticForms(patterns []pattern, periods []period, m kernel.Matrix) []float64 {
	// For a step or a stretch that is the sum of a square of M. Row i, column j of squares has the square from i to j.
	squares := kernel.NewMatrix(m.Rows, m.Rows)
	defer squares.Release()
	for last := range m.Rows {
		row, before := m.Row(last), 0.0
		squares.Row(last)[last] = row[last]
		for first := last - 1; first >= 0; first-- {
			before += row[first]
			squares.Row(first)[last] = squares.Row(first)[last-1] + 2*before + row[last]
		}
	}
	forms := make([]float64, len(patterns))
	for i, p := range patterns {
		if p.ramp {
			values := p.valuesAt(periods)
			forms[i] = kernel.Dot(values, combine(values, m))
		} else {
			forms[i] = squares.Row(p.From)[p.To-1]
		}
	}
	return forms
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
	patterns := listPatterns(periods)
	for i, size := range quadraticForms(patterns, periods, metric) {
		// A pattern that the polynomial can follow, as a line follows a full ramp, has no size left.
		if size > 1e-9*periods[0].weight {
			f.patterns, f.sizes = append(f.patterns, patterns[i]), append(f.sizes, size)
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
	scores = quadraticForms(f.patterns, f.periods, gram)
	for i, size := range f.sizes {
		scores[i] /= size
	}
	return scores, total
}

// choice is the pattern that fits best, with what is needed to measure it.
type choice struct {
	pattern
	// values has the pattern's value in every period.
	values []float64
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
	// These describe the scores under noise alone: their median, how far the best lies above it, and the largest total.
	var typical, margin, largestTotal float64
	var sortedScores [draws][]float64
	var totals [draws]float64
	kernel.Parallel(draws, func(draw int) {
		noise := c.noise(draw + 1)
		sortedScores[draw], totals[draw] = f.scores(noise)
		noise.Release()
		slices.Sort(sortedScores[draw])
	})
	for draw, scores := range sortedScores {
		median := scores[len(scores)/2]
		typical += median / draws
		margin += (scores[len(scores)-1] - median) / draws
		largestTotal = max(largestTotal, totals[draw])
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
	chosen.values = chosen.valuesAt(f.periods)
	kernel.AddScaled(chosen.contrast, 1/f.sizes[best], combine(chosen.values, f.rest))
	explained := scores[best] - typical
	chosen.clear = explained > (1+0.5*float64(chosen.edges))*margin && 2*explained > chosen.variation
	return chosen
}
