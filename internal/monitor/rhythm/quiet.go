package rhythm

import (
	"cmp"
	"slices"
)

// Once a unit is silent, it can form a group with the units that fall silent within this many times its patience.
const groupReach = 3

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

// Quiet returns the largest group of silent units. Unless after is nil, it leaves out those whose last visit is not after that time.
func (f Fleet) Quiet(after *float64) (q Quiet) {
	var starts, ends []float64
	for _, u := range f.Units {
		switch {
		case !u.Silent:
			q.Reporting++
		case after == nil || u.Last > *after:
			start, end := u.overdue()
			q.Units = append(q.Units, u)
			starts, ends = append(starts, start), append(ends, end)
		}
	}
	// Find the time, peak, at which the most of these intervals overlap. Of equal counts the latest wins.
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

// overdue returns the interval of the fleet clock in which a silent unit counts towards a group. It starts when the unit falls silent.
func (u Unit) overdue() (start, end float64) {
	start = u.lastOnClock + u.patience
	return start, start + groupReach*u.patience
}
