package sufficient

import "slices"

// Expiry describes visits and retractions that have left a window: all whose time is at most Through, and whose
// origin is no later than Newest. An expiry that covers a change also covers its older versions, so a visit cannot
// return because its retraction has expired. It does not cover what is sent after Newest, whatever its time.
type Expiry struct {
	Through float64
	Newest  Origin
}

// Union returns the least expiry that covers both.
func (x Expiry) Union(other Expiry) Expiry {
	x.Through = max(x.Through, other.Through)
	if other.Newest.Compare(x.Newest) > 0 {
		x.Newest = other.Newest
	}
	return x
}

// Covers reports whether the expiry covers all that another does.
func (x Expiry) Covers(other Expiry) bool {
	return other.Through <= x.Through && other.Newest.Compare(x.Newest) <= 0
}

// expiry returns the least expiry that covers a visit or a retraction.
func (e *entry) expiry() Expiry { return Expiry{Through: e.time, Newest: e.origin()} }

// ExpiryBefore returns the least expiry that covers all that [State.Expire] would forget, or nil if that is nothing.
func (s *State) ExpiryBefore(time float64) (all *Expiry) {
	for sub := range s.subjects.Values() {
		for i := 0; i < len(sub.entries) && sub.entries[i].time < time; i++ {
			own := sub.entries[i].expiry()
			if all == nil {
				all = new(own)
			}
			*all = all.Union(own)
		}
	}
	return all
}

// ApplyExpiry forgets the visits and retractions that an expiry covers, and returns the subjects that had any.
// The state does not keep the expiry, so apply it again after adding older changes.
func (s *State) ApplyExpiry(x Expiry) (subjects []string) {
	for _, sub := range s.allSubjects() {
		if len(sub.entries) == 0 || sub.entries[0].time > x.Through {
			continue
		}
		if slices.ContainsFunc(sub.entries, func(e entry) bool { return x.Covers(e.expiry()) }) {
			s.drop(sub, func(e *entry) bool { return x.Covers(e.expiry()) })
			subjects = append(subjects, sub.name)
		}
	}
	return subjects
}
