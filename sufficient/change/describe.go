package change

import (
	"cmp"
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/sufficient/internal/hash"
)

const (
	// furtherDraws and furtherLevel decide whether there is another change before or after one that was found.
	furtherDraws = 511
	furtherLevel = 0.01
	// mostLater bounds the search for later changes.
	mostLater = 3
	// To bound their cost in a large fleet, those searches look at sampledSubjects subjects, or at
	// sampledShare of the fleet if that is more.
	sampledSubjects = 12_000
	sampledShare    = 0.125
)

// Step is one change of the fleet. Its times are on the pool's axis.
type Step struct {
	Shape
	// It plausibly began from Earliest to Latest.
	Earliest, Latest float64
	// Gradual says that it grew steadily instead of coming at once.
	Gradual bool
	// Profile is what it has added to each point by the newest time, in the profiles' units.
	Profile []float64
}

// Change describes how a fleet has changed. Sizes are in the units of [Fleet.Scale].
type Change struct {
	// Steps are in order of their onsets. There is one at least.
	Steps []Step
	// Profile is the sum of the steps' profiles: the change at the newest time. Variance is that of its
	// error, and Before is the mean profile before the first step. All are in the profiles' units.
	Profile, Variance, Before []float64
	// Effect is the root mean square of Profile, less what noise adds to that. Size is its average, and
	// SizeError the standard error of that.
	Effect, Size, SizeError float64
	// Undone says that later steps have taken back most of the first. Course and the subjects then
	// describe the first step, and otherwise the change at the newest time.
	Undone bool
	Course Course
	// Compared counts the subjects that say anything about the change, and Moved those that moved with it.
	Compared, Moved int
	// Subjects lists a few of those that moved, in order of how far they surely did.
	Subjects []Subject
	// Lone names the subjects that moved so much farther than all others that they hardly count in the sizes.
	Lone []string
}

// Describe says when the fleet changed, by how much, and which subjects did. It is for a result whose
// p-value is small: it describes the likeliest change even where there is none.
func (r Result) Describe() Change {
	sample := r.search.sampled()
	if r.overwhelming {
		r.search = sample
	}
	// Date the change that the test saw, and look for others after and before it.
	main := r.locate()
	onsets := append([]onset{main}, sample.laterOnsets(main)...)
	if earlier, found := sample.earlierOnset(main); found {
		onsets = append([]onset{earlier}, onsets...)
	}

	// Measure them together, and drop the first ones if they are over or slight.
	s := r.search.stretch
	z := fitSizes(s, shapesOf(onsets))
	if over := z.cancelledLeadingShapes(); over > 0 {
		s, onsets = s.knowing(shapesOf(onsets[:over])), onsets[over:]
		z = fitSizes(s, shapesOf(onsets))
	}
	if slight := z.slightLeadingShapes(); slight > 0 {
		onsets = onsets[slight:]
		z = fitSizes(s, shapesOf(onsets))
	}

	c := Change{Profile: z.now, Before: z.before, Size: kernel.Dot(s.averaging(), z.now)}
	var sizeVariance float64
	c.Variance, sizeVariance = z.variance()
	c.SizeError = math.Sqrt(sizeVariance)
	c.Effect = s.effect(c.Profile, c.Variance)
	if math.Abs(c.Size) > 2*c.SizeError {
		// A root mean square is never below the average, though taking the noise from it can make it so.
		c.Effect = max(c.Effect, math.Abs(c.Size))
	}
	times := s.pool.Times
	for k, o := range onsets {
		c.Steps = append(c.Steps, Step{
			Shape: s.onAxis(o), Earliest: times[o.earliest], Latest: times[o.latest], Gradual: o.gradual, Profile: z.profiles.Row(k),
		})
	}
	for subject, lone := range z.lone {
		if lone {
			c.Lone = append(c.Lone, s.pool.Subjects[subject])
		}
	}

	// Follow the change over time and from subject to subject.
	first := c.Steps[0].Profile
	c.Undone = len(onsets) > 1 && c.Effect < s.rootMeanSquare(first)/4
	shown, shownSize := c.Profile, c.Effect
	if c.Undone {
		shown, shownSize = first, s.rootMeanSquare(first)
	}
	m := z.movementAlong(shown, shownSize)
	c.Course = m.course()
	c.Compared, c.Moved, c.Subjects = m.subjects()
	return c
}

