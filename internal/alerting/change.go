package alerting

import (
	"fmt"
	"slices"

	"github.com/meanwatch/meanwatch/internal/display"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
)

// Under the hypothesis unchanged, normal is how the fleet was before the first change that nobody
// has accepted. The watch remembers the changes since then, with their sizes (normal.go). Each look
// is asked two things: whether there is a further change, and how large all of them are by now.

// assessment is what one look says, given the changes that a watch knows.
type assessment struct {
	lookID  string
	further look.Further
	// changes are the watch's open ones, measured again, and then the steps of the further change.
	changes []schemas.KnownChange
	known   int
}

// assess returns the newest look's assessment. It is kept until the look or the known changes differ.
func (r *Rule) assess(n schemas.Normal, latest look.Result, test string) assessment {
	known := shapesOf(slices.Concat(n.Settled, n.Open))
	kept := r.assessments[test]
	if kept.lookID == latest.LookID && kept.known == len(n.Open) && slices.Equal(kept.shapes, known) {
		return kept.assessment
	}
	a := assessment{lookID: latest.LookID, further: latest.Further(test, known), known: len(n.Open)}
	a.changes = measured(latest, test, n.Settled, slices.Concat(n.Open, changesOf(a.further.Shapes)))
	if r.assessments == nil {
		r.assessments = map[string]keptAssessment{}
	}
	r.assessments[test] = keptAssessment{assessment: a, shapes: known}
	return a
}

// change reads a test of the hypothesis unchanged.
func (r *Rule) change(w *schemas.Watch, t tick, settings config.Test) reading {
	if t.loading && t.accepted == nil {
		return reading{}
	}
	var n schemas.Normal
	if w.Normal != nil {
		n = *w.Normal
	}
	w.Normal = &n
	forgetSettled(&n, t.latest)
	a := r.assess(n, t.latest, settings.Name)
	n.Open = a.changes[:a.known]
	c := changeReader{Rule: r, watch: w, normal: &n, tick: t, assessment: a, tolerance: settings.Tolerance}
	switch {
	case t.accepted != nil:
		later := func(k schemas.KnownChange) bool { return k.Onset > t.accepted.Until }
		settle(&n, slices.Concat(n.Open, slices.DeleteFunc(slices.Clone(a.changes[a.known:]), later)))
		return reading{alert: schemas.Alert{PValue: a.further.Test.PValue, Effect: distanceOf(a.changes).size()}}
	case firing(*w):
		return c.whileFiring()
	}
	return c.whileQuiet()
}

// changeReader is one tick's work on one test of the hypothesis unchanged.
type changeReader struct {
	*Rule
	tick
	assessment
	watch     *schemas.Watch
	normal    *schemas.Normal
	tolerance float64
}

// enough spends the budget on the evidence for a further change, and reports whether that allows an alert which is wanted.
func (c changeReader) enough(wanted bool) bool {
	// These are scores that are about standard normal in a quiet fleet.
	const weak, strong = 3.5, 7
	test := c.further.Test
	if test.Verdict == schemas.Insufficient {
		return false
	}
	e := evidence{statistic: test.Statistic, pValue: test.PValue, draws: c.further.Draws, weak: weak, strong: strong, tail: func() float64 { return c.further.Tail }}
	return spend(c.watch, e, wanted && test.Verdict == schemas.Departed, c.budget(), c.tick)
}

func (c changeReader) whileQuiet() reading {
	effect := c.further.Test.Effect
	worthIt := effect >= c.tolerance && effect > 0 && (c.tolerance > 0 || !c.further.Undone)
	if c.enough(worthIt) {
		keep(c.normal, c.changes)
		c.normal.Alerted, c.normal.Peak = len(c.normal.Open), effect
		return reading{fire: true, alert: figuresOf(c.further.Test)}
	}
	// A change that came and went unseen, as in loaded history, is over. Unless it is settled, its
	// way back will look like a change of its own once the way there has left the window.
	if !worthIt && len(c.changes) > 1 && largestOf(c.changes) >= c.tolerance && c.established() {
		settle(c.normal, c.changes)
	}
	return reading{}
}

