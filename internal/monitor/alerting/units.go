package alerting

import (
	"fmt"
	"slices"
	"time"

	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient/change"
)

// readUnits judges whether single units have moved far from their own past. The look says which have.
//
// The watch remembers each of them as away, with how it was before (units_memory.go). It stays away until
// it is back there, or is accepted or erased, so neither the window nor the unit's silence resolves the alert.
// Units that move while an alert is firing start a further alert.
func (r *Rule) readUnits(w *schemas.Watch, t tick) reading {
	memory := copyOf(w.Units)
	memory.Away, memory.Settled = slices.Clone(memory.Away), slices.Clone(memory.Settled)
	w.Units = &memory
	units := lookUnits{Singles: t.latest.Singles, limit: r.Monitor.Alerts.Units, erasures: t.erasures}
	if t.accepted != nil {
		units.accept(&memory, t.accepted.Until)
		return reading{}
	}
	if units.Singles == nil || t.loading {
		return reading{}
	}
	units.settleReturned(&memory)
	untold, unsettled := units.rememberMoves(&memory)
	if len(untold) > 0 && (!firing(*w) || followerIsDue(*w, t.now)) {
		for i := range memory.Away {
			memory.Away[i].Told = true
		}
		// Whichever of fire and worse applies starts the alert.
		return reading{fire: true, worse: true, alert: r.unitsAlert(untold, firing(*w), t)}
	}
	// An alert that was adopted has no memory, so it needs a look with enough visits to judge by.
	canJudge := units.Judged > 0 || len(memory.Settled) > 0 || w.ErasedAt.After(w.Since)
	return reading{
		calm:  canJudge && len(memory.Away) == 0 && unsettled == 0,
		alert: schemas.Alert{Summary: orErased(*w, "the units that moved are back to how they were")},
	}
}

// followerIsDue reports whether a further alert may start now. The first two start at once. The next waits for
// an hour, the one after it for two, and so on up to a day. Each names all the units that moved meanwhile.
func followerIsDue(w schemas.Watch, now time.Time) bool {
	const promptFollowers = 2
	if len(w.Followers) < promptFollowers {
		return true
	}
	wait := min(time.Hour<<min(len(w.Followers)-promptFollowers, 5), 24*time.Hour)
	return now.Sub(w.Followers[len(w.Followers)-1]) >= wait
}

// unitsAlert writes, for example:
//
//	1 unit has moved far from its own past: pump-7 (12 times its usual variation, since 14 March)
func (r *Rule) unitsAlert(moves []change.Move, further bool, t tick) (alert schemas.Alert) {
	var phrases []string
	calendar := r.calendar(t)
	for i, move := range moves[:min(len(moves), namedInAlert)] {
		times := "times"
		if i == 0 {
			times = "times its usual variation"
		}
		alert.Subjects = append(alert.Subjects, move.Subject)
		phrases = append(phrases, fmt.Sprintf("%s (%s %s, since %s)", shortName(move.Subject), display.Rounded(move.Size), times, calendar.Time(move.Onset)))
	}
	noun, what := "unit", "have moved far from their own past"
	if further {
		noun = "more unit"
	}
	if len(moves) == 1 {
		what = "has moved far from its own past"
	}
	alert.Summary = fmt.Sprintf("%s %s: %s", display.Count(len(moves), noun), what, listOf(phrases, len(moves)))
	return alert
}
