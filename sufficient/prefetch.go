package sufficient

import (
	"runtime"

	"github.com/meanwatch/meanwatch/internal/byname"
)

// PrefetchGroup is how many subjects [State.Prefetch] takes.
const PrefetchGroup = byname.Group

// Prefetch changes nothing, but makes it quicker to add to the first [PrefetchGroup] of these subjects. It has
// the processor load what the state knows of them all at once, where [State.Add] would wait for each in turn.
func (s *State) Prefetch(subjects []string) {
	found := s.subjects.Prefetch(subjects)
	var lists [PrefetchGroup][]entry
	var sum float64
	for i, sub := range &found {
		if sub != nil {
			lists[i] = sub.entries
			sum += float64(sub.digest & 1)
		}
	}
	for _, entries := range &lists {
		if count := len(entries); count > 0 {
			// The next visit most often goes after the last, into room that the slice already has.
			room := entries[:min(count+1, cap(entries))]
			sum += entries[count-1].time + float64(room[len(room)-1].row)
		}
	}
	runtime.KeepAlive(sum) // The compiler would leave out reads whose results are not used.
}
