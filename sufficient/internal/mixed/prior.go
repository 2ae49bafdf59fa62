package mixed

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/meanwatch/meanwatch/internal/kernel"
)

// prior is a normal law for the coefficients of a component's curves. The constant is free. The others
// have the covariance shape'shape, times the column's scale and its noise.
type prior struct {
	shape  kernel.Matrix
	scales []float64 // by column; zero makes the curve flat
	// evidence is, for each column, twice the log of its likelihood over that of a flat curve.
	evidence []float64
	// smooth is set where shape was learnt from the other components' curves. It is the prior that the
	// component had before, and novelty is the room that shape leaves for a curve of its own.
	smooth  *prior
	novelty float64
}

var (
	// decays are the powers of k by which the standard deviation of coefficient k may fall.
	decays = []float64{1, 2, 3}
	// novelties are how much room a prior may leave for a curve that the other components do not show.
	novelties = []float64{1, 1e-2, 1e-4, 1e-6}
)

// choosePriors first gives each component the smoothness that suits it best. The parts of a profile
// tend to move together, so each may then change to a prior that favours the curves found in the others.
func choosePriors(components []component, all []equations) []prior {
	size := all[0].information.Rows - 1
	priors, curves := make([]prior, len(all)), make([]kernel.Matrix, len(all))
	kernel.Parallel(len(all), func(c int) {
		var best spectrum
		for i, decay := range decays {
			s := newSpectrum(all[c], smoothShape(size, decay))
			if candidate := s.bestPrior(components[c]); i == 0 || components[c].prefers(candidate, priors[c]) {
				priors[c], best = candidate, s
			}
		}
		curves[c] = components[c].scatter(best.solve(priors[c].scales).Slice(1, size+1))
	})
	if !showsChange(components, priors) {
		flatten(components, priors)
		return priors
	}
	kernel.Parallel(len(all), func(c int) {
		others, found := scatterOfOthers(curves, c)
		if !found {
			return
		}
		smooth := priors[c]
		for _, novelty := range novelties {
			candidate := newSpectrum(all[c], sharedShape(others, novelty)).bestPrior(components[c])
			candidate.smooth, candidate.novelty = &smooth, novelty
			if components[c].prefers(candidate, priors[c]) {
				priors[c] = candidate
			}
		}
	})
	return priors
}

// relearnShapes returns priors whose shapes come from the training equations alone. A shape that was learnt
// from all subjects would carry the held-out subjects' curves into their own prediction. The decays,
// novelties and scales are single numbers, which carry little, so they are kept.
func relearnShapes(components []component, priors []prior, training []equations) []prior {
	curves := make([]kernel.Matrix, len(priors))
	for c, p := range priors {
		if p.smooth != nil {
			p = *p.smooth
		}
		coefficients := p.solve(training[c])
		curves[c] = components[c].scatter(coefficients.Slice(1, coefficients.Rows))
	}
	relearnt := slices.Clone(priors)
	for c, p := range priors {
		if p.smooth == nil {
			continue
		}
		if others, found := scatterOfOthers(curves, c); found {
			relearnt[c].shape = sharedShape(others, p.novelty)
		} else {
			relearnt[c] = *p.smooth
		}
	}
	return relearnt
}

// scatterOfOthers sums the scatters that component c may learn its prior from. found is false if their curves are all flat.
func scatterOfOthers(scatters []kernel.Matrix, c int) (sum kernel.Matrix, found bool) {
	sum = kernel.NewMatrix(scatters[c].Rows, scatters[c].Cols)
	for other, scatter := range scatters {
		// A direction must not learn its prior from its own noise. The remainder's columns do learn from each other.
		if other != c || c == len(scatters)-1 {
			sum.AddScaled(1, scatter)
		}
	}
	return sum, trace(sum) > 1e-200
}

// prefers reports whether the columns that count have more evidence under prior a than under b.
func (c component) prefers(a, b prior) bool {
	var gain float64
	for u, importance := range c.importance {
		if importance > 0 {
			gain += a.evidence[u] - b.evidence[u]
		}
	}
	return gain > 0
}

// scatter sums the outer products of a component's curves, given as function by column, in the
// units of a weighted profile.
func (c component) scatter(curves kernel.Matrix) kernel.Matrix {
	weighted, transposed := curves.Clone(), curves.Transposed()
	defer kernel.Release(weighted, transposed)
	scaleColumns(weighted, c.importance)
	return kernel.Product(weighted, transposed)
}

// showsChange reports whether any column that counts has more evidence of a change than the best
// of so many would have by chance. Without this check, a steady fleet would be drawn with small waves.
func showsChange(components []component, priors []prior) bool {
	var evidence []float64
	for c, p := range priors {
		for u, importance := range components[c].importance {
			if importance > 0 {
				evidence = append(evidence, p.evidence[u])
			}
		}
	}
	return len(evidence) > 0 && slices.Max(evidence) > leastEvidence(len(evidence))
}

// leastEvidence asks for odds of about seven to one, times the number of columns that had the chance.
func leastEvidence(columns int) float64 { return 4 + 2*math.Log(float64(columns)) }

// flatten makes every curve flat, but for a column of no importance that shows a change of its own.
func flatten(components []component, priors []prior) {
	for c, p := range priors {
		for u, importance := range components[c].importance {
			if importance > 0 || p.evidence[u] < leastEvidence(len(p.evidence)) {
				p.scales[u] = 0
			}
		}
	}
}

// smoothShape gives the coefficients independent priors, with a standard deviation of k^-decay for coefficient k.
func smoothShape(size int, decay float64) kernel.Matrix {
	shape := kernel.NewMatrix(size, size)
	for k := range size {
		shape.Row(k)[k] = math.Pow(float64(k+1), -decay)
	}
	return shape
}

// sharedShape returns the Cholesky factor of a scatter, brought to a trace of one, plus a
// variance of novelty / k for coefficient k.
func sharedShape(scatter kernel.Matrix, novelty float64) kernel.Matrix {
	shape := kernel.NewMatrix(scatter.Rows, scatter.Rows)
	shape.AddScaled(1/trace(scatter), scatter)
	for k := range shape.Rows {
		row := shape.Row(k)
		row[k] += novelty / float64(k+1)
		for earlier := range k {
			kernel.AddScaled(row, -shape.Row(earlier)[k], shape.Row(earlier))
		}
		clear(row[:k])
		floats.Scale(1/math.Sqrt(row[k]), row)
	}
	return shape
}

// solve returns the posterior mean of the coefficients, function by column.
func (p prior) solve(e equations) kernel.Matrix {
	if len(p.scales) == 1 {
		if coefficients, ok := solveColumn(e, p.shape, p.scales[0]); ok {
			return coefficients
		}
	}
	return newSpectrum(e, p.shape).solve(p.scales)
}
