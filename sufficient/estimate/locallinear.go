package estimate

import (
	"math"
	"slices"
	"sort"

	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/internal/sweep"
)

// localLinear is the fitter of [LocalLinear].
func localLinear(fit *Fit, pool *sufficient.Pool, o Options, folds split) {
	bandwidths := logGrid(o.Bandwidth, 0.6, 0.05)
	all := make(scores, len(bandwidths))
	if fit.Validated {
		kernel.Parallel(len(bandwidths), func(i int) {
			for _, panel := range sweep.Panels(pool.Points()) {
				all[i] += newSlider(pool, folds, panel, bandwidths[i]).score()
			}
		})
	}
	fit.Bandwidth = fit.pick(pool, bandwidths, all)
	fit.at = func(t float64) []float64 { return smooth(pool, t, fit.Bandwidth) }
}

// line returns a and b such that the local fit gives a visit at distance d, in bandwidths, the
// weight (a + b d)(1 - d²). s[k] sums (1 - d²) d^k over the window. Where the window's times do
// not determine a line the fit is a constant, and where it is empty both are zero.
func line(s [3]float64) (a, b float64) {
	determinant := s[0]*s[2] - s[1]*s[1]
	switch {
	case s[0] < 1e-7:
		return 0, 0
	case determinant < 1e-7*s[0]*max(1, s[0]):
		return 1 / s[0], 0
	}
	return s[2] / determinant, -s[1] / determinant
}

// smooth evaluates the fit at t. With no visit within the bandwidth, it is the pooled mean.
func smooth(pool *sufficient.Pool, t, bandwidth float64) []float64 {
	from, to := sort.SearchFloat64s(pool.T, t-bandwidth), sort.SearchFloat64s(pool.T, t+bandwidth)
	var s [3]float64
	for _, time := range pool.T[from:to] {
		d := (time - t) / bandwidth
		s[0] += 1 - d*d
		s[1] += (1 - d*d) * d
		s[2] += (1 - d*d) * d * d
	}
	a, b := line(s)
	profile, centred, zero := make([]float64, pool.Points()), make([]float64, pool.Points()), make([]float64, pool.Points())
	for i := from; i < to; i++ {
		d := (pool.T[i] - t) / bandwidth
		kernel.Subtract(centred, pool.Profiles[i], pool.Mean, zero)
		kernel.AddScaled(profile, (a+b*d)*(1-d*d), centred)
	}
	kernel.AddScaled(profile, 1, pool.Mean)
	return profile
}

// slider predicts every visit from the other folds in one pass. The kernel is a polynomial, so a
// window is described by sums of powers of time, which are updated as visits enter and leave.
// Times are in bandwidths from an anchor that follows the window, to keep the powers small.
type slider struct {
	pool      *sufficient.Pool
	folds     split
	panel     kernel.Span
	bandwidth float64

	anchor  float64
	window  kernel.Span     // the visits that are in the sums
	powers  [][5]float64    // by fold, then for all folds: sums of x^k
	moments []kernel.Matrix // likewise: sums of x^k times the profile, for k up to 3
	profile []float64       // the buffer of load
}

func newSlider(pool *sufficient.Pool, folds split, panel kernel.Span, bandwidth float64) *slider {
	s := &slider{pool: pool, folds: folds, panel: panel, bandwidth: bandwidth, anchor: math.Inf(-1),
		powers: make([][5]float64, folds.count+1), profile: make([]float64, panel.Len())}
	for range s.powers {
		s.moments = append(s.moments, kernel.NewMatrix(4, panel.Len()))
	}
	return s
}

// load returns a visit's centred and scaled profile. It is valid until the next call.
func (s *slider) load(i int) []float64 {
	p, from, to := s.pool, s.panel.From, s.panel.To
	kernel.Centre(s.profile, p.Profiles[i][from:to], p.Mean[from:to], p.Scale[from:to])
	return s.profile
}

// update adds a visit to the sums of its fold and of all folds, or with a sign of -1 takes it out.
func (s *slider) update(i int, sign float64) {
	x, profile := (s.pool.T[i]-s.anchor)/s.bandwidth, s.load(i)
	for _, v := range [2]int{int(s.folds.fold[i]), s.folds.count} {
		power := sign
		for k := range s.powers[v] {
			s.powers[v][k] += power
			if k < 4 {
				kernel.AddScaled(s.moments[v].Row(k), power, profile)
			}
			power *= x
		}
	}
}

// moveTo makes the window hold the visits within a bandwidth of t, which must not decrease between calls. When t
// is far past the anchor, it moves the anchor and starts the sums again.
func (s *slider) moveTo(t float64) {
	times := s.pool.T
	if t > s.anchor+2*s.bandwidth {
		from := sort.SearchFloat64s(times, t-s.bandwidth)
		s.anchor, s.window = t+2*s.bandwidth, kernel.Span{From: from, To: from}
		clear(s.powers)
		for _, m := range s.moments {
			m.Clear()
		}
	}
	for ; s.window.To < len(times) && times[s.window.To] < t+s.bandwidth; s.window.To++ {
		s.update(s.window.To, +1)
	}
	for ; times[s.window.From] < t-s.bandwidth; s.window.From++ {
		s.update(s.window.From, -1)
	}
}

// score returns the squared error of all the predictions, less the sum of squares of the profiles.
func (s *slider) score() (score float64) {
	predicted, all := slices.Clone(s.profile), s.folds.count
	for i, t := range s.pool.T {
		s.moveTo(t)
		own, kernels := s.folds.fold[i], kernelPolynomials((t-s.anchor)/s.bandwidth)
		var sums [3]float64
		for k := range kernels {
			for power, factor := range kernels[k] {
				sums[k] += factor * (s.powers[all][power] - s.powers[own][power])
			}
		}
		a, b := line(sums)
		clear(predicted)
		for power := range 4 {
			factor := a*kernels[0][power] + b*kernels[1][power]
			kernel.AddScaled(predicted, factor, s.moments[all].Row(power))
			kernel.AddScaled(predicted, -factor, s.moments[own].Row(power))
		}
		score += kernel.Dot(predicted, predicted) - 2*kernel.Dot(predicted, s.load(i))
	}
	return score
}

// kernelPolynomials returns the coefficients of (1 - d²) d^k as a polynomial in x, where d = x - c, for k up to 2.
func kernelPolynomials(c float64) [3][5]float64 {
	kernels := [3][5]float64{{1 - c*c, 2 * c, -1}}
	for k := 1; k < len(kernels); k++ {
		// Each is the one before, times x - c.
		for power := range kernels[k] {
			kernels[k][power] = -c * kernels[k-1][power]
			if power > 0 {
				kernels[k][power] += kernels[k-1][power-1]
			}
		}
	}
	return kernels
}
