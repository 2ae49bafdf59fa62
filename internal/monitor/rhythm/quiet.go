package rhythm

import (
	"cmp"
	"slices"
)

// together is for how many times its patience a unit that has become overdue counts with those that follow it.
const together = 3

// Quiet is the largest group of silent units that stopped at about the same time. Units that left one
// by one over a long time never make a large group, so natural turnover does not add up.
type Quiet struct {
	// Units lists them, the last to stop first.
	Units []Unit
	// Reporting counts the units that are not silent.
	Reporting int
}

// Share returns the group's share of itself and the reporting units together.
func (q Quiet) Share() float64 {
	return float64(len(q.Units)) / float64(max(1, len(q.Units)+q.Reporting))
}

// Quiet returns the group among the silent units whose last visit is after a time, or with nil among all.
func (f Fleet) Quiet(after *float64) (q Quiet) {
	var starts, ends []float64
	for _, u := range f.Units {
		switch {
		case !u.Silent:
			q.Reporting++
		case after == nil || u.Last > *after:
			start, end := u.overdue()
			q.Units, starts, ends = append(q.Units, u), append(starts, start), append(ends, end)
		}
	}
	slices.Sort(starts)
	slices.Sort(ends)
	most, peak, ended := 0, 0.0, 0
	for i, start := range starts {
		for ends[ended] < start {
			ended++
		}
		if count := i + 1 - ended; count >= most {
			most, peak = count, start
		}
	}
	q.Units = slices.DeleteFunc(q.Units, func(u Unit) bool {
		start, end := u.overdue()
		return peak < start || peak > end
	})
	slices.SortStableFunc(q.Units, func(a, b Unit) int { return cmp.Compare(b.Last, a.Last) })
	return q
}

// overdue returns the stretch of the fleet's clock in which a silent unit counts towards a group.
func (u Unit) overdue() (start, end float64) {
	start = u.lastOnClock + u.patience
	return start, start + together*u.patience
}
