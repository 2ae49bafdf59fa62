package alerting

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/schemas"
)

// readUnchanged judges a test of the hypothesis unchanged.
//
// Normal is how the fleet was before the first change that nobody has accepted. The watch's memory is a
// [schemas.Normal], which lists the changes since then with their sizes (normal.go). Their sum is the fleet's
// distance from normal (distance.go). A way back is a change like any other, and makes that sum small again.
//
// Each look is asked two things (assessment.go): whether there is a further change after the remembered
// ones, and how large each change is by now. An alert starts or grows when the distance from normal
// grows, and the readings are calm when it is small. A change in only a part of the cycle needs more (excursions.go).
func (r *Rule) readUnchanged(w *schemas.Watch, t tick, settings config.Test) reading {
	if t.loading && t.accepted == nil {
		return reading{}
	}
	if w.Divided != nil && settings.Cycle.Value == 0 {
		joinParts(w)
	}
	if w.Divided != nil {
		return r.readParts(w, t, settings)
	}
	normal := copyOf(w.Normal)
	w.Normal = &normal
	j := r.newChangeJudge(w, &normal, firing(*w), t, settings, 0)
	if t.accepted != nil {
		return j.accept()
	}
	read := j.judge()
	if j.away {
		if recurred, divided := j.divideCycle(); divided {
			return recurred
		}
	}
	return read
}

// changeJudge holds what one tick needs to judge one test of the hypothesis unchanged, or one part of its cycle.
type changeJudge struct {
	tick
	assessment
	rule     *Rule
	watch    *schemas.Watch
	settings config.Test
	// normal is the watch's memory, which the methods change. away says that an alert is firing for it.
	normal *schemas.Normal
	away   bool
	// withoutBudget says that the other part of the cycle spends the budget at this tick.
	withoutBudget bool
}

// newChangeJudge brings a memory up to date with the tick's look, and returns its judge.
func (r *Rule) newChangeJudge(w *schemas.Watch, normal *schemas.Normal, away bool, t tick, settings config.Test, part int) changeJudge {
	forgetExpired(normal, t.latest, away)
	a := r.assess(*normal, t.latest, assessmentKey{test: settings.Name, part: part})
	normal.Open = a.remembered()
	return changeJudge{tick: t, assessment: a, rule: r, watch: w, settings: settings, normal: normal, away: away}
}

func (j changeJudge) judge() reading {
	if j.away {
		return j.whileFiring()
	}
	return j.whileNotFiring()
}

// wantsAlert reports whether the further change is large enough for an alert, whatever the evidence for it.
func (j changeJudge) wantsAlert() bool {
	if j.away {
		return j.deservesFurtherAlert(j.changes) || j.leftAnew()
	}
	distance := j.distanceNow()
	return distance >= j.settings.Tolerance && distance > distanceOf(j.normal.Open).size() && (j.settings.Tolerance > 0 || !j.further.Undone)
}

// distanceNow returns the distance from normal, with the further change.
func (j changeJudge) distanceNow() float64 {
	if len(j.normal.Open) == 0 {
		return j.further.Test.Effect
	}
	return distanceOf(j.changes).size()
}

// accept makes the open changes part of normal, and also any further one that began by the time which the acceptance covers.
func (j changeJudge) accept() reading {
	tooLate := func(k schemas.KnownChange) bool { return k.Onset > j.accepted.Until }
	covered := slices.DeleteFunc(slices.Clone(j.found()), tooLate)
	settle(j.normal, slices.Concat(j.normal.Open, covered))
	return reading{alert: schemas.Alert{PValue: j.further.Test.PValue, Effect: distanceOf(j.changes).size()}}
}

// whileNotFiring decides whether an alert starts.
//
// There may be open changes, which then cancel: the fleet went away and came back. It is still judged from
// where it was before them. So the rest of the way back raises nothing, and a return that proves false fires again.
func (j changeJudge) whileNotFiring() reading {
	n, test := j.normal, j.further.Test
	distance, largeEnough := j.distanceNow(), j.wantsAlert()
	proven := j.spendBudget(largeEnough)
	relapsed := j.relapsed()
	if !proven && !relapsed {
		if !largeEnough {
			j.rememberExcursion()
		}
		return reading{}
	}

	read := reading{fire: true, alert: contentOf(test)}
	if proven && test.Effect >= j.settings.Tolerance && !relapsed {
		// The further change is enough by itself. Settling the earlier ones keeps their errors out of later distances.
		settle(n, n.Open)
		setOpen(n, j.found())
		if j.further.Undone {
			read.alert.Summary = j.distanceSummary(test.Effect)
		}
	} else {
		setOpen(n, j.changes)
		read.alert.Summary, read.alert.Effect = j.distanceSummary(distance), distance
	}
	n.Alerted, n.Peak = len(n.Open), read.alert.Effect
	return read
}

// relapsed reports whether open changes that seemed to cancel clearly do not, now that more visits measure
// them. They are known changes and no new finding, so this fires without spending any budget.
func (j changeJudge) relapsed() bool {
	limit := cmp.Or(j.settings.Tolerance, 2*j.normal.Peak/3)
	return len(j.normal.Open) > 0 && distanceOf(j.normal.Open).clearlyOver(limit)
}

// rememberExcursion remembers a change that came and went without an alert, as one in loaded history does.
// Otherwise its way back would look like a change of its own, once the way there has left the window.
func (j changeJudge) rememberExcursion() {
	if len(j.normal.Open) == 0 && len(j.changes) > 1 && largestSize(j.changes) >= j.settings.Tolerance && j.established() {
		setOpen(j.normal, j.changes)
		j.normal.Peak = largestSize(j.changes)
	}
}

