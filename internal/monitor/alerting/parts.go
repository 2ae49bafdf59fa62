package alerting

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
)

// A change that recurs in one part of the cycle is an ordinary, lasting step among the visits of that part. So the
// watch divides the cycle in two, and judges each part's visits as it would a whole fleet's, with a normal of its own.
// Either part can start an alert, and the alerts resolve when both are at normal. The division ends when neither
// part remembers any change.

// divideCycle divides the cycle if the change has recurred. It then returns the reading that tells people so.
func (j changeJudge) divideCycle() (read reading, divided bool) {
	excursions := j.recurring()
	if excursions == nil {
		return read, false
	}
	var marks []bool
	for _, e := range excursions {
		between := j.latest.PhasesBetween(j.settings.Name, e.from, e.to)
		for phase, marked := range marks {
			between[phase] = between[phase] || marked
		}
		marks = between
	}
	if !slices.Contains(marks, true) || !slices.Contains(marks, false) {
		return read, false
	}

	j.watch.Divided = j.divided(excursions, marks)
	j.watch.Normal = nil

	last := excursions[len(excursions)-1]
	size := distanceOf(j.changes[:last.first+1]).size()
	summary := fmt.Sprintf("The change came again (%s), in the same part of the cycle, and took the fleet %s from normal. It was absent in between.",
		j.rule.calendar(j.tick).Time(last.from), j.amount(size))
	return reading{worse: true, alert: schemas.Alert{Summary: summary, PValue: j.further.Test.PValue, Effect: size}}, true
}

// divided returns the memory of each part of the cycle. Both keep the changes that belong to no excursion. The
// marked part also has the step that began the first excursion, which lasts there.
func (j changeJudge) divided(excursions []excursion, marks []bool) *schemas.DividedCycle {
	var shared []schemas.KnownChange
	for i, k := range j.changes {
		if !slices.ContainsFunc(excursions, func(e excursion) bool { return e.first <= i && i < e.end }) {
			shared = append(shared, k)
		}
	}
	outside := schemas.CyclePart{Normal: *j.normal, Away: distanceOf(shared).size() > j.leastExcursion()}
	if !outside.Away {
		settle(&outside.Normal, shared)
		shared = nil
	}
	step := j.changes[excursions[0].first]
	step.End, step.Endless = step.Onset, false
	inside := schemas.CyclePart{Normal: outside.Normal, Away: true}

	marked := len(slices.DeleteFunc(slices.Clone(marks), func(mark bool) bool { return !mark }))
	share := float64(marked) / float64(len(marks))
	openInPart(&inside.Normal, append(slices.Clone(shared), step), share)
	openInPart(&outside.Normal, shared, 1-share)
	return &schemas.DividedCycle{Phases: marks, Inside: inside, Outside: outside}
}

// openInPart makes some changes the open ones of a part that has a share of the cycle, and so that share of the information about them.
func openInPart(n *schemas.Normal, changes []schemas.KnownChange, share float64) {
	setOpen(n, slices.SortedStableFunc(slices.Values(changes), byOnset))
	for i := range n.Open {
		n.Open[i].Information *= share
	}
	n.Alerted, n.Peak = len(n.Open), distanceOf(n.Open).size()
}

func byOnset(a, b schemas.KnownChange) int { return cmp.Compare(a.Onset, b.Onset) }

// readParts judges a test whose cycle has been divided.
func (r *Rule) readParts(w *schemas.Watch, t tick, settings config.Test) (read reading) {
	divided := *w.Divided
	w.Divided = &divided
	parts := [2]*schemas.CyclePart{&divided.Inside, &divided.Outside}
	var judges [2]changeJudge
	for i, latest := range r.partsOf(t.latest, settings.Name, divided.Phases) {
		ofPart := t
		ofPart.latest = latest
		judges[i] = r.newChangeJudge(w, &parts[i].Normal, parts[i].Away, ofPart, settings, i)
	}
	if t.accepted != nil {
		return acceptParts(&divided, judges)
	}

	shareBudget(&judges)
	for i, j := range judges {
		switch ofPart := j.judge(); {
		case ofPart.fire || ofPart.worse:
			parts[i].Away = true
			read = reading{fire: true, worse: true, alert: ofPart.alert}
		case ofPart.calm:
			parts[i].Away = false
			ofPart.onResolved()
		}
	}
	if divided.Inside.Away || divided.Outside.Away {
		return read
	}
	remembered := slices.Concat(divided.Inside.Normal.Settled, divided.Inside.Normal.Open, divided.Outside.Normal.Settled, divided.Outside.Normal.Open)
	if len(remembered) == 0 && !firing(*w) {
		w.Divided = nil
	}
	return reading{calm: true, alert: schemas.Alert{Summary: "The fleet is back to normal in every part of the cycle.", PValue: judges[0].further.Test.PValue}}
}

// acceptParts accepts the changes of both parts. Each also takes the other's for normal, because a change of the
// whole fleet may not have reached it yet.
func acceptParts(divided *schemas.DividedCycle, judges [2]changeJudge) reading {
	read, other := judges[0].accept(), judges[1].accept()
	if other.alert.Effect > read.alert.Effect {
		read = other
	}
	all := slices.Concat(divided.Inside.Normal.Settled, divided.Outside.Normal.Settled)
	slices.SortStableFunc(all, byOnset)
	all = slices.CompactFunc(all, func(a, b schemas.KnownChange) bool { return a.Onset == b.Onset })
	var accepted schemas.CyclePart
	settle(&accepted.Normal, all)
	divided.Inside, divided.Outside = accepted, accepted
	return read
}

// shareBudget makes one test of the two parts' tests, so that dividing the cycle adds no false alarms. Each draw
// is the higher of the two, and only the part with the stronger case for an alert spends the budget.
func shareBudget(judges *[2]changeJudge) {
	strength := func(j changeJudge) float64 {
		switch {
		case j.further.Test.Verdict == schemas.Insufficient:
			return -1
		case j.further.Test.Verdict == schemas.Departed && j.wantsAlert():
			return 1 + max(0, j.further.Test.Statistic)
		}
		return 0
	}
	spender, other := &judges[0], &judges[1]
	if strength(*other) > strength(*spender) {
		spender, other = other, spender
	}
	other.withoutBudget = true
	spender.further.Draws = slices.Clone(spender.further.Draws)
	for d, draw := range other.further.Draws {
		spender.further.Draws[d] = max(spender.further.Draws[d], draw)
	}
	spender.further.Tail *= 2
}

// cachedParts is the two parts of a look, with what they were made for.
type cachedParts struct {
	parts  [2]look.Result
	lookID string
	marks  []bool
}

// partsOf returns a look's marked phases and its others. They are made again only when the look or the marks differ.
func (r *Rule) partsOf(latest look.Result, test string, marks []bool) [2]look.Result {
	cached := r.parts[test]
	if cached.lookID != latest.LookID || !slices.Equal(cached.marks, marks) {
		cached = cachedParts{parts: [2]look.Result{latest.Part(test, marks, true), latest.Part(test, marks, false)}, lookID: latest.LookID, marks: marks}
		if r.parts == nil {
			r.parts = map[string]cachedParts{}
		}
		r.parts[test] = cached
	}
	return cached.parts
}

// joinParts ends the division of a cycle that is no longer configured. The watch keeps the memory of a part that is away.
func joinParts(w *schemas.Watch) {
	normal := w.Divided.Outside.Normal
	if w.Divided.Inside.Away {
		normal = w.Divided.Inside.Normal
	}
	w.Normal, w.Divided = &normal, nil
}
