// Package rhythm finds the units that have stopped reporting. It works in event time, and reads no wall clock.
//
// [Judge] gives each unit a patience, from the gaps between its own visits. The unit is silent once that much
// time has passed since its last visit. Time is measured on a fleet clock, which stands still while the whole
// fleet pauses (clock.go). [Fleet.Quiet] then finds the largest group of silent units that stopped together,
// which is what the alert counts. docs/units.md has the rule for users.
package rhythm

import (
	"slices"

	"github.com/meanwatch/meanwatch/sufficient"
)

const (
	// A unit is silent after more than meanGaps of its mean gap, and more than longestGaps of its longest.
	meanGaps    = 2.5
	longestGaps = 2
	// A unit with fewer gaps than enoughGaps gets at least the patience of the fleet's slower units.
	enoughGaps = 8
	// A gap that is over outageFactor times the next longest was an outage, and says nothing of the unit's rhythm.
	outageFactor = 4
	// singleVisitFactor lengthens the wait for a unit's second visit, since it may be slower than all others.
	singleVisitFactor = 4
)

// Unit is what a subject's visits say about its reporting.
type Unit struct {
	Name string
	// Last is the time of its last visit, leaving out any that are ahead of the fleet.
	Last float64
	// Silent says that it is overdue by its own rhythm.
	Silent bool

	// lastOnClock is Last on the fleet clock. The unit is silent once that clock is past lastOnClock + patience.
	lastOnClock, patience float64
	gaps                  gaps
}

// Fleet is the units of a sample.
type Fleet struct {
	Units []Unit
	// Newest is the time that they are judged at.
	Newest float64
	// Patience is at least that of nine in ten units. It is zero if under half of the units have a
	// second visit, and then none is silent.
	Patience float64
}

// gaps sums up the times between a unit's visits.
type gaps struct {
	count                     int
	sum, longest, nextLongest float64
}

func (g *gaps) add(gap float64) {
	g.count++
	g.sum += gap
	g.nextLongest = max(g.nextLongest, min(g.longest, gap))
	g.longest = max(g.longest, gap)
}

func (g gaps) mean() float64 { return g.sum / float64(g.count) }

// patience returns how long a unit with these gaps may go without a visit. There must be one gap at least.
func (g gaps) patience() float64 {
	if g.count >= enoughGaps && g.longest > outageFactor*g.nextLongest {
		g = gaps{count: g.count - 1, sum: g.sum - g.longest, longest: g.nextLongest}
	}
	return max(meanGaps*g.sum/float64(g.count), longestGaps*g.longest)
}

// Judge says which of a sample's subjects are silent. quorum is how many must reach a time for the fleet to be there.
func Judge(s sufficient.Sample, quorum int) Fleet {
	if len(s.Times) == 0 {
		return Fleet{}
	}
	f := Fleet{Newest: newestTime(s, min(max(quorum, 1), len(s.Subjects)))}
	// Visits that are ahead of the fleet are left out.
	end, _ := slices.BinarySearch(s.Times, f.Newest)
	for end < len(s.Times) && s.Times[end] == f.Newest {
		end++
	}
	times := s.Times[:end]
	usualGap := ninthDecile(unitsOf(s, times), gaps.mean)
	clock := fleetClock(times, usualGap)
	f.Units = unitsOf(s, clock)
	withSecondVisit := 0
	for _, u := range f.Units {
		withSecondVisit += min(u.gaps.count, 1)
	}
	if 2*withSecondVisit < len(f.Units) {
		return f
	}
	f.Patience = ninthDecile(f.Units, gaps.patience)
	for i := range f.Units {
		u := &f.Units[i]
		switch {
		case u.gaps.count == 0:
			u.patience = singleVisitFactor * f.Patience
		case u.gaps.count < enoughGaps:
			u.patience = max(u.gaps.patience(), f.Patience)
		default:
			u.patience = u.gaps.patience()
		}
		u.Silent = clock[end-1]-u.lastOnClock > u.patience
	}
	return f
}

// unitsOf returns the units that have any of a sample's first len(clock) visits. Their gaps are measured on
// clock, which has a reading for each of those visits.
func unitsOf(s sufficient.Sample, clock []float64) []Unit {
	units, seen := make([]Unit, len(s.Subjects)), make([]bool, len(s.Subjects))
	for visit, reading := range clock {
		subject := s.Subject[visit]
		u := &units[subject]
		if seen[subject] {
			u.gaps.add(reading - u.lastOnClock)
		}
		seen[subject] = true
		u.Name, u.Last, u.lastOnClock = s.Subjects[subject], s.Times[visit], reading
	}
	listed := units[:0]
	for subject, u := range units {
		if seen[subject] {
			listed = append(listed, u)
		}
	}
	return listed
}

// ninthDecile computes a figure for each unit that has a gap, and returns the value that nine in ten are within.
// It returns zero if no unit has a gap.
func ninthDecile(units []Unit, figure func(gaps) float64) float64 {
	var values []float64
	for _, u := range units {
		if u.gaps.count > 0 {
			values = append(values, figure(u.gaps))
		}
	}
	if len(values) == 0 {
		return 0
	}
	slices.Sort(values)
	return values[9*(len(values)-1)/10]
}
