// Package risk gives the paper's bounds on the integrated squared error of its series estimators
// (section 3), and the truncations that minimise them. Throughout, k counts basis functions.
package risk

import "math"

// Model holds the constants that the bounds depend on. Norms are in L² over the profile.
type Model struct {
	// Smoothness is s and Decay is C_s: the sum of k^(2s) ‖β_k‖² is at most C_s.
	Smoothness, Decay float64
	// MinDensity and MaxDensity bound the density of visit times.
	MinDensity, MaxDensity float64
	// PeakMean is the largest ‖μ(·, t)‖², and Mean its integral over time.
	PeakMean, Mean float64
	// PeakField is the largest E‖X(·, t)‖² of a subject's own field, and Field its integral over time.
	PeakField, Field float64
	// Noise is the largest noise variance times the total measure.
	Noise float64
	// Holder is the exponent α of the mean's continuity in time, and HolderNorm is ‖L_μ‖².
	Holder, HolderNorm float64
}

// Bound is a risk bound as a function of k: a variance that grows with k, a squared bias that
// falls, and smaller terms.
type Bound struct {
	variance, constant float64
	decay, smoothness  float64
	growth, power      float64
}

// At returns the bound with k functions:
//
//	variance k + constant + decay k^(−2 smoothness) + growth k^power
func (b Bound) At(k float64) float64 {
	return b.variance*k + b.constant + b.decay*math.Pow(k, -2*b.smoothness) + b.growth*math.Pow(k, b.power)
}

// Optimal returns the paper's optimal truncation, which balances variance against squared bias:
//
//	(2 smoothness decay / variance)^(1 / (2 smoothness + 1))
//
// Round it to a whole number for use.
func (b Bound) Optimal() float64 {
	return math.Pow(2*b.smoothness*b.decay/b.variance, 1/(2*b.smoothness+1))
}

// Obs bounds the estimator that weighs visits equally. Here and below, visits holds each subject's
// count, which is one at least.
func (m Model) Obs(visits []int) Bound {
	total, _ := totalAndMost(visits)
	return m.deterministic(visits, func(float64) float64 { return 1 / total })
}

// Subj bounds the estimator that weighs subjects equally.
func (m Model) Subj(visits []int) Bound {
	return m.deterministic(visits, func(count float64) float64 { return 1 / (float64(len(visits)) * count) })
}

// deterministic bounds an estimator whose weight w for a visit depends only on the number n of its subject's
// visits. The bound is built from two sums over the subjects: Σ n w² and Σ n (n − 1) w².
func (m Model) deterministic(visits []int, weight func(count float64) float64) Bound {
	var squares, pairs float64
	for _, n := range visits {
		count := float64(n)
		w := weight(count)
		squares += count * w * w
		pairs += count * (count - 1) * w * w
	}
	return Bound{
		variance: squares * (m.PeakMean + m.PeakField + m.Noise) / m.MinDensity,
		constant: pairs*m.Field - squares*m.Mean,
		decay:    m.Decay * (1 + squares), smoothness: m.Smoothness,
	}
}

// MC bounds the estimator with control-neighbour weights. quadrature and q are the constants
// C̄_MC and q of the paper's assumption of polynomial growth; q is 1 for cosines.
func (m Model) MC(visits []int, quadrature, q float64) Bound {
	ratio := m.MaxDensity / m.MinDensity
	kappa := 5 + 6*ratio*ratio
	total, most := totalAndMost(visits)
	return Bound{
		variance: (kappa*m.visitVariance(most) + quadrature*math.Pow(total, -2*m.Holder)) / total,
		decay:    m.Decay, smoothness: m.Smoothness,
		growth: quadrature / (total * total * total), power: 1 + 2*q,
	}
}

// Spacings bounds the spacings estimator.
func (m Model) Spacings(visits []int) Bound {
	total, most := totalAndMost(visits)
	window := 2 * math.Ceil((1+math.Log(math.Log(total+20)))/2)
	// These bound the bias from averaging over a window of visits, inside the domain and at its two ends.
	inside := 12 * m.HolderNorm / math.Pow(m.MinDensity, 2*m.Holder+1) * math.Pow(window/(total+1), 2*m.Holder)
	ends := 8 * m.PeakMean / m.MinDensity * (window + 1) / (total + 1)
	return Bound{
		variance: (window + 1) / (window * (total + 1)) * m.visitVariance(most),
		constant: inside + ends,
		decay:    m.Decay, smoothness: m.Smoothness,
	}
}

// visitVariance bounds what one visit adds to the variance of a coefficient, given the most visits that any subject has.
func (m Model) visitVariance(mostVisits float64) float64 {
	return (mostVisits*m.PeakField + m.Noise) / m.MinDensity
}

func totalAndMost(visits []int) (total, most float64) {
	for _, count := range visits {
		total, most = total+float64(count), max(most, float64(count))
	}
	return total, most
}
