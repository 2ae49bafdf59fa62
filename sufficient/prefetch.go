package sufficient

import "runtime"

// PrefetchGroup is how many subjects [State.Prefetch] takes. So few are still in the nearest cache when they are used.
const PrefetchGroup = 32

// Prefetch changes nothing, but makes it quicker to add to the first [PrefetchGroup] of these subjects.
//
// In a large state, [State.Add] spends most of its time waiting for memory, since each of its reads gives the
// address of the next. Here each step is taken for many subjects in a row, so the processor waits for them all at once.
func (s *State) Prefetch(subjects []string) {
	var found [PrefetchGroup]*subject
	for i, name := range subjects[:min(len(subjects), PrefetchGroup)] {
		found[i] = s.subjects[name]
	}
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
