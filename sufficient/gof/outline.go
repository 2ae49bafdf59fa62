package gof

import (
	"math"

	"github.com/meanwatch/meanwatch/internal/kernel"
)

// Timing says when a departure lies, in terms of an [Outline]'s From and To.
type Timing int

// The timings.
const (
	Unplaced   Timing = iota // no one stretch of time holds most of it
	Throughout               // it is about even over time
	After                    // it is a step at From
	Before                   // it lasts until From
	Between                  // it lasts from From to To
	Outside                  // it is there except from From to To
	Growing                  // it grows steadily from From to the end
	Fading                   // it is largest at the start, and then fades
)

// Outline is as much of a departure as stands out from the noise, in terms that fit a sentence.
//
// [Result.Departure] cannot serve for that. It is noisy and rings around a step, so its peak is anywhere
// on a plateau. It is also measured from a null that was fitted to all times, so a late rise shows as
// an early dip. An outline comes from fitting steps, stretches and ramps to the visits themselves.
type Outline struct {
	Timing   Timing
	From, To float64
	// Terms counts the powers of time that the test allows. With none, sizes are measured from the
	// hypothesis. With one they are measured from the other times, and with more from those times' trend.
	Terms int
	// Size is the signed average over the profile, in the units of the effect.
	// It is zero if the timing is Unplaced, or if the profile does not move as a whole.
	Size float64
	// Points lists in order those where the departure is at half of its peak's height or more.
	// It is empty if no point stands out. Peak is the signed size at the highest, in the profiles' units.
	Points []int
	Peak   float64
}

// outline describes the departure. Time and point are judged separately.
func (p *problem) outline(c *cells) Outline {
	o := Outline{Terms: max(p.free, min(p.first, 1))}
	best := newPatternFit(c.periods, max(o.Terms, 1)).choose(c)
	if best.clear {
		o.From, o.To = p.Pool.Times[c.periods[best.From].From], p.Pool.Times[c.periods[best.To-1].To-1]
		switch {
		case best.ramp:
			o.Timing = Growing
		case best.edges == 1:
			o.Timing = After
		default:
			o.Timing = Between
		}
	}
	contrast := best.contrast
	if o.Terms == 0 {
		o.Timing, contrast = c.levels(o.Timing, best)
	}
	if contrast != nil {
		o.measure(p, c, contrast)
	}
	return o
}

// levels serves a hypothesis that fixes the mean's level too. It returns the timing of the side of the pattern
// that is farther from the hypothesis, and the contrast that gives the mean residual there.
func (c *cells) levels(timing Timing, best choice) (Timing, []float64) {
	// height is the pattern's average over the visits.
	weight, height := 0.0, 0.0
	for _, period := range c.periods {
		weight += period.weight
	}
	for k, value := range best.values {
		height += value * c.periods[k].weight / weight
	}
	// at returns the contrast for the times when the pattern has a value, and the length of what it gives.
	at := func(value float64) (contrast []float64, length float64) {
		contrast = make([]float64, len(c.periods))
		for k := range contrast {
			contrast[k] = 1 / weight
		}
		if best.contrast != nil {
			kernel.AddScaled(contrast, value-height, best.contrast)
		}
		profile := combine(contrast, c.total)
		return contrast, math.Sqrt(kernel.Dot(profile, profile))
	}
	overall, level := at(height)
	if timing == Unplaced {
		if best.variation > level*level*weight {
			return Unplaced, best.contrast
		}
		return Throughout, overall
	}
	inside, insideLevel := at(1)
	outside, outsideLevel := at(0)
	change := combine(best.contrast, c.total)
	switch {
	case math.Sqrt(kernel.Dot(change, change)) < (peakRatio-1)*level:
		return Throughout, overall
	case insideLevel >= outsideLevel:
		return timing, inside
	}
	// The departure lies where the pattern is zero, so its timing is the opposite one.
	return map[Timing]Timing{After: Before, Between: Outside, Growing: Fading}[timing], outside
}

// peakRatio is how many times the average a peak must be, however little noise there is.
const peakRatio = 1.25

// measure sets the outline's size and points from a contrast: weights for the periods' sums that add up to the
// departure.
func (o *Outline) measure(p *problem, c *cells, contrast []float64) {
	profile := newContrastProfile(p, c, contrast)
	if o.Timing != Unplaced && profile.movesAsAWhole() {
		o.Size = profile.average(profile.sizes)
	}
	peak, found := profile.peak()
	if !found {
		return
	}
	o.Peak = profile.sizes[peak] / p.Pool.Scale[peak]
	half := (math.Abs(profile.sizes[peak]) + profile.base()) / 2
	for u, size := range profile.sizes {
		if math.Abs(size) >= half {
			o.Points = append(o.Points, u)
		}
	}
}
