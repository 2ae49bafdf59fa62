package alerting

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/internal/output/display"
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
	forget(&n, t.latest, firing(*w))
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
	n, test := c.normal, c.further.Test
	// Changes that are still open were undone. The fleet is judged from where it was before them,
	// so the rest of the way back raises nothing, and a return that proves false fires again.
	before, now := distanceOf(n.Open), test.Effect
	if len(n.Open) > 0 {
		now = distanceOf(c.changes).size()
	}
	worthIt := now >= c.tolerance && now > before.size() && (c.tolerance > 0 || !c.further.Undone)
	relapsed := len(n.Open) > 0 && before.size() > cmp.Or(c.tolerance, 2*n.Peak/3) && before.size() > 3*math.Sqrt(before.noise)
	found := c.enough(worthIt)
	if !found && !relapsed {
		// A change that came and went unseen, as in loaded history, must be remembered too. Its way
		// back would otherwise look like a change of its own once the way there has left the window.
		if len(n.Open) == 0 && !worthIt && len(c.changes) > 1 && largestOf(c.changes) >= c.tolerance && c.established() {
			keep(n, c.changes)
			n.Peak = largestOf(c.changes)
		}
		return reading{}
	}

	read := reading{fire: true, alert: figuresOf(test)}
	if found && test.Effect >= c.tolerance && !relapsed {
		// This change stands by itself, so the errors of the earlier ones need not be carried along.
		settle(n, n.Open)
		keep(n, c.changes[c.known:])
	} else {
		keep(n, c.changes)
		read.alert.Summary, read.alert.Effect = c.distanceWords(now), now
	}
	n.Alerted, n.Peak = len(n.Open), read.alert.Effect
	return read
}

// distanceWords says how far the fleet is from normal. It describes the further change too, unless
// that is a trifle and the distance comes from earlier changes that have grown.
func (c changeReader) distanceWords(distance float64) string {
	text := fmt.Sprintf("The fleet is now %s from normal.", c.amount(distance))
	if test := c.further.Test; test.Verdict == schemas.Departed && test.Effect >= max(c.tolerance/2, distance/20) {
		return text + " It has changed again. " + test.Reason
	}
	return text + " The change has grown."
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
		read.alert.Summary = c.distanceWords(now.size())
		return read
	}

	// The first units to report may be the only ones that have recovered.
	const mostAwaited = 0.1
	newest := c.changes[len(c.changes)-1]
	read.calm = now.backToNormal(c.tolerance, n.Peak) && c.latest.Awaited(c.further.Test.Name, newest.Onset) <= mostAwaited
	read.alert.Summary = fmt.Sprintf("The fleet is back to normal, within %s.", c.amount(now.withNoise()))
	read.alert.Leaders = nil
	read.resolved = func() { keep(n, c.changes) }
	return read
}

// worse reports whether some changes take the fleet enough further from normal than it was at the newest alert.
func (c changeReader) worse(changes []schemas.KnownChange) bool {
	if len(changes) <= c.normal.Alerted {
		return false
	}
	then, now := distanceOf(changes[:c.normal.Alerted]), distanceOf(changes)
	alerted := then.size()
	if now.opposes(then) && now.size() > cmp.Or(c.tolerance, alerted/2) {
		return true // The fleet has swung past normal, so the last alert says the wrong thing.
	}
	needed := c.tolerance
	// A drift would page again for every tolerance that it covers, and without a tolerance so would any trifle.
	if newest := changes[len(changes)-1]; c.tolerance == 0 || newest.End > newest.Onset || len(c.watch.Followers) >= mostPlainFollowers {
		needed = max(needed, alerted/2)
	}
	return now.size() >= alerted+needed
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
