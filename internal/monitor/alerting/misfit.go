package alerting

import (
	"cmp"
	"fmt"
	"math"

	"github.com/meanwatch/meanwatch/internal/monitor/hypotheses"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient/gof"
)

// calmPValue is what a p-value must rise above for a calm reading.
const calmPValue = 0.2

// readMisfit judges a test of any hypothesis but unchanged. Such a test asks whether the mean fits the
// hypothesis over the whole domain.
//
// The watch's memory is a [schemas.Sighting] of the data that the alert fired on. It holds the alert when the
// hypothesis fits again only because those data are gone. After an acceptance, the sighting only says so,
// and it prevents a new alert until the hypothesis has fitted once more.
func (r *Rule) readMisfit(w *schemas.Watch, t tick, i int) reading {
	test, tolerance := t.latest.Tests[i], r.Monitor.Tests[i].Tolerance
	read := reading{alert: contentOf(test)}
	if t.accepted != nil {
		w.Sighting = &schemas.Sighting{Accepted: true}
		return read
	}
	if test.Verdict == schemas.Insufficient || t.loading {
		return read
	}
	read.alert.Summary = misfitSummary(test, tolerance)
	fits := test.PValue > max(calmPValue, test.Level) || test.Effect < calmTolerance*tolerance
	if !firing(*w) && fits {
		w.Sighting = nil
	}

	accepted := w.Sighting != nil && w.Sighting.Accepted
	wanted := !firing(*w) && !accepted && test.Verdict == schemas.Departed && test.Effect >= tolerance
	read.fire = spendBudget(w, evidenceOf(t.latest.Evidence[i]), wanted, r.budgetPerTest(), t)
	// An alert that an earlier release raised, or that was adopted, is firing without a sighting.
	if read.fire || firing(*w) && w.Sighting == nil {
		w.Sighting = sightingOf(t.latest, test)
	}
	if firing(*w) {
		w.Sighting = withUpdatedPeak(*w.Sighting, t)
		read.calm = fits && !mayFitForLackOfData(*w.Sighting, t.latest, test)
	}
	return read
}

// misfitSummary returns the summary for an alert that fires or resolves with a test's outcome.
func misfitSummary(test schemas.Test, tolerance float64) string {
	if test.Verdict == schemas.Departed && test.Effect < tolerance {
		return fmt.Sprintf("the departure is down to %.3g, within the tolerance of %g", test.Effect, tolerance)
	}
	return cmp.Or(test.Reason, fmt.Sprintf("the mean is consistent with the hypothesis again (p = %.2g)", test.PValue))
}

func evidenceOf(result gof.Result) evidence {
	// These are in standard deviations of the statistic, whose tail is far heavier than a normal one.
	const weak, strong = 4, 12
	e := evidence{statistic: result.Statistic, pValue: result.PValue, draws: result.Draws, tail: result.Tail}
	if deviation := result.Statistic / result.Z; deviation > 0 {
		e.weak, e.strong = weak*deviation, strong*deviation
	}
	return e
}

// sightingOf describes the data in which a look sees a departure.
func sightingOf(latest look.Result, test schemas.Test) *schemas.Sighting {
	s := &schemas.Sighting{Domain: latest.Domain, Subjects: latest.Subjects, Visits: latest.Visits}
	if test.Hypothesis == string(gof.Constant) {
		s.Level = latest.OldestLevel()
	}
	return s
}

// withUpdatedPeak returns a copy of a sighting whose Peak takes in how far the newest visits are from its Level.
func withUpdatedPeak(s schemas.Sighting, t tick) *schemas.Sighting {
	if s.Level != nil && (t.fresh || s.Peak == 0) {
		if distance := t.latest.DistanceFrom(s.Level); !math.IsInf(distance, 1) {
			s.Peak = max(s.Peak, distance)
		}
	}
	return &s
}

// mayFitForLackOfData reports whether a hypothesis may fit again only because the visits that showed the
// departure are gone. They may have been erased, or have left the window.
func mayFitForLackOfData(s schemas.Sighting, latest look.Result, test schemas.Test) bool {
	if 2*latest.Subjects < s.Subjects {
		return true
	}
	slidByAQuarter := len(s.Domain) == 2 && latest.Domain[0] > s.Domain[0]+(s.Domain[1]-s.Domain[0])/4
	if !slidByAQuarter {
		return 2*latest.Visits < s.Visits
	}
	switch {
	case test.Hypothesis == string(gof.Constant):
		// Any level fits once the window holds no other, so the fleet must be back at the one that it had.
		return latest.DistanceFrom(s.Level) > max(calmTolerance*test.Tolerance, s.Peak/2)
	case hypotheses.Named(test.Hypothesis).Free > 0:
		// Any trend fits likewise, and it is unknown where the fleet should be by now. Only an acceptance ends the alert.
		return true
	}
	// The other hypotheses compare the mean with something fixed, so their fit does not depend on the old visits.
	return false
}
