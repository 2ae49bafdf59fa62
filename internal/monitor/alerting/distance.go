package alerting

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/meanwatch/meanwatch/schemas"
)

// distance is the sum of some changes: how far, and in which direction, they have taken the fleet.
type distance struct {
	// profile is scaled so that its length is a root mean square, in the units of a tolerance.
	profile []float64
	// noise is what the error of measurement adds, on average, to the square of that length.
	noise float64
}

// distanceOf adds up some changes. One that has never been measured has no profile, and adds nothing.
func distanceOf(changes []schemas.KnownChange) (d distance) {
	for _, k := range changes {
		if missing := len(k.Profile) - len(d.profile); missing > 0 {
			d.profile = append(d.profile, make([]float64, missing)...)
		}
		floats.Add(d.profile[:len(k.Profile)], k.Profile)
		d.noise += k.Noise
	}
	return d
}

// largestSize returns the size of the largest single change.
func largestSize(changes []schemas.KnownChange) (largest float64) {
	for i := range changes {
		largest = max(largest, distanceOf(changes[i:i+1]).size())
	}
	return largest
}

// withNoise returns the length of the profile as it was measured. It overstates the true distance.
func (d distance) withNoise() float64 { return floats.Norm(d.profile, 2) }

// size estimates the true distance, as sqrt(max(0, |profile|² − noise)).
func (d distance) size() float64 {
	return math.Sqrt(max(0, d.withNoise()*d.withNoise()-d.noise))
}

// clearlyOver reports whether the distance is over a limit, and too large to be noise.
func (d distance) clearlyOver(limit float64) bool {
	return d.size() > max(limit, 3*math.Sqrt(d.noise))
}

// opposes reports whether two distances are on opposite sides of normal.
func (d distance) opposes(other distance) bool {
	return len(d.profile) == len(other.profile) && floats.Dot(d.profile, other.profile) < 0
}

// backToNormal reports whether a fleet that has been as far as peak from normal has come back.
//
// It has if it is well within the tolerance, noise included. The noise alone may exceed a small tolerance,
// or there may be none. Then it has if two thirds of the change are gone and what is left may be noise.
func (d distance) backToNormal(tolerance, peak float64) bool {
	if d.withNoise() < calmTolerance*tolerance {
		return true
	}
	const rounding = 1e-9
	margin := 2 * math.Sqrt(d.noise)
	withinTolerance := tolerance == 0 || d.size() < calmTolerance*tolerance
	mostlyGone := d.size() <= peak/3
	restMayBeNoise := d.withNoise() <= margin+rounding*peak
	changeWouldShow := margin <= peak
	return withinTolerance && mostlyGone && restMayBeNoise && changeWouldShow
}
