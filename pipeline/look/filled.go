package look

import (
	"fmt"
	"slices"

	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/gof"
)

// filledVisits is the set of visits that have filled values: ones that were missing, and were interpolated.
// Samples share their profiles with the state, so the address of a profile's first value identifies its visit on
// any time axis.
type filledVisits map[*float64]bool

// findFilled looks up in the state which of a sample's visits have filled values. It returns nil if none has.
func findFilled(state *sufficient.State, sample sufficient.Sample) filledVisits {
	if sample.Filled == 0 {
		return nil
	}
	filled := filledVisits{}
	for _, subject := range sample.Subjects {
		for _, change := range state.Changes(subject) {
			if change.Filled > 0 && len(change.Profile) > 0 {
				filled[&change.Profile[0]] = true
			}
		}
	}
	return filled
}

// complete returns the visits of a sample that have no filled value.
func (f filledVisits) complete(s sufficient.Sample) sufficient.Sample {
	if f == nil {
		return s
	}
	return s.Where(func(visit int) bool { return !f[&s.Profiles[visit][0]] })
}

// checkFilled repeats each test that departed on the complete visits alone, of the fleet and of
// its reference. It warns of a departure that those do not show. The verdict stays as it is.
func (m *Monitor) checkFilled(r *Result, c counted, filled filledVisits) {
	var complete *view // made when the first departed test needs it
	for i, t := range m.tests {
		if r.Tests[i].Verdict != schemas.Departed {
			continue
		}
		if complete == nil {
			complete = &view{Sample: filled.complete(c.Sample), Axis: c.Axis, lo: c.lo, hi: c.hi}
		}
		where := describeFilled(*complete, c, t)
		if where == "" || m.departs(t, *complete) {
			continue
		}
		r.inFilled = append(r.inFilled, t.Name)
		r.warn("the departure of test %q may lie in filled values: %s, and the complete visits alone do not show it; "+
			"set profile.missing to reject to count only those, or leave the points that are often missing out of the profile", t.Name, where)
	}
}

// MayLieInFilled reports whether a test departs, and the visits without filled values do not.
func (r Result) MayLieInFilled(test string) bool { return slices.Contains(r.inFilled, test) }

// describeFilled says how many of the visits behind a test have filled values. It is empty if none has.
func describeFilled(complete view, c counted, t test) string {
	fleetCount := len(c.Times) - len(complete.Times)
	referenceCount := len(t.options.Reference.Times) - len(t.completeReference.Times)
	inFleet := fmt.Sprintf("%d of %s", fleetCount, display.Count(len(c.Times), "visit"))
	inReference := fmt.Sprintf("%d of the reference's %s", referenceCount, display.Count(len(t.options.Reference.Times), "visit"))
	switch {
	case fleetCount > 0 && referenceCount > 0:
		return "they are in " + inFleet + " and " + inReference
	case fleetCount > 0:
		return "they are in " + inFleet
	case referenceCount > 0:
		return "they are in " + inReference
	}
	return ""
}

// departs reports whether a test departs on complete visits. One that cannot be run on them does not.
func (m *Monitor) departs(t test, complete view) bool {
	t.options.Reference = t.completeReference
	if len(complete.Times) == 0 || t.options.Hypothesis == gof.Reference && len(t.completeReference.Times) == 0 {
		return false
	}
	c, err := m.count(complete)
	if err != nil {
		return false
	}
	var again Result
	return m.testOne(&again, t, c) == nil && again.Tests[0].Verdict == schemas.Departed
}
