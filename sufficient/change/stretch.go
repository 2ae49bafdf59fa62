package change

import (
	"slices"
	"sort"
)

// stretch is the visits that one search looks at, and what is normal among them.
type stretch struct {
	*Fleet
	// from and to bound the visits by their index in the pool, which is in time order.
	from, to int
	// phases and trend are as in [Options].
	phases []uint16
	trend  bool
	// within is nil unless the visits lie at different places in their phases.
	within *withinPhase
	// known are changes that have been found already. Each subject may have followed them by any amount.
	known []shape
	// since is the first visit that the newest of those affects, or else from. A further onset is after it.
	since int
	// only, unless it is nil, marks the subjects that count.
	only []bool
	// leftOut, unless it is nil, marks visits that do not count.
	leftOut []bool
}

// stretch returns all visits, and what the options say is normal among them.
func (f *Fleet) stretch(o Options) stretch {
	s := stretch{Fleet: f, to: len(f.pool.T), phases: o.Phases, trend: o.Trend}.knowing(f.shapes(o.Known))
	s.within = newWithinPhase(s, o.Places)
	return s
}

// firstAffected returns the first visit after a shape's start, or the end of the stretch.
func (s stretch) firstAffected(k shape) int {
	return s.from + sort.Search(s.to-s.from, func(i int) bool { return s.pool.T[s.from+i] > k.start })
}

// knowing returns the stretch with more changes known. If they are too many, it starts after the oldest of them instead.
func (s stretch) knowing(shapes []shape) stretch {
	s.known = slices.Concat(s.known, shapes)
	if extra := len(s.known) - mostKnown; extra > 0 {
		s.from = s.firstAffected(s.known[extra-1])
		s.known = s.known[extra:]
	}
	if len(s.known) > 0 {
		s.since = s.firstAffected(s.known[len(s.known)-1])
	}
	return s
}
