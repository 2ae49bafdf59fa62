// Package rhythm finds the units that have stopped reporting. It judges each by the gaps between its
// own visits, in event time, and reads no clock. docs/units.md explains the rule.
package rhythm

import (
	"slices"

	"github.com/meanwatch/meanwatch/sufficient"
)

const (
	// A unit is silent after more than meanGaps of its mean gap, and more than longestGaps of its longest.
	meanGaps    = 2.5
	longestGaps = 2
	// A unit with fewer gaps than enoughGaps is given as long as the fleet's slower units, at least.
	enoughGaps = 8
	// outageFactor is how many times the next longest gap one must be to count as an outage, and not as rhythm.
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

	// lastOnClock and patience are on the fleet's clock. It is silent once their sum has passed.
	lastOnClock, patience float64
	gaps                  gaps
}

// Fleet is the units of a sample.
type Fleet struct {
	Units []Unit
	// Newest is the time that they are judged at.
	Newest float64
	// Patience is how long the slower units may be silent. It is zero if too few units have a second
	// visit, and then none is silent.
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

// patience returns the longest silence that fits the gaps, of which there must be one.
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
	end, _ := slices.BinarySearch(s.Times, f.Newest)
	for end < len(s.Times) && s.Times[end] == f.Newest {
		end++
	}
	times := s.Times[:end]
	clock := fleetClock(times, slowerUnits(unitsOf(s, times), func(g gaps) float64 { return g.sum / float64(g.count) }))
	f.Units = unitsOf(s, clock)
	repeated := 0
	for _, u := range f.Units {
		repeated += min(u.gaps.count, 1)
	}
	if 2*repeated < len(f.Units) {
		return f
	}
	f.Patience = slowerUnits(f.Units, gaps.patience)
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

// unitsOf returns the subjects of a sample's first visits. clock has a reading for each of those visits.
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

// slowerUnits returns the value of a figure that nine in ten units with a gap are within, or zero if none has a gap.
func slowerUnits(units []Unit, figure func(gaps) float64) float64 {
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
