package sufficient

import (
	"iter"
	"maps"
	"slices"

	"github.com/meanwatch/meanwatch/internal/byname"
	"github.com/meanwatch/meanwatch/sufficient/internal/hash"
)

// State is the union of contributions, in which the newest version of each visit wins. Its visits depend
// only on the set of contributions added: neither their order nor their repetition matters.
//
// The zero value is empty. A State is not safe for concurrent use, but its samples are.
type State struct {
	// subjects has each subject with a visit, a retraction or an erasure.
	subjects byname.Map[*subject]
	// erasures has the origin of each subject's newest erasure.
	erasures map[string]Origin
	// visits and digest are the sums of those of the subjects. [State.edit] keeps them so.
	visits int
	digest uint64
	// slabs holds the profiles.
	slabs slabs

	// The next sample is made from the last one, and these fields describe that.
	sample Sample
	// listed has its subjects, in its order. It is nil before the first sample.
	listed []*subject
	// ages says that its times count from each subject's first visit.
	ages bool
	// changed has the subjects that have been edited since.
	changed []*subject
}

// Add merges a contribution. It reports whether any of its changes won, which is false for a repeat.
func (s *State) Add(c Contribution) (news bool) {
	sub := s.subjects.Get(c.Subject)
	if sub == nil {
		sub = &subject{name: c.Subject, key: hash.Text(c.Subject)}
		*s.subjects.Place(c.Subject) = sub
	}
	s.edit(sub, func() {
		for _, change := range c.Changes {
			news = sub.apply(c.Origin, change, &s.slabs) || news
		}
	})
	if news && sub.erasure != nil {
		if s.erasures == nil {
			s.erasures = map[string]Origin{}
		}
		s.erasures[sub.name] = sub.erasure.origin()
	}
	return news
}

// Erasures returns the origin of the newest erasure of each subject that has had one, in a map of its own.
func (s *State) Erasures() map[string]Origin { return maps.Clone(s.erasures) }

// allSubjects lists the subjects, so that a caller can remove some while it goes through them.
func (s *State) allSubjects() []*subject {
	return slices.AppendSeq(make([]*subject, 0, s.subjects.Len()), s.subjects.Values())
}

// Merge adds all that another state knows.
func (s *State) Merge(other *State) {
	for _, sub := range other.allSubjects() {
		for origin, change := range other.Changes(sub.name) {
			s.Add(Contribution{Subject: sub.name, Origin: origin, Changes: []Change{change}})
		}
	}
}

// Expire forgets the visits and retractions before a time, and returns the subjects that had any.
// Erasures have no time, and stay.
func (s *State) Expire(before float64) (subjects []string) {
	for _, sub := range s.allSubjects() {
		if len(sub.entries) == 0 || sub.entries[0].time >= before {
			continue
		}
		s.drop(sub, func(e *entry) bool { return e.time < before })
		subjects = append(subjects, sub.name)
	}
	return subjects
}

// Forget removes the visits and retractions that one message gave a subject, as if it had never come. Older
// versions that they replaced do not return. Like [State.Expire] it does not commute with [State.Add], so it is
// only for changes that are known to matter no more.
func (s *State) Forget(subject string, partition int32, offset int64) {
	if sub := s.subjects.Get(subject); sub != nil {
		s.drop(sub, func(e *entry) bool { return e.offset == offset && e.partition == partition })
	}
}

// drop removes some of a subject's visits and retractions, and then the subject if nothing of it is left.
func (s *State) drop(sub *subject, dead func(*entry) bool) {
	s.edit(sub, func() { sub.drop(dead, &s.slabs) })
	if len(sub.entries) == 0 && sub.erasure == nil {
		s.subjects.Delete(sub.name)
	}
}

// edit runs a change to one subject, and keeps the state's sums and storage in step with it.
func (s *State) edit(sub *subject, change func()) {
	s.visits -= sub.visits
	s.digest -= sub.digest
	change()
	s.visits += sub.visits
	s.digest += sub.digest
	s.markChanged(sub)
	if s.slabs.wasteful() {
		s.repack()
	}
}

// markChanged makes the next sample read a subject again. The first sample reads all of them anyway.
func (s *State) markChanged(sub *subject) {
	if s.listed != nil && !sub.changed {
		sub.changed = true
		s.changed = append(s.changed, sub)
	}
}

// Visits returns the number of visits.
func (s *State) Visits() int { return s.visits }

// Digest returns a hash of the set of visits: their subjects, times and profiles. Their order and versions do not enter it.
func (s *State) Digest() uint64 { return s.digest }

// Count returns the number of a subject's visits.
func (s *State) Count(subject string) int {
	if sub := s.subjects.Get(subject); sub != nil {
		return sub.visits
	}
	return 0
}

// Has reports whether the subject has a visit at a time.
func (s *State) Has(subject string, time float64) bool {
	sub := s.subjects.Get(subject)
	if sub == nil {
		return false
	}
	i, found := sub.find(time)
	return found && sub.entries[i].op == Upsert
}

// Changes yields the changes to a subject that still matter: its erasure if it has one, then its visits and
// retractions by time. Every other change that was added has lost to one of these, or has been forgotten.
func (s *State) Changes(subject string) iter.Seq2[Origin, Change] {
	return func(yield func(Origin, Change) bool) {
		sub := s.subjects.Get(subject)
		if sub == nil {
			return
		}
		if sub.erasure != nil && !yield(sub.erasure.origin(), sub.erasure.change(&s.slabs)) {
			return
		}
		for i := range sub.entries {
			if !yield(sub.entries[i].origin(), sub.entries[i].change(&s.slabs)) {
				return
			}
		}
	}
}
