package alerting

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"time"

	"github.com/meanwatch/meanwatch/schemas"
)

// An alert must not fire and resolve in turn while a figure hovers about its limit.
const (
	// calmSteps is how many calm readings in a row resolve an alert.
	calmSteps = 3
	// calmShare is the share of its limit that a figure must fall to for a calm reading. The causes
	// quiet, units, rejects and missing use it.
	calmShare = 0.5
)

// reading is a cause's judgement of one tick. The zero value starts nothing and holds what is firing.
type reading struct {
	// fire starts an alert. It is ignored while one is firing.
	fire bool
	// worse starts a further alert, which follows those that are firing. It is ignored if none is.
	worse bool
	// calm counts towards resolving all of the firing alerts. Any other reading starts the count again.
	calm bool
	// off says that the settings turn the cause off. Its firing alerts resolve at once.
	off bool
	// alert has the summary and the figures for whichever of these happens.
	alert schemas.Alert
	// onResolved, unless it is nil, is called if this calm reading is the one that resolves the alerts.
	onResolved func()
}

// firing reports whether a watch has an alert that has not resolved.
func firing(w schemas.Watch) bool { return !w.Since.IsZero() }

// apply changes a watch by a reading, and returns the alerts that fire or resolve because of it.
func (r *Rule) apply(w *schemas.Watch, read reading, t tick) []schemas.Alert {
	switch {
	case read.off:
		return r.resolveUnconfigured(w, t)
	case t.accepted != nil:
		return r.resolve(w, markAccepted(read.alert, *t.accepted), t)
	case !firing(*w) && read.fire, firing(*w) && read.worse:
		return []schemas.Alert{r.start(w, read.alert, t)}
	case firing(*w) && read.calm:
		w.Calm++
		if w.Calm < calmSteps {
			return nil
		}
		if read.onResolved != nil {
			read.onResolved()
		}
		return r.resolve(w, read.alert, t)
	default:
		w.Calm = 0
		return nil
	}
}

// start adds a firing alert to a watch, and returns it. If others are firing, it follows the newest of them.
func (r *Rule) start(w *schemas.Watch, content schemas.Alert, t tick) schemas.Alert {
	if firing(*w) {
		starts := startsOf(*w)
		since := t.now
		// An alert's id comes from its start, so the starts must differ even if the clock has gone back.
		if last := starts[len(starts)-1]; !since.After(last) {
			since = last.Add(time.Microsecond)
		}
		w.Followers = append(slices.Clip(w.Followers), since)
	} else {
		w.Since = t.now
	}
	w.Calm = 0
	all := r.alertsOf(*w, content, schemas.Firing, t)
	return all[len(all)-1]
}

// resolve ends all of a watch's firing alerts, and returns them. The cause's memory stays.
func (r *Rule) resolve(w *schemas.Watch, content schemas.Alert, t tick) []schemas.Alert {
	alerts := r.alertsOf(*w, content, schemas.Resolved, t)
	w.Since, w.Followers, w.Calm = time.Time{}, nil, 0
	return alerts
}

// resolveUnconfigured ends the alerts of a watch whose cause or test the settings no longer turn on.
func (r *Rule) resolveUnconfigured(w *schemas.Watch, t tick) []schemas.Alert {
	summary := "the test is no longer configured to alert"
	if w.Test == "" {
		summary = "alerts of this cause are no longer configured"
	}
	return r.resolve(w, schemas.Alert{Summary: summary}, t)
}

// startsOf returns when each of a watch's firing alerts began, the oldest first.
func startsOf(w schemas.Watch) []time.Time {
	if !firing(w) {
		return nil
	}
	return append([]time.Time{w.Since}, w.Followers...)
}

// alertsOf returns a record for each of a watch's firing alerts, the oldest first. All have the
// given state, and the summary and figures of content.
func (r *Rule) alertsOf(w schemas.Watch, content schemas.Alert, state string, t tick) (alerts []schemas.Alert) {
	previousID := ""
	for _, since := range startsOf(w) {
		alert := content
		alert.Version = schemas.AlertVersion
		alert.Stamp = schemas.Stamp{Monitor: r.Monitor.Name, LookID: t.latest.LookID, At: t.now}
		alert.ID, alert.Follows = r.alertID(w, since), previousID
		alert.Cause, alert.Test = w.Cause, w.Test
		alert.State, alert.Since = state, since
		alerts = append(alerts, alert)
		previousID = alert.ID
	}
	return alerts
}

// alertID returns the id of the alert that a watch started at a time. Any instance that has the
// stored state computes the same id, so ids need not be stored.
func (r *Rule) alertID(w schemas.Watch, since time.Time) string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%q %q %q %d", r.Monitor.Name, w.Cause, w.Test, since.UnixMicro()))
	return hex.EncodeToString(sum[:8])
}
