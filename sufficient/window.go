package sufficient

import (
	"math"
	"slices"
)

// Window is a sliding window in event time. It moves when a quorum of subjects has moved, so
// that a unit with a wild clock cannot flush it.
type Window struct {
	Length float64
	Quorum int

	leaders []leader // the subjects with the latest visits, latest first
}

type leader struct {
	subject string
	time    float64
}

// Observe notes a visit.
func (w *Window) Observe(subject string, time float64) {
	if len(w.leaders) == w.Quorum && time <= w.leaders[w.Quorum-1].time {
		return
	}
	i := slices.IndexFunc(w.leaders, func(l leader) bool { return l.subject == subject })
	if i < 0 {
		w.leaders = append(w.leaders[:min(len(w.leaders), w.Quorum-1)], leader{subject, time})
		i = len(w.leaders) - 1
	}
	w.leaders[i].time = max(w.leaders[i].time, time)
	for ; i > 0 && w.leaders[i-1].time < w.leaders[i].time; i-- {
		w.leaders[i-1], w.leaders[i] = w.leaders[i], w.leaders[i-1]
	}
}

// Forget takes back what a subject has done to move the window.
func (w *Window) Forget(subject string) {
	w.leaders = slices.DeleteFunc(w.leaders, func(l leader) bool { return l.subject == subject })
}

// ObserveSample notes all of a sample's visits.
func (w *Window) ObserveSample(s Sample) {
	for i := len(s.Times) - 1; i >= 0 && s.Times[i] > w.Reached(); i-- {
		w.Observe(s.Subjects[s.Subject[i]], s.Times[i])
	}
}

// Reached returns the latest time that a quorum of subjects has reached, or minus infinity.
func (w *Window) Reached() float64 {
	if len(w.leaders) < w.Quorum {
		return math.Inf(-1)
	}
	return w.leaders[w.Quorum-1].time
}

// Start returns the time before which a visit is late, or has expired.
func (w *Window) Start() float64 { return w.Reached() - w.Length }

// Bounds returns the window over an observed sample. It ends at the last visit that is no more
// than a quarter of its length ahead of the quorum.
func (w *Window) Bounds(s Sample) (lo, hi float64) {
	last := len(s.Times) - 1
	if len(w.leaders) == w.Quorum {
		for last >= 0 && s.Times[last] > w.Reached()+w.Length/4 {
			last--
		}
	}
	if last < 0 {
		return 0, 0
	}
	return s.Times[last] - w.Length, s.Times[last]
}
