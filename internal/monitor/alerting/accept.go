package alerting

import (
	"slices"
	"time"

	"github.com/meanwatch/meanwatch/schemas"
)

// Acceptable reports whether alerts of a cause can be accepted. Those about the input cannot: they
// end when the input is mended.
func Acceptable(cause string) bool {
	return cause == schemas.CauseDeparture || cause == schemas.CauseQuiet || cause == schemas.CauseUnits
}

// Accept hands an acceptance to the next step. That step resolves the alerts of each watch whose firing
// alerts are all listed in it. So that the same state of the fleet does not fire again:
//
//   - A test of the hypothesis unchanged takes the fleet as it is for its new normal.
//   - Any other test stays silent until its hypothesis has fitted the mean once more.
//   - The cause quiet stops counting the units that are silent.
//   - The cause units takes the present level of each unit that moved for its normal.
//
// The step then drops the acceptance, whether or not it applied. Passing the same one again does
// nothing, because later alerts have other ids.
func (r *Rule) Accept(a schemas.Acceptance) { r.acceptances = append(r.acceptances, a) }

// acceptanceOf returns an acceptance that lists all of a watch's firing alerts, or nil. One that was
// written before the newest of them fired resolves none of them, because its writer had not seen that alert.
func (r *Rule) acceptanceOf(w schemas.Watch) *schemas.Acceptance {
	if !firing(w) || !Acceptable(w.Cause) {
		return nil
	}
	for _, a := range r.acceptances {
		unlisted := func(since time.Time) bool { return !slices.Contains(a.Alerts, r.alertID(w, since)) }
		if !slices.ContainsFunc(startsOf(w), unlisted) {
			return &a
		}
	}
	return nil
}

// markAccepted returns the content of an alert that resolves because it was accepted.
func markAccepted(alert schemas.Alert, a schemas.Acceptance) schemas.Alert {
	alert.Accepted, alert.Note = true, a.Note
	alert.Summary = "accepted as the new normal"
	if a.Note != "" {
		alert.Summary += ": " + a.Note
	}
	return alert
}