// whileFiring decides whether a further alert starts, or else whether the reading is calm.
func (j changeJudge) whileFiring() reading {
	n := j.normal
	if len(n.Open) == 0 {
		// The alert was adopted without its memory. The change that the look shows takes the place of that.
		// If it shows none, it is unknown where normal was, and the alert is held until it is accepted.
		setOpen(n, j.changes)
		n.Alerted, n.Peak = len(n.Open), distanceOf(n.Open).size()
		return reading{}
	}
	current := distanceOf(j.changes)
	read := reading{alert: contentOf(j.further.Test)}
	read.alert.Effect = current.size()

	// A remembered change that was too small for an alert may prove large enough when more visits measure it.
	grown := j.deservesFurtherAlert(n.Open)
	proven := j.spendBudget(j.wantsAlert())
	read.worse = proven || grown
	if read.worse || j.established() {
		setOpen(n, j.changes)
	}
	n.Peak = max(n.Peak, distanceOf(n.Open).size())
	if read.worse {
		n.Alerted = len(n.Open)
		read.alert.Summary = j.distanceSummary(current.size())
		return read
	}

	newest := j.changes[len(j.changes)-1]
	read.calm = current.backToNormal(j.settings.Tolerance, n.Peak) && j.mostHaveReportedSince(newest.Onset) && !j.awaitsNextTurn()
	read.alert.Summary = fmt.Sprintf("The fleet is back to normal, within %s.", j.amount(current.withNoise()))
	read.alert.Leaders = nil
	// The way back must be remembered even if it is not established, or the open changes would not cancel.
	read.onResolved = func() { setOpen(n, j.changes) }
	return read
}

// mostHaveReportedSince reports whether nine in ten of the subjects that still report have done so since a time.
// The first to report may be the only ones that have recovered.
func (j changeJudge) mostHaveReportedSince(time float64) bool {
	const mostAwaited = 0.1
	return j.latest.Awaited(j.settings.Name, time) <= mostAwaited
}

// spendBudget spends the budget on the evidence for a further change. It reports whether an alert is wanted and allowed.
func (j changeJudge) spendBudget(wanted bool) bool {
	// These are scores that are about standard normal in a quiet fleet.
	const weak, strong = 3.5, 7
	test := j.further.Test
	if test.Verdict == schemas.Insufficient || j.withoutBudget {
		return false
	}
	e := evidence{
		statistic: test.Statistic, pValue: test.PValue, draws: j.further.Draws,
		weak: weak, strong: strong,
		tail: func() float64 { return j.further.Tail },
	}
	return spendBudget(j.watch, e, wanted && test.Verdict == schemas.Departed, j.rule.budgetPerTest(), j.tick)
}

// deservesFurtherAlert reports whether some changes take the fleet enough further from normal than it was at
// the newest alert. The list begins with the changes that this alert covered.
//
// One tolerance further is enough for a step. But a drift would then page for every tolerance that it
// covers, and without a tolerance so would any trifle. In those cases, and after several further alerts, the
// distance must also have grown by half.
func (j changeJudge) deservesFurtherAlert(changes []schemas.KnownChange) bool {
	const manyFollowers = 3
	if len(changes) <= j.normal.Alerted {
		return false
	}
	then, now := distanceOf(changes[:j.normal.Alerted]), distanceOf(changes)
	alerted := then.size()
	if now.opposes(then) && now.clearlyOver(cmp.Or(j.settings.Tolerance, alerted/2)) {
		return true // The fleet has swung past normal, so the last alert says the wrong thing.
	}
	newest := changes[len(changes)-1]
	gradual := newest.End > newest.Onset
	needed := j.settings.Tolerance
	if gradual || j.settings.Tolerance == 0 || len(j.watch.Followers) >= manyFollowers {
		needed = max(needed, alerted/2)
	}
	return now.size() >= alerted+needed
}

// established reports whether the further change should be remembered although it raises no alert. It needs
// about three visits from each subject, so that its onset is settled, and a small p-value. Any departure will
// do for the latter once it is about to leave the window, because it could not be found again.
func (j changeJudge) established() bool {
	const smallPValue, visitsEach = 0.002, 3
	test := j.further.Test
	if test.Verdict != schemas.Departed {
		return false
	}
	steps := j.found()
	visitsSince := 0
	for i, time := range test.Course.Times {
		if time >= steps[len(steps)-1].Onset {
			visitsSince += test.Course.Visits[i]
		}
	}
	domain := j.latest.Domain
	inOldestThird := steps[0].Onset < domain[0]+(domain[1]-domain[0])/3
	return visitsSince >= visitsEach*test.Change.Compared && (test.PValue <= smallPValue || inOldestThird)
}

// distanceSummary says how far the fleet is from normal. It describes the further change too, unless
// that is a trifle and the distance comes from earlier changes that have grown.
func (j changeJudge) distanceSummary(distance float64) string {
	text := fmt.Sprintf("The fleet is now %s from normal.", j.amount(distance))
	test := j.further.Test
	switch {
	case test.Verdict != schemas.Departed || test.Effect < max(j.settings.Tolerance/2, distance/20):
		return text + " The change has grown."
	case j.further.Undone: // The test's own words would say that the fleet is back.
		return text + fmt.Sprintf(" A larger change began around %s, and only part of it has gone.", j.rule.calendar(j.tick).Time(test.Change.Onset))
	}
	return text + " It has changed again. " + test.Reason
}

// amount writes a distance with its unit.
func (j changeJudge) amount(distance float64) string {
	text, profile := display.Rounded(distance), j.rule.Monitor.Profile
	switch {
	case profile.Scale == "standardize":
		return text + " standard deviations"
	case profile.Unit != "":
		return text + " " + profile.Unit
	}
	return text
}
