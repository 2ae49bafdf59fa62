package alerting

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient/change"
)

// assessment is what one look says under the hypothesis unchanged, given the changes that a watch remembers.
type assessment struct {
	// further is the outcome of the test for a change after the remembered ones.
	further look.Further
	// changes has the watch's open changes, measured again, and then the steps of the further change if there is one.
	changes []schemas.KnownChange
	// open is how many of them are the watch's.
	open int
}

// remembered returns the watch's open changes, with their sizes as of this look.
func (a assessment) remembered() []schemas.KnownChange { return a.changes[:a.open] }

// found returns the steps of the further change. There are none unless its verdict is departed.
func (a assessment) found() []schemas.KnownChange { return a.changes[a.open:] }

// assessmentKey names a test, and one of the two parts of its cycle. An undivided cycle is part 0.
type assessmentKey struct {
	test string
	part int
}

// cachedAssessment is an assessment with the look and the remembered changes that it was made for.
type cachedAssessment struct {
	assessment
	lookID string
	known  []change.Shape
}

// assess returns the newest look's assessment. That takes a pass over the visits, so it is made again
// only when the look or the remembered changes differ.
func (r *Rule) assess(n schemas.Normal, latest look.Result, key assessmentKey) assessment {
	known := shapesOf(slices.Concat(n.Settled, n.Open))
	cached := r.assessments[key]
	if cached.lookID == latest.LookID && cached.open == len(n.Open) && slices.Equal(cached.known, known) {
		return cached.assessment
	}
	a := assessment{further: latest.Further(key.test, known), open: len(n.Open)}
	a.changes = slices.Concat(n.Open, changesOf(a.further.Shapes))
	measure(a.changes, n.Settled, latest, key.test)
	if r.assessments == nil {
		r.assessments = map[assessmentKey]cachedAssessment{}
	}
	r.assessments[key] = cachedAssessment{assessment: a, lookID: latest.LookID, known: known}
	return a
}

// measure sets the sizes of some changes to those that a look finds, allowing for the settled ones.
//
// A change keeps its stored size if the look has under half as much information about it as the best look
// had. That happens when the visits before it leave the window, or when too few subjects report. This is how
// the distance from normal, and so the alert, outlives the window.
func measure(changes, settled []schemas.KnownChange, latest look.Result, test string) {
	const neededShare = 0.5
	if len(changes) == 0 {
		return
	}
	needed := make([]float64, len(changes))
	for i, k := range changes {
		needed[i] = neededShare * k.Information
	}
	for i, size := range latest.Measure(test, shapesOf(settled), shapesOf(changes), needed) {
		k := &changes[i]
		if size != nil {
			k.Profile, k.Noise = size.Profile, size.Noise
			k.Information = max(k.Information, size.Information)
		}
		// An endless change is a bend in a trend. It has gone on growing up to the look's newest time.
		if k.Endless && latest.Visits > 0 && latest.Domain[1] > k.End {
			if size == nil {
				extrapolate(k, latest.Domain[1])
			}
			k.End = latest.Domain[1]
		}
	}
}

// extrapolate gives a bend the size that it would have at a later time, if it kept its slope.
func extrapolate(k *schemas.KnownChange, until float64) {
	factor := (until - k.Start) / (k.End - k.Start)
	k.Profile = floats.ScaleTo(make([]float64, len(k.Profile)), factor, k.Profile)
	k.Noise *= factor * factor
}

// shapesOf returns when some changes happened, without their sizes.
func shapesOf(changes []schemas.KnownChange) (shapes []change.Shape) {
	for _, k := range changes {
		if k.Endless {
			k.End = k.Onset // Its End only says when it was last measured, and must not make it a new shape.
		}
		shapes = append(shapes, change.Shape{Start: k.Start, Onset: k.Onset, End: k.End, Endless: k.Endless})
	}
	return shapes
}

// changesOf returns changes that have no sizes yet.
func changesOf(shapes []change.Shape) (changes []schemas.KnownChange) {
	for _, s := range shapes {
		changes = append(changes, schemas.KnownChange{Start: s.Start, Onset: s.Onset, End: s.End, Endless: s.Endless})
	}
	return changes
}
