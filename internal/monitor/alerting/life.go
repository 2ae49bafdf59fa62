package alerting

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"time"

	"github.com/meanwatch/meanwatch/schemas"
)

// calmSteps in a row must speak for resolving an alert, so that it does not flap.
const calmSteps = 3

// reading is what one step says about one cause. It may say nothing, and then nothing changes.
type reading struct {
	// fire starts an alert, unless one is firing.
	fire bool
	// worse starts a further alert, which follows those that are firing.
	worse bool
	// calm speaks for resolving all of them.
	calm bool
	// alert has the summary and the figures for whichever of these happens.
	alert schemas.Alert
	// resolved, unless it is nil, is called if the calm does resolve them.
	resolved func()
}

func firing(w schemas.Watch) bool { return !w.Since.IsZero() }

// apply turns a reading into alerts.
func (r *Rule) apply(w *schemas.Watch, read reading, t tick) []schemas.Alert {
	switch {
	case t.accepted != nil:
		read.alert.Accepted, read.alert.Note = true, t.accepted.Note
		read.alert.Summary = "accepted as the new normal"
		if t.accepted.Note != "" {
			read.alert.Summary += ": " + t.accepted.Note
		}
		return r.resolve(w, read.alert, t)
	case !firing(*w) && read.fire:
		w.Since, w.Calm = t.now, 0
	case firing(*w) && read.worse:
		// An alert's id comes from its start, so two must not share one.
		starts := startsOf(*w)
		since := t.now
		if last := starts[len(starts)-1]; !since.After(last) {
			since = last.Add(time.Microsecond)
		}
		w.Followers, w.Calm = append(slices.Clip(w.Followers), since), 0
	case firing(*w) && read.calm && w.Calm+1 >= calmSteps:
		if read.resolved != nil {
			read.resolved()
		}
		return r.resolve(w, read.alert, t)
	case firing(*w) && read.calm:
		w.Calm++
		return nil
	default:
		w.Calm = 0
		return nil
	}
	all := r.alertsOf(*w, read.alert, schemas.Firing, t)
	return all[len(all)-1:]
}

// resolve ends all of a watch's alerts.
func (r *Rule) resolve(w *schemas.Watch, words schemas.Alert, t tick) []schemas.Alert {
	alerts := r.alertsOf(*w, words, schemas.Resolved, t)
	w.Since, w.Followers, w.Calm = time.Time{}, nil, 0
	return alerts
}

// startsOf returns when each of a watch's firing alerts began, the first first.
func startsOf(w schemas.Watch) []time.Time {
	if !firing(w) {
		return nil
	}
	return append([]time.Time{w.Since}, w.Followers...)
}

// alertsOf returns a message in some state for each of a watch's firing alerts. Each follows the one before.
func (r *Rule) alertsOf(w schemas.Watch, words schemas.Alert, state string, t tick) (alerts []schemas.Alert) {
	follows := ""
	for _, since := range startsOf(w) {
		alert := words
		alert.Version, alert.ID, alert.Follows = schemas.AlertVersion, r.id(w, since), follows
		alert.Stamp = schemas.Stamp{Monitor: r.Monitor.Name, LookID: t.latest.LookID, At: t.now}
		alert.Cause, alert.Test, alert.State, alert.Since = w.Cause, w.Test, state, since
		alerts, follows = append(alerts, alert), alert.ID
	}
	return alerts
}

func (r *Rule) id(w schemas.Watch, since time.Time) string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%q %q %q %d", r.Monitor.Name, w.Cause, w.Test, since.UnixMicro()))
	return hex.EncodeToString(sum[:8])
}

// acceptanceOf returns an acceptance that names all of a watch's firing alerts, or nil. One that
// was written before the newest of them fired does not count: its writer had not seen that alert.
func (r *Rule) acceptanceOf(w schemas.Watch) *schemas.Acceptance {
	if !firing(w) || !Acceptable(w.Cause) {
		return nil
	}
	for _, a := range r.acceptances {
		unseen := func(since time.Time) bool { return !slices.Contains(a.Alerts, r.id(w, since)) }
		if !slices.ContainsFunc(startsOf(w), unseen) {
			return &a
		}
	}
	return nil
}

// Adopt takes over the alerts that are firing, where the state that raised them has been lost.
func (r *Rule) Adopt(alerts []schemas.Alert) {
	alerts = slices.SortedFunc(slices.Values(alerts), func(a, b schemas.Alert) int { return a.Since.Compare(b.Since) })
	watches := slices.Clone(r.State.Watches)
	for _, alert := range alerts {
		i := slices.IndexFunc(watches, func(w schemas.Watch) bool { return w.Cause == alert.Cause && w.Test == alert.Test })
		if i < 0 {
			watches = append(watches, schemas.Watch{Cause: alert.Cause, Test: alert.Test, Since: alert.Since})
		} else {
			watches[i].Followers = append(slices.Clip(watches[i].Followers), alert.Since)
		}
	}
	r.State.Watches = watches
}
