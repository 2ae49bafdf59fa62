package sufficient

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/internal/kernel"
)

// Metric says how profiles are compared.
type Metric struct {
	// Measure weighs each point in inner products. See [Trapezoid].
	Measure []float64
	// Standardize divides each point by its pooled standard deviation, for selection and testing.
	// Constant points then have no weight.
	Standardize bool
}

// Trapezoid returns the trapezoid rule's weights for equally spaced points of [0, 1].
func Trapezoid(points int) []float64 {
	if points == 1 {
		return []float64{1}
	}
	weights := slices.Repeat([]float64{1 / float64(points-1)}, points)
	weights[0] /= 2
	weights[points-1] /= 2
	return weights
}

// runVisits is the length of the runs of visits whose sums a pool keeps, for [Pool.Sum].
const runVisits = 256

// leastVariance is the variance below which a point counts as constant.
const leastVariance = 1e-300

// Pool is a sample made ready for estimation and testing. It is immutable.
type Pool struct {
	Sample
	Metric
	// Lo and Hi are the domain, and T the visits' times rescaled from it to [0, 1].
	Lo, Hi float64
	T      []float64
	// Distinct counts the different times.
	Distinct int
	// Mean and Variance are each point's pooled moments.
	Mean, Variance []float64
	// Scale multiplies each point before profiles are compared: 1, or one over its standard
	// deviation, or 0 for a point that has no weight.
	Scale []float64

	// spans cuts the visits into parts for parallel work. Each begins at the start of a run.
	spans []kernel.Span
	// moments has two rows for each span: Σ (y − y₀) and Σ (y − y₀)² over its profiles y, where y₀ is the pool's first.
	moments []kernel.Matrix
	// runSums has a row for each whole run of runVisits visits: the plain sum of their profiles.
	runSums kernel.Matrix
}

// NewPool pools a sample's visits from time lo to time hi, both included. There must be one at least.
// If lo equals hi, every time is rescaled to 0.5.
func NewPool(s Sample, lo, hi float64, metric Metric) (*Pool, error) {
	p := &Pool{Sample: s.Between(lo, hi), Metric: metric, Lo: lo, Hi: hi}
	if len(p.Times) == 0 {
		return nil, errors.New("no visits in the domain")
	}
	p.T = make([]float64, len(p.Times))
	for i, time := range p.Times {
		if len(p.Profiles[i]) != p.Points() {
			return nil, fmt.Errorf("subject %q has a profile of %d points, and the measure has %d",
				p.Subjects[p.Subject[i]], len(p.Profiles[i]), p.Points())
		}
		p.T[i] = 0.5
		if hi > lo {
			p.T[i] = (time - lo) / (hi - lo)
		}
		if i == 0 || p.T[i] != p.T[i-1] {
			p.Distinct++
		}
	}
	p.summarise()
	return p, nil
}

// Points returns the length of a profile.
func (p *Pool) Points() int { return len(p.Measure) }

// summarise sets Mean, Variance and Scale. With y₀ the first profile and n the number of visits, at each point
//
//	shift = Σ (y − y₀) / n,   Mean = y₀ + shift,   Variance = Σ (y − y₀)² / n − shift²
//
// Subtracting y₀ keeps a constant point exactly constant, and a large offset costs no precision.
func (p *Pool) summarise() {
	first := p.Profiles[0]
	p.spans = kernel.Split((len(p.T)+runVisits-1)/runVisits, 1)
	for s, runs := range p.spans {
		p.spans[s] = kernel.Span{From: runs.From * runVisits, To: min(runs.To*runVisits, len(p.T))}
	}
	p.runSums = kernel.NewMatrix(len(p.T)/runVisits, p.Points())
	p.moments = make([]kernel.Matrix, len(p.spans))
	kernel.Parallel(len(p.spans), func(s int) {
		m, profiles := kernel.NewMatrix(2, p.Points()), p.Profiles[p.spans[s].From:p.spans[s].To]
		for i, profile := range profiles {
			kernel.Ahead(profiles, i, kernel.Span{To: len(first)})
			kernel.AddMoments(m.Row(0), m.Row(1), profile, first)
			if run := (p.spans[s].From + i) / runVisits; run < p.runSums.Rows {
				kernel.AddScaled(p.runSums.Row(run), 1, profile)
			}
		}
		p.moments[s] = m
	})
	total := kernel.NewMatrix(2, p.Points())
	for _, m := range p.moments {
		total.AddScaled(1, m)
	}
	visits := float64(len(p.T))
	for u := range p.Points() {
		shift := total.Row(0)[u] / visits
		variance, scale := max(0, total.Row(1)[u]/visits-shift*shift), 1.0
		switch {
		case p.Measure[u] == 0 || p.Standardize && variance < leastVariance:
			scale = 0
		case p.Standardize:
			scale = 1 / math.Sqrt(variance)
		}
		p.Mean = append(p.Mean, first[u]+shift)
		p.Variance = append(p.Variance, variance)
		p.Scale = append(p.Scale, scale)
	}
}

// Sum returns the sum of the profiles of the visits with indexes from from up to, but not including, to.
func (p *Pool) Sum(from, to int) []float64 {
	sum := make([]float64, p.Points())
	for i := from; i < to; {
		if i%runVisits == 0 && i+runVisits <= to {
			kernel.AddScaled(sum, 1, p.runSums.Row(i/runVisits))
			i += runVisits
		} else {
			kernel.Ahead(p.Profiles[:to], i, kernel.Span{To: len(sum)})
			kernel.AddScaled(sum, 1, p.Profiles[i])
			i++
		}
	}
	return sum
}

// Dominant finds a visit that alone makes up over half of the profiles' variance, overall or,
// when points are standardized, at any one point. It returns the visit's index and its share.
func (p *Pool) Dominant() (visit int, share float64, found bool) {
	// weight turns a squared deviation into a share: of its own point's variance, or of the total.
	weight := make([]float64, p.Points())
	visits, whole := float64(len(p.T)), kernel.Dot(p.Measure, p.Variance)
	for u, variance := range p.Variance {
		switch {
		case p.Scale[u] == 0 || variance < leastVariance:
		case p.Standardize:
			weight[u] = 1 / (variance * visits)
		default:
			weight[u] = p.Measure[u] / (whole * visits)
		}
	}
	shareOf := func(squares []float64) (share float64) {
		if !p.Standardize {
			return kernel.Dot(weight, squares)
		}
		for u, square := range squares {
			share = max(share, weight[u]*square)
		}
		return share
	}
	squares := make([]float64, p.Points())
	for s, span := range p.spans {
		// A visit's share is at most that of its whole span, which the moments give without reading the profiles.
		for u, sum := range p.moments[s].Row(0) {
			shift := p.Mean[u] - p.Profiles[0][u]
			squares[u] = p.moments[s].Row(1)[u] - shift*(2*sum-float64(span.Len())*shift)
		}
		if shareOf(squares) <= 0.5 {
			continue
		}
		for i := span.From; i < span.To; i++ {
			for u, value := range p.Profiles[i] {
				squares[u] = (value - p.Mean[u]) * (value - p.Mean[u])
			}
			if own := shareOf(squares); own > share {
				visit, share = i, own
			}
		}
	}
	return visit, share, share > 0.5
}
