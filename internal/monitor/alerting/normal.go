package alerting

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient/change"
)

// mostRemembered bounds a watch's open changes, and its settled ones. It is more than a look measures together.
const mostRemembered = 12

// keptAssessment is an assessment with the known changes that it was made for.
type keptAssessment struct {
	assessment
	shapes []change.Shape
}

func shapesOf(changes []schemas.KnownChange) (shapes []change.Shape) {
	for _, k := range changes {
		if k.Endless {
			k.End = k.Onset // Its end only says when it was last measured.
		}
		shapes = append(shapes, change.Shape{Start: k.Start, Onset: k.Onset, End: k.End, Endless: k.Endless})
	}
	return shapes
}

func changesOf(shapes []change.Shape) (changes []schemas.KnownChange) {
	for _, s := range shapes {
		changes = append(changes, schemas.KnownChange{Start: s.Start, Onset: s.Onset, End: s.End, Endless: s.Endless})
	}
	return changes
}

// measured gives changes the sizes that a look finds. A change keeps the size that it has once the
// look knows far less about it than an earlier one did: its old visits have left the window, or
// too few subjects report. That is how the distance from normal outlives the window.
func measured(latest look.Result, test string, settled, changes []schemas.KnownChange) []schemas.KnownChange {
	const neededShare = 0.5
	if len(changes) == 0 {
		return nil
	}
	needed := make([]float64, len(changes))
	for k, known := range changes {
		needed[k] = neededShare * known.Information
	}
	for k, size := range latest.Measure(test, shapesOf(settled), shapesOf(changes), needed) {
		if size != nil {
			changes[k].Profile, changes[k].Noise = size.Profile, size.Noise
			changes[k].Information = max(changes[k].Information, size.Information)
		}
		if changes[k].Endless && latest.Visits > 0 {
			changes[k] = extended(changes[k], latest.Domain[1], size == nil)
		}
	}
	return changes
}

// extended returns a bend that ends at a later time. Unless it has been measured there, its size grows to match.
func extended(k schemas.KnownChange, end float64, grow bool) schemas.KnownChange {
	if end <= k.End {
		return k
	}
	if grow {
		factor := (end - k.Start) / (k.End - k.Start)
		k.Profile = floats.ScaleTo(make([]float64, len(k.Profile)), factor, k.Profile)
		k.Noise *= factor * factor
	}
	k.End = end
	return k
}

// keep makes some changes the open ones. If they are too many it adds up the oldest, which are not measured again.
func keep(n *schemas.Normal, changes []schemas.KnownChange) {
	n.Open = slices.Clone(changes)
	for len(n.Open) > mostRemembered {
		// The two must be on the same side of the newest alert.
		i := 0
		if n.Alerted == 1 {
			i = 1
		}
		if n.Alerted > 1 {
			n.Alerted--
		}
		sum := distanceOf(n.Open[i : i+2])
		n.Open[i+1].Profile, n.Open[i+1].Noise, n.Open[i+1].Information = sum.profile, sum.noise, math.MaxFloat64
		n.Open = slices.Delete(n.Open, i, i+1)
	}
}

// settle makes some changes part of normal, and closes the open ones.
func settle(n *schemas.Normal, changes []schemas.KnownChange) {
	settled := slices.Concat(n.Settled, changesOf(shapesOf(changes)))
	*n = schemas.Normal{Settled: settled[max(0, len(settled)-mostRemembered):]}
}

// forget drops the changes that are over and lie before all of a look's visits. Open ones are
// over if no alert is firing, and they go together, since only their sum is small.
func forget(n *schemas.Normal, latest look.Result, firing bool) {
	if latest.Visits == 0 {
		return
	}
	gone := func(k schemas.KnownChange) bool {
		return k.End <= latest.Domain[0] || k.Endless && k.Start <= latest.Domain[0]
	}
	n.Settled = slices.DeleteFunc(slices.Clone(n.Settled), gone)
	if !firing && len(n.Open) > 0 && gone(n.Open[len(n.Open)-1]) {
		*n = schemas.Normal{Settled: n.Settled}
	}
}

// distance is the sum of some changes.
type distance struct {
	profile []float64
	// noise is what error adds to the square of the profile's length.
	noise float64
}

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

// opposes reports whether two distances are on opposite sides of normal.
func (d distance) opposes(other distance) bool {
	return len(d.profile) == len(other.profile) && floats.Dot(d.profile, other.profile) < 0
}

func largestOf(changes []schemas.KnownChange) (largest float64) {
	for k := range changes {
		largest = max(largest, distanceOf(changes[k:k+1]).size())
	}
	return largest
}

// withNoise returns the root mean square as it was measured, and size returns it less what noise adds.
func (d distance) withNoise() float64 { return floats.Norm(d.profile, 2) }

func (d distance) size() float64 {
	return math.Sqrt(max(0, d.withNoise()*d.withNoise()-d.noise))
}

// backToNormal reports whether a fleet that has been as far as peak from normal has come back.
// It has if it is well within the tolerance. With little or no tolerance, it has if most of the
// change is gone and what is left may be noise.
func (d distance) backToNormal(tolerance, peak float64) bool {
	if d.withNoise() < calmTolerance*tolerance {
		return true
	}
	margin := 2 * math.Sqrt(d.noise)
	withinTolerance := tolerance == 0 || d.size() < calmTolerance*tolerance
	return withinTolerance && d.size() <= peak/3 && d.withNoise() <= margin+1e-9*peak && margin <= peak
}
