package gof

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/meanwatch/meanwatch/internal/kernel"
)

// contrastProfile is a departure's size at each point, in the units of the effect, with its noise.
type contrastProfile struct {
	sizes []float64
	// weights add up to one, and are zero at points that the test leaves out.
	weights []float64
	// errors holds what each group of subjects adds to the error of sizes.
	errors [][]float64
}

func newContrastProfile(p *problem, c *cells, contrast []float64) contrastProfile {
	profile := contrastProfile{sizes: combine(contrast, c.total), weights: make([]float64, p.Pool.Points())}
	for group := range c.sums {
		deviation := c.deviation(group)
		profile.errors = append(profile.errors, combine(contrast, deviation))
		deviation.Release()
	}
	for u, scale := range p.Scale {
		if scale == 0 {
			continue
		}
		root := math.Sqrt(p.Pool.Measure[u])
		profile.weights[u] = p.Pool.Measure[u] / p.measure
		profile.sizes[u] /= root
		for _, errors := range profile.errors {
			errors[u] /= root
		}
	}
	return profile
}

func (c contrastProfile) average(values []float64) float64 { return kernel.Dot(c.weights, values) }

// standardErrors returns the standard error of each point's distance from the average over points. Noise that all
// points share, such as a subject's level, is not in it.
func (c contrastProfile) standardErrors() []float64 {
	groups, out := float64(len(c.errors)), make([]float64, len(c.sizes))
	for _, errors := range c.errors {
		shared := c.average(errors)
		for u, err := range errors {
			out[u] += (err - shared) * (err - shared) * groups / (groups - 1)
		}
	}
	for u, variance := range out {
		out[u] = math.Sqrt(variance)
	}
	return out
}

// movesAsAWhole reports whether the average is at least half of the root mean square that is not noise.
func (c contrastProfile) movesAsAWhole() bool {
	squares := c.standardErrors()
	for u, size := range c.sizes {
		squares[u] = size*size - squares[u]*squares[u]
	}
	average := c.average(c.sizes)
	return 4*average*average >= c.average(squares)
}

// base returns the lower quartile of the sizes without their signs.
func (c contrastProfile) base() float64 {
	var sizes []float64
	for u, size := range c.sizes {
		if c.weights[u] > 0 {
			sizes = append(sizes, math.Abs(size))
		}
	}
	slices.Sort(sizes)
	return sizes[len(sizes)/4]
}

// peak returns the highest point that is clearly above the average. Where all points are alike,
// noise gives one in about one look of a hundred.
func (c contrastProfile) peak() (peak int, found bool) {
	const chance = 0.01
	student := distuv.StudentsT{Sigma: 1, Nu: float64(len(c.errors) - 1)}
	threshold := -student.Quantile(chance / float64(len(c.sizes)))
	average, typical := c.average(c.sizes), 0.0
	for u, size := range c.sizes {
		typical += c.weights[u] * math.Abs(size)
	}
	highest := peakRatio * typical
	for u, standardError := range c.standardErrors() {
		size := math.Abs(c.sizes[u])
		if size > highest && size-typical > 2*standardError && math.Abs(c.sizes[u]-average) > threshold*standardError {
			peak, found, highest = u, true, size
		}
	}
	return peak, found
}
