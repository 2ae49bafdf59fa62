package sufficient

import (
	"math"
	"slices"
)

// Window is a sliding window in event time. It moves only when a quorum of subjects has moved, so
// that one unit with a wrong clock cannot push all other visits out of it.
type Window struct {
	Length float64
	// Quorum is how many subjects must have reached a time. It is 1 at least.
	Quorum int

	// leaders has the subjects with the latest visits, the latest first. There are Quorum of them at most.
	leaders []leader
}

// leader is a subject with the time of its latest visit.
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
		// It takes the last place, from another subject if the list is full.
		w.leaders = append(w.leaders[:min(len(w.leaders), w.Quorum-1)], leader{subject, time})
		i = len(w.leaders) - 1
	}
	w.leaders[i].time = max(w.leaders[i].time, time)
	for ; i > 0 && w.leaders[i-1].time < w.leaders[i].time; i-- {
		w.leaders[i-1], w.leaders[i] = w.leaders[i], w.leaders[i-1]
	}
}

// Forget takes back what a subject has done to move the window. If that leaves no quorum, the window has
// reached no time until another subject is observed.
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

// Bounds returns the first and last time of the window over a sample that it has observed. The window ends at the
// last visit that is at most a quarter of its length ahead of the quorum. Without a quorum it ends at the last visit.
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
