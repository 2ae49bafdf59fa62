package alerting

import (
	"cmp"
	"fmt"
	"math"

	"github.com/meanwatch/meanwatch/internal/monitor/hypotheses"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient/gof"
)

// An alert resolves only by a margin, so that it does not flap.
const (
	calmPValue    = 0.2
	calmTolerance = 0.8
)

// departure reads the look's test at an index.
func (r *Rule) departure(w *schemas.Watch, t tick, i int) (read reading) {
	test := r.Monitor.Tests[i]
	if test.Hypothesis == config.Unchanged {
		w.Sighting = nil
		read = r.change(w, t, test)
	} else {
		w.Normal = nil
		read = r.misfit(w, t, i)
	}
	// The caution comes first, since a long summary is cut to fit a message.
	if (read.fire || read.worse) && t.latest.MayLieInFilled(test.Name) {
		read.alert.Summary = "This may lie in filled values, as the complete visits alone do not show it. " + read.alert.Summary
	}
	return read
}

// misfit reads one of the paper's tests, which ask whether the mean fits a hypothesis over the whole domain.
func (r *Rule) misfit(w *schemas.Watch, t tick, i int) reading {
	test, tolerance := t.latest.Tests[i], r.Monitor.Tests[i].Tolerance
	read := reading{alert: figuresOf(test)}
	if t.accepted != nil {
		w.Sighting = &schemas.Sighting{Accepted: true}
		return read
	}
	if test.Verdict == schemas.Insufficient || t.loading {
		return read
	}
	read.alert.Summary = cmp.Or(test.Reason, fmt.Sprintf("the mean is consistent with the hypothesis again (p = %.2g)", test.PValue))
	if test.Verdict == schemas.Departed && test.Effect < tolerance {
		read.alert.Summary = fmt.Sprintf("the departure is down to %.3g, within the tolerance of %g", test.Effect, tolerance)
	}
	fits := test.PValue > max(calmPValue, test.Level) || test.Effect < calmTolerance*tolerance
	if !firing(*w) && fits {
		w.Sighting = nil
	}

	accepted := w.Sighting != nil && w.Sighting.Accepted
	wanted := !firing(*w) && !accepted && test.Verdict == schemas.Departed && test.Effect >= tolerance
	read.fire = spend(w, evidenceOf(t.latest.Evidence[i]), wanted, r.budget(), t)
	// An alert of an earlier release, or one that was adopted, has no sighting yet.
	if read.fire || firing(*w) && w.Sighting == nil {
		w.Sighting = sightingOf(t.latest, test)
	}
	if firing(*w) {
		w.Sighting = withPeak(*w.Sighting, t)
		read.calm = fits && !wantOfData(*w.Sighting, t.latest, test)
	}
	return read
}

// figuresOf returns an alert with a test's figures.
func figuresOf(test schemas.Test) schemas.Alert {
	alert := schemas.Alert{Summary: test.Reason, PValue: test.PValue, Effect: test.Effect}
	if test.Departure != nil {
		alert.Leaders = test.Departure.Leaders
	}
	return alert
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

func sightingOf(latest look.Result, test schemas.Test) *schemas.Sighting {
	s := &schemas.Sighting{Domain: latest.Domain, Subjects: latest.Subjects, Visits: latest.Visits}
	if test.Hypothesis == string(gof.Constant) {
		s.Level = latest.OldestLevel()
	}
	return s
}

func withPeak(s schemas.Sighting, t tick) *schemas.Sighting {
	if s.Level != nil && (t.fresh || s.Peak == 0) {
		if distance := t.latest.DistanceFrom(s.Level); !math.IsInf(distance, 1) {
			s.Peak = max(s.Peak, distance)
		}
	}
	return &s
}

// wantOfData reports whether a test may fit again only because the visits that showed the departure are gone.
func wantOfData(s schemas.Sighting, latest look.Result, test schemas.Test) bool {
	if 2*latest.Subjects < s.Subjects {
		return true
	}
	slid := len(s.Domain) == 2 && latest.Domain[0] > s.Domain[0]+(s.Domain[1]-s.Domain[0])/4
	if !slid {
		return 2*latest.Visits < s.Visits
	}
	switch {
	case test.Hypothesis == string(gof.Constant):
		// Any level fits once the window holds no other, so the fleet must be back at the one that it had.
		return latest.DistanceFrom(s.Level) > max(calmTolerance*test.Tolerance, s.Peak/2)
	case hypotheses.Named(test.Hypothesis).Free > 0:
		// Any trend fits likewise, and there is no telling where the fleet should be by now.
		return true
	}
	return false
}