// cancelledLeadingShapes counts the first shapes that add up to little beside the rest, as a spike
// does beside a later step. They are over, and the rest is the change as it stands.
func (z *sizes) cancelledLeadingShapes() int {
	for count := len(z.shapes) - 1; count >= 2; count-- {
		rest := make([]float64, len(z.now))
		for k := count; k < len(z.shapes); k++ {
			kernel.AddScaled(rest, 1, z.profiles.Row(k))
		}
		if z.distance(z.now, rest, make([]float64, len(rest))) < z.rootMeanSquare(rest)/4 {
			return count
		}
	}
	return 0
}

// slightLeadingShapes counts the first shapes that are under half the size of the largest, or have under a tenth of
// the visits before them. They count as part of the fleet's past, so that a small change long ago is not reported as the onset.
func (z *sizes) slightLeadingShapes() int {
	sizes := make([]float64, len(z.shapes))
	for k := range sizes {
		sizes[k] = z.rootMeanSquare(z.profiles.Row(k))
	}
	largest := slices.Max(sizes)
	slight := 0
	for ; slight < len(sizes)-1; slight++ {
		visitsBefore := z.firstAffected(z.shapes[slight]) - z.from
		if sizes[slight] == largest || sizes[slight] >= largest/2 && 10*visitsBefore >= z.to-z.from {
			break
		}
	}
	return slight
}

func shapesOf(onsets []onset) (shapes []shape) {
	for _, o := range onsets {
		shapes = append(shapes, o.shape)
	}
	return shapes
}

// sampled returns the search on a random share of a large fleet's subjects.
func (s search) sampled() search {
	share := max(sampledShare, sampledSubjects/float64(len(s.visits)))
	if share < 1 {
		s.only = make([]bool, len(s.visits))
		for subject, name := range s.pool.Subjects {
			s.only[subject] = hash.Uniform(hash.Text(name)) < share
		}
	}
	return s
}

// laterOnsets looks for a change after an onset, then for one after that, and so on.
func (s search) laterOnsets(previous onset) (onsets []onset) {
	for range mostLater {
		s.stretch = s.knowing([]shape{previous.shape})
		next, found := s.further()
		if !found {
			break
		}
		onsets = append(onsets, next)
		previous = next
	}
	return onsets
}

// earlierOnset looks for a change among the visits before an onset.
func (s search) earlierOnset(next onset) (onset, bool) {
	s.to = next.visit
	earlier, found := s.further()
	if earlier.gradual && s.trend {
		// A bend changes the subjects' slopes for good.
		earlier.shape.end = s.pool.T[len(s.pool.T)-1]
	}
	return earlier, found
}

// further tests the search's stretch with few draws, and locates the change if there is one.
func (s search) further() (onset, bool) {
	result := s.run(furtherDraws)
	if result.Insufficient != "" || result.PValue > furtherLevel {
		return onset{}, false
	}
	return result.locate(), true
}

// Course returns how far the fleet's average over the profile was from its own past, for a result
// that found no change.
func (r Result) Course() Course {
	s := r.search.stretch
	return newMovement(s, s.averaging(), nil, nil).course()
}

// movementAlong projects the visits on a profile of change. The projection is scaled so that this profile itself
// gives size, with the sign of its average.
func (z *sizes) movementAlong(profile []float64, size float64) *movement {
	whole := z.rootMeanSquare(profile)
	direction := make([]float64, len(profile))
	if whole > 0 {
		// Where noise explains the whole profile, its own length is the only scale left.
		factor := cmp.Or(size, whole) / whole / whole
		// A fleet that is lower is drawn as going down.
		factor = math.Copysign(factor, kernel.Dot(z.averaging(), profile))
		for u, weight := range z.weight {
			direction[u] = factor * weight * weight * profile[u]
		}
	}
	heights := make([]float64, len(z.shapes))
	for k := range heights {
		heights[k] = kernel.Dot(direction, z.profiles.Row(k))
	}
	m := newMovement(z.stretch, direction, z.shapes, heights)
	m.height = kernel.Dot(direction, profile)
	m.lone = z.lone
	return m
}
