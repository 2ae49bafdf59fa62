package change

import (
	"cmp"
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/internal/kernel"
)

const (
	// listedSubjects is how many subjects a change names, and listedVisits how many visits of each it shows.
	listedSubjects = 10
	listedVisits   = 200
)

// Subject is one that moved with a change.
type Subject struct {
	Name string
	// Size is the average of its own change over the profile. Share is its part of the fleet's change.
	Size, Share float64
	// Times and Values are its newest visits, measured as the values of a [Course] are.
	Times, Values []float64
}

// ownChange is how far one subject followed the fleet's change.
type ownChange struct {
	subject int
	// multiple is its own change over the fleet's, and size is that of [Subject].
	multiple, size float64
	// precision is the length of the change's pattern over its visits, and noise the standard deviation of one visit.
	precision, noise float64
}

// zScore returns the subject's change in standard errors.
func (c ownChange) zScore() float64 { return c.multiple * c.precision / c.noise }

// lowerBound returns the multiple less two standard errors, so that a noisy subject does not lead by chance.
func (c ownChange) lowerBound() float64 { return c.multiple - 2*c.noise/c.precision }

// subjects counts those that were compared and those that moved, and lists those that surely moved farthest.
func (m *movement) subjects() (compared, moved int, listed []Subject) {
	changes := m.ownChanges()
	compared = len(changes)
	changes = m.movers(changes)
	moved = len(changes)
	total := 0.0
	for _, c := range changes {
		total += c.multiple * c.precision * c.precision
	}
	slices.SortFunc(changes, func(a, b ownChange) int {
		return cmp.Or(cmp.Compare(b.lowerBound(), a.lowerBound()), a.subject-b.subject)
	})
	model := newSubjectModel(m.stretch)
	for _, c := range changes[:min(moved, listedSubjects)] {
		model.load(c.subject)
		values := m.surplus(nil, model, c.multiple)
		subject := Subject{Name: m.pool.Subjects[c.subject], Size: c.size, Share: c.multiple * c.precision * c.precision / total}
		for j := max(0, len(values)-listedVisits); j < len(values); j++ {
			subject.Times = append(subject.Times, m.pool.Times[model.visits[j]])
			subject.Values = append(subject.Values, values[j]+c.multiple*m.fitted(model.times[j]))
		}
		listed = append(listed, subject)
	}
	return compared, moved, listed
}

// movers keeps the subjects that went over half as far as a typical mover. That is measured in each one's own noise,
// since a unit with small values moves by little. A noisy subject that fails this still counts if it clearly moved, and
// by over half of the median multiple of those that pass.
func (m *movement) movers(changes []ownChange) []ownChange {
	threshold := m.typicalMove(changes) / 2
	far := func(c ownChange) bool { return c.multiple/c.noise > threshold }
	var multiples []float64
	for _, c := range changes {
		if far(c) {
			multiples = append(multiples, c.multiple)
		}
	}
	halfAsFar := median(multiples) / 2
	return slices.DeleteFunc(changes, func(c ownChange) bool { return !far(c) && (c.multiple <= halfAsFar || c.lowerBound() <= 0) })
}

// ownChanges fits the fleet's change to each subject that says anything about it.
func (m *movement) ownChanges() []ownChange {
	spans := m.subjectSpans()
	parts := make([][]ownChange, len(spans))
	kernel.Parallel(len(spans), func(i int) {
		model := newSubjectModel(m.stretch)
		var pattern, along, average []float64
		parts[i] = make([]ownChange, 0, spans[i].Len())
		for subject := spans[i].From; subject < spans[i].To; subject++ {
			if !model.load(subject) {
				continue
			}
			pattern, average = pattern[:0], average[:0]
			for j, visit := range model.visits {
				pattern, average = append(pattern, m.fitted(model.times[j])), append(average, m.average[visit])
			}
			model.subtractNormal(pattern)
			squares := kernel.Dot(pattern, pattern)
			if squares <= leastInformation*m.height*m.height {
				continue
			}
			along = m.surplus(along, model, 0)
			c := ownChange{subject: subject, precision: math.Sqrt(squares), multiple: kernel.Dot(pattern, along) / squares}
			c.size = kernel.Dot(pattern, average) / squares * m.height
			if model.freedom() > 1 {
				kernel.AddScaled(along, -c.multiple, pattern)
				c.noise = length(along) / math.Sqrt(float64(model.freedom()-1))
			}
			parts[i] = append(parts[i], c)
		}
	})
	changes := slices.Concat(parts...)

	// A subject whose visits barely touch the change would give a size that is all extrapolation.
	precisions := make([]float64, len(changes))
	for i, c := range changes {
		precisions[i] = c.precision
	}
	least := median(precisions) / 4
	changes = slices.DeleteFunc(changes, func(c ownChange) bool { return c.precision < least })

	// No subject counts as quieter than the fleet's median, since a few visits can be alike by chance.
	noises := make([]float64, len(changes))
	for i, c := range changes {
		noises[i] = c.noise
	}
	floor := max(positiveMedian(noises, new([]float64)), 1e-9*math.Abs(m.height))
	for i := range changes {
		changes[i].noise = max(changes[i].noise, floor)
	}
	return changes
}

// typicalMove returns the multiple of the fleet's change, over its noise, of a subject that moved.
//
// If a share of the subjects move by some amount and the rest stay, the mean square of all moves over
// their mean is that amount. So six subjects that move far are not mistaken for sixty that move a little.
func (m *movement) typicalMove(changes []ownChange) float64 {
	var scores []float64
	sum, squares, information := 0.0, 0.0, 0.0
	for _, c := range changes {
		if !m.lone[c.subject] {
			scores = append(scores, c.zScore())
			sum += c.zScore() * c.precision
			squares += c.zScore() * c.zScore()
			information += c.precision * c.precision
		}
	}
	if sum <= 0 {
		return 0
	}
	scatter := max(1, spread(scores, median(scores)))
	return max(sum/information, (squares-float64(len(scores))*scatter*scatter)/sum)
}
