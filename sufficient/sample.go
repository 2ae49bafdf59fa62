package sufficient

import (
	"cmp"
	"slices"
	"sort"
)

// Sample is a set of visits in time order. Visits at the same time are in the order of their subjects. It is immutable.
type Sample struct {
	// Subjects names those with a visit, in a fixed order: whole numbers by value, then the rest.
	Subjects []string
	// Subject, Times and Profiles have one element for each visit. Subject indexes Subjects.
	Subject  []int32
	Times    []float64
	Profiles [][]float64
	// Dated says that the visits were sent with instants, so that Times are in seconds.
	// Undated says that some were sent with plain numbers.
	Dated, Undated bool
	// Filled counts the values that were interpolated, in the state that the sample came from.
	Filled int
}

// Sample returns the state's visits. With ages, each time counts from its subject's first visit.
//
// Only the visits of subjects that changed since the last call are sorted. They are then merged with the
// other visits of the last sample, which are in order already.
func (s *State) Sample(ages bool) Sample {
	if s.listed == nil || ages != s.ages {
		// There is no last sample to start from.
		s.sample, s.listed, s.ages = Sample{}, []*subject{}, ages
		s.changed = s.allSubjects()
	}
	if len(s.changed) == 0 {
		return s.sample
	}
	old := s.sample
	s.sample = Sample{
		Subjects: make([]string, 0, s.subjects.Len()),
		Subject:  make([]int32, 0, s.visits),
		Times:    make([]float64, 0, s.visits),
		Profiles: make([][]float64, 0, s.visits),
	}
	newPlace, fresh := s.relist()
	slices.SortFunc(fresh, pooledVisit.compare)
	for i, oldPlace := range old.Subject {
		kept := pooledVisit{time: old.Times[i], subject: newPlace[oldPlace]}
		if kept.subject < 0 {
			continue
		}
		for ; len(fresh) > 0 && fresh[0].compare(kept) < 0; fresh = fresh[1:] {
			s.appendFresh(fresh[0])
		}
		s.sample.append(kept.subject, kept.time, old.Profiles[i])
	}
	for _, v := range fresh {
		s.appendFresh(v)
	}
	return s.sample
}

// pooledVisit is a visit to be sorted. subject is a place in the new sample's list, and entry one among that subject's entries.
type pooledVisit struct {
	time           float64
	subject, entry int32
}

func (v pooledVisit) compare(other pooledVisit) int {
	switch {
	case v.time < other.time:
		return -1
	case v.time > other.time:
		return 1
	}
	return cmp.Or(cmp.Compare(v.subject, other.subject), cmp.Compare(v.entry, other.entry))
}

func (s *State) appendFresh(v pooledVisit) {
	s.sample.append(v.subject, v.time, s.slabs.profile(s.listed[v.subject].entries[v.entry].profile))
}

func (s *Sample) append(subject int32, time float64, profile []float64) {
	s.Subject = append(s.Subject, subject)
	s.Times = append(s.Times, time)
	s.Profiles = append(s.Profiles, profile)
}

// relist makes the new sample's list of subjects, by merging the changed ones into the last list. It returns
// the new place of each subject of the last sample, or -1 if it changed, and the visits of those that changed.
func (s *State) relist() (newPlace []int32, fresh []pooledVisit) {
	old, changed := s.listed, s.changed
	slices.SortFunc(changed, func(a, b *subject) int { return compareNames(a.name, b.name) })
	visits := 0
	for _, sub := range changed {
		visits += sub.visits
	}
	fresh = make([]pooledVisit, 0, visits)
	s.listed = make([]*subject, 0, s.subjects.Len())
	newPlace = make([]int32, len(old))
	for i, sub := range old {
		if sub.changed {
			newPlace[i] = -1
			continue
		}
		for ; len(changed) > 0 && compareNames(changed[0].name, sub.name) < 0; changed = changed[1:] {
			fresh = s.listFresh(changed[0], fresh)
		}
		newPlace[i] = s.list(sub)
	}
	for _, sub := range changed {
		fresh = s.listFresh(sub, fresh)
	}
	for _, sub := range s.changed {
		sub.changed = false
	}
	s.changed = nil
	return newPlace, fresh
}

// list appends a subject to the new sample's list, and returns its place.
func (s *State) list(sub *subject) int32 {
	s.listed = append(s.listed, sub)
	s.sample.Subjects = append(s.sample.Subjects, sub.name)
	s.sample.Dated = s.sample.Dated || sub.dated > 0
	s.sample.Undated = s.sample.Undated || sub.dated < sub.visits
	s.sample.Filled += sub.filled
	return int32(len(s.listed) - 1)
}

// listFresh lists a changed subject if it has visits, and appends those to fresh.
func (s *State) listFresh(sub *subject, fresh []pooledVisit) []pooledVisit {
	if sub.visits == 0 {
		return fresh
	}
	place, origin := s.list(sub), 0.0
	if s.ages {
		origin = sub.firstTime()
	}
	for i := range sub.entries {
		if e := &sub.entries[i]; e.op == Upsert {
			fresh = append(fresh, pooledVisit{time: e.time - origin, subject: place, entry: int32(i)})
		}
	}
	return fresh
}

// Between returns the visits from time lo to time hi, both included.
func (s Sample) Between(lo, hi float64) Sample {
	from := sort.SearchFloat64s(s.Times, lo)
	to := max(from, sort.Search(len(s.Times), func(i int) bool { return s.Times[i] > hi }))
	if to-from == len(s.Times) {
		return s
	}
	return s.Where(func(visit int) bool { return from <= visit && visit < to })
}

// Where returns the visits that keep accepts, given their index. It lists only the subjects that have one of them.
func (s Sample) Where(keep func(visit int) bool) Sample {
	out := Sample{Dated: s.Dated, Undated: s.Undated, Filled: s.Filled}
	visits := make([]int, len(s.Subjects))
	for i, subject := range s.Subject {
		if keep(i) {
			out.append(subject, s.Times[i], s.Profiles[i])
			visits[subject]++
		}
	}
	newPlace := make([]int32, len(s.Subjects))
	for subject, name := range s.Subjects {
		if visits[subject] > 0 {
			newPlace[subject] = int32(len(out.Subjects))
			out.Subjects = append(out.Subjects, name)
		}
	}
	for i, oldPlace := range out.Subject {
		out.Subject[i] = newPlace[oldPlace]
	}
	return out
}