func (c changeReader) whileFiring() reading {
	n := c.normal
	if len(n.Open) == 0 {
		// The alert was adopted without its memory. The change that the look shows takes its place.
		// If there is none, there is no telling where normal was, and the alert waits to be accepted.
		keep(n, c.changes)
		n.Alerted, n.Peak = len(n.Open), distanceOf(n.Open).size()
		return reading{}
	}
	now := distanceOf(c.changes)
	read := reading{alert: figuresOf(c.further.Test)}
	read.alert.Effect = now.size()

	// A further change that was too small at first may prove large enough when it is measured better.
	grown := len(n.Open) > n.Alerted && c.worse(n.Open)
	read.worse = c.enough(c.worse(c.changes)) || grown
	if read.worse || c.established() {
		keep(n, c.changes)
	}
	n.Peak = max(n.Peak, distanceOf(n.Open).size())
	if read.worse {
		n.Alerted = len(n.Open)
		read.alert.Summary = fmt.Sprintf("The fleet is now %s from normal.", c.amount(now.size()))
		if c.further.Test.Verdict == schemas.Departed {
			read.alert.Summary += " It has changed again. " + c.further.Test.Reason
		}
		return read
	}

	read.calm = now.backToNormal(c.tolerance, n.Peak)
	read.alert.Summary = fmt.Sprintf("The fleet is back to normal, within %s.", c.amount(now.withNoise()))
	read.alert.Leaders = nil
	read.resolved = func() {
		// Changes that cancel stay in the window. If the visits were corrected instead, nothing is left to allow for.
		if largestOf(c.changes) <= n.Peak/2 || len(c.changes) == 1 {
			settle(n, nil)
		} else {
			settle(n, c.changes)
		}
	}
	return read
}

// worse reports whether some changes take the fleet enough further from normal than it was at the newest alert.
func (c changeReader) worse(changes []schemas.KnownChange) bool {
	if len(changes) <= c.normal.Alerted {
		return false
	}
	alerted := distanceOf(changes[:c.normal.Alerted]).size()
	needed := c.tolerance
	// A drift would page again for every tolerance that it covers, and without a tolerance so would any trifle.
	if newest := changes[len(changes)-1]; c.tolerance == 0 || newest.End > newest.Onset || len(c.watch.Followers) >= mostPlainFollowers {
		needed = max(needed, alerted/2)
	}
	return distanceOf(changes).size() >= alerted+needed
}

// mostPlainFollowers is how many further alerts need only the tolerance. Later ones also need half as much again as the last.
const mostPlainFollowers = 3

// established reports whether the further change is certain enough, and has enough visits, to be remembered.
func (c changeReader) established() bool {
	const certain, visitsEach = 0.002, 3
	test := c.further.Test
	if test.Verdict != schemas.Departed {
		return false
	}
	onset, visits := c.changes[len(c.changes)-1].Onset, 0
	for i, time := range test.Course.Times {
		if time >= onset {
			visits += test.Course.Visits[i]
		}
	}
	// A change that is not remembered by the time that it leaves the window is lost.
	domain := c.latest.Domain
	leaving := c.changes[c.known].Onset < domain[0]+(domain[1]-domain[0])/3
	return visits >= visitsEach*test.Change.Compared && (test.PValue <= certain || leaving)
}

// amount writes a distance with its unit.
func (c changeReader) amount(distance float64) string {
	text := display.Rounded(distance)
	switch {
	case c.Monitor.Profile.Scale == "standardize":
		return text + " standard deviations"
	case c.Monitor.Profile.Unit != "":
		return text + " " + c.Monitor.Profile.Unit
	}
	return text
}
