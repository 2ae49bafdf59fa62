// Package simulate draws fleets from the paper's design (section 6.1): 2 to 15 visits for each
// subject, at times of density 1 + 0.6 cos(2πt), with a smooth random field for each subject and
// smooth noise for each visit. A [Design] describes such a fleet, and means.go has the paper's mean surfaces.
//
// [Bearings] is a different fleet, which the demo shows.
package simulate

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/sufficient"
)

// modes is where the fields' series are cut. The paper's go on to 100, and the rest holds under
// 0.02% of their variance.
const modes = 16

// Density is that of the visit times.
type Density struct{}

// At returns the density at t.
func (Density) At(t float64) float64 { return 1 + 0.6*math.Cos(2*math.Pi*t) }

// CDF returns its integral up to t.
func (Density) CDF(t float64) float64 { return t + 0.6*math.Sin(2*math.Pi*t)/(2*math.Pi) }

// Design describes a fleet. Times and positions lie in [0, 1].
type Design struct {
	Subjects, Points int
	// Visits fixes each subject's count. Zero draws it.
	Visits int
	// The mean is Offset + Amplitude * (the surface that Mean names) + Drift * max(0, t-Onset)/(1-Onset).
	Mean                            string
	Amplitude, Offset, Drift, Onset float64
	// Ticks, if not zero, rounds times to that many equally spaced ones. A subject keeps one visit at each.
	Ticks int
	Seed  uint64
}

// Paper returns the paper's design with one of its means.
func Paper(mean string, subjects int, seed uint64) Design {
	return Design{Subjects: subjects, Points: 50, Mean: mean, Amplitude: 1, Seed: seed}
}

// Check says whether the design can be drawn.
func (d Design) Check() error {
	switch {
	case means[d.Mean] == nil:
		return fmt.Errorf("mean %q is not one of zero, mu1, mu2, mu3 and wave", d.Mean)
	case d.Subjects < 1 || d.Points < 1 || d.Visits < 0:
		return fmt.Errorf("a fleet needs subjects, points and visits, not %d, %d and %d", d.Subjects, d.Points, d.Visits)
	case d.Ticks < 0 || d.Ticks == 1:
		return fmt.Errorf("times cannot be rounded to %d ticks; use 2 at least", d.Ticks)
	case !(d.Onset >= 0 && d.Onset < 1):
		return fmt.Errorf("the drift's onset %v is not in [0, 1)", d.Onset)
	}
	return nil
}

func (d Design) position(point int) float64 { return float64(point) / float64(max(1, d.Points-1)) }

// MeanAt returns the true mean profile at t.
func (d Design) MeanAt(t float64) []float64 {
	profile := slices.Repeat([]float64{d.Offset + d.Drift*max(0, t-d.Onset)/(1-d.Onset)}, d.Points)
	if mean := means[d.Mean]; d.Mean != "zero" && d.Amplitude != 0 {
		for u := range profile {
			profile[u] += d.Amplitude * mean(d.position(u), t)
		}
	}
	return profile
}

// shapes returns the profiles that the field's modes, then the noise's, are multiplied by.
func (d Design) shapes() kernel.Matrix {
	const noiseScale = 0.5
	shapes := kernel.NewMatrix(2*modes, d.Points)
	for u := range d.Points {
		variance := 0.0
		for l := range modes {
			k := float64(l + 1)
			field := math.Cos(math.Pi*k*d.position(u)) / (k * k)
			shapes.Row(l)[u], shapes.Row(modes + l)[u] = field, field/(k*k)
			variance += field * field / (k * k * k * k)
		}
		for l := range modes {
			shapes.Row(modes + l)[u] *= noiseScale / math.Sqrt(variance)
		}
	}
	return shapes
}

// Fleet yields each subject's visits. Designs that differ only in their mean share their times and
// noise, and a larger fleet begins with the smaller.
//
// A value at position u and time t is the mean, plus the subject's field, plus the visit's noise:
//
//	field = Σ Σ ξ[l][k] cos(πlt) cos(πku) / (l² k²),   noise ∝ Σ ε[k] cos(πku) / k⁴
//
// The ξ are standard normal and drawn for each subject. The ε are drawn likewise for each visit, and the noise is
// scaled to a standard deviation of 0.5 at every point.
func (d Design) Fleet() iter.Seq[sufficient.Contribution] {
	return func(yield func(sufficient.Contribution) bool) {
		rng, shapes, field := rand.New(rand.NewPCG(d.Seed, 0x6d65616e)), d.shapes(), kernel.NewMatrix(modes, modes)
		for subject := range d.Subjects {
			for _, row := range field.Lists() {
				normals(rng, row)
			}
			times := d.times(rng)
			cosines, scores := kernel.NewMatrix(len(times), modes), kernel.NewMatrix(len(times), 2*modes)
			for j, t := range times {
				// The cosines of the multiples of πt come from Chebyshev's recurrence.
				step, previous := math.Cos(math.Pi*t), 1.0
				for l, current := 0, step; l < modes; l++ {
					cosines.Row(j)[l] = current / float64((l+1)*(l+1))
					previous, current = current, 2*step*current-previous
				}
				normals(rng, scores.Row(j)[modes:])
			}
			kernel.AddProduct(scores.Columns(0, modes), cosines, field)
			noise := kernel.Product(scores, shapes)

			c := sufficient.Contribution{Subject: strconv.Itoa(subject + 1)}
			for j, t := range times {
				profile := d.MeanAt(t)
				kernel.AddScaled(profile, 1, noise.Row(j))
				c.Changes = append(c.Changes, sufficient.Change{Row: int32(j), Time: t, Profile: profile})
			}
			cosines.Release()
			scores.Release()
			noise.Release()
			if !yield(c) {
				return
			}
		}
	}
}

// Sample draws the whole fleet.
func (d Design) Sample() sufficient.Sample {
	var state sufficient.State
	for c := range d.Fleet() {
		state.Add(c)
	}
	return state.Sample(false)
}

func normals(rng *rand.Rand, dst []float64) {
	for i := range dst {
		dst[i] = rng.NormFloat64()
	}
}

// times draws one subject's visit times, by rejection from the uniform law. The density is 1.6 at most.
func (d Design) times(rng *rand.Rand) []float64 {
	var times []float64
	for count := cmp.Or(d.Visits, visitCount(rng)); len(times) < count; {
		if t := rng.Float64(); 1.6*rng.Float64() < (Density{}).At(t) {
			if d.Ticks > 0 {
				t = math.Round(t*float64(d.Ticks-1)) / float64(d.Ticks-1)
			}
			times = append(times, t)
		}
	}
	slices.Sort(times)
	return slices.Compact(times)
}

// visitCount draws from the Poisson law of mean 7, kept between 2 and 15.
func visitCount(rng *rand.Rand) int {
	for {
		count := 0
		for elapsed := rng.ExpFloat64(); elapsed < 7; elapsed += rng.ExpFloat64() {
			count++
		}
		if count >= 2 && count <= 15 {
			return count
		}
	}
}

// Rows yields the fleet's visits as a sender would write them.
func (d Design) Rows() iter.Seq[arrowio.Row] {
	return func(yield func(arrowio.Row) bool) {
		for c := range d.Fleet() {
			for _, visit := range c.Changes {
				if !yield(arrowio.Row{Subject: c.Subject, Time: visit.Time, Profile: visit.Profile}) {
					return
				}
			}
		}
	}
}
