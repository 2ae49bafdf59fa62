// Package alerting decides when a monitor's alerts fire and resolve. It reads no clock and does
// no I/O, so a replay of history follows the same rule as a stream.
package alerting

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"time"

	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
)

const (
	// calmSteps in a row must speak for resolving an alert, and by a margin, so that it does not flap.
	calmSteps     = 3
	calmPValue    = 0.2
	calmTolerance = 0.8
	calmSurge     = 0.5
)

// clockSkew is how far the clocks of two instances may differ without starting a new period.
const clockSkew = time.Minute

// Rule is a monitor's alerts.
type Rule struct {
	Monitor config.Monitor
	State   schemas.AlertState
}

// reading is what one step says about one possible alert.
type reading struct {
	fire, calm bool
	alert      schemas.Alert
}

// Step moves the rule on to now, and returns the alerts that fired or resolved. It is called at
// each of the monitor's ticks, with the newest look; fresh says that the look is new.
func (r *Rule) Step(now time.Time, latest look.Result, fresh bool, tally schemas.Tally) (alerts []schemas.Alert) {
	r.State.Watches = slices.Clone(r.State.Watches) // a copy of the state may share them
	progress := r.advance(now)
	r.judgeInput(tally)
	retired := r.State.Watches
	r.State.Watches = nil
	watch := func(cause, test string, read func(*schemas.Watch) reading) {
		w := schemas.Watch{Cause: cause, Test: test}
		if i := slices.IndexFunc(retired, func(old schemas.Watch) bool { return old.Cause == cause && old.Test == test }); i >= 0 {
			w = retired[i]
			retired = slices.Delete(retired, i, i+1)
		}
		if alert, changed := r.apply(&w, read(&w), now, latest.LookID); changed {
			alerts = append(alerts, alert)
		}
		r.State.Watches = append(r.State.Watches, w)
	}
	for i, test := range latest.Tests {
		watch(schemas.CauseDeparture, test.Name, func(w *schemas.Watch) reading { return r.departure(w, latest, i, progress, fresh) })
	}
	settings := r.Monitor.Alerts
	watch(schemas.CauseSilence, "", func(*schemas.Watch) reading { return r.silence(now, tally) })
	watch(schemas.CauseRejects, "", func(*schemas.Watch) reading {
		return surge(r.State.RejectedShare, settings.Rejects, "of recent rows were rejected; meanwatch tail rejects shows why")
	})
	watch(schemas.CauseMissing, "", func(*schemas.Watch) reading {
		return surge(r.State.FilledShare, settings.Missing, "of recent values were missing and have been interpolated")
	})
	for _, w := range retired {
		w.Calm = calmSteps
		if alert, changed := r.apply(&w, reading{calm: true, alert: schemas.Alert{Summary: "the test is no longer configured"}}, now, latest.LookID); changed {
			alerts = append(alerts, alert)
		}
	}
	return alerts
}

// advance returns the share of the period that has passed, and starts a new one after its end.
// One that has yet to begin came from a wild clock, and would leave the rule deaf until then.
func (r *Rule) advance(now time.Time) float64 {
	per, s := r.Monitor.Alerts.Per.Duration, &r.State
	if s.Horizon.IsZero() || now.Sub(s.Horizon) > per || s.Horizon.Sub(now) > clockSkew {
		s.Horizon = now.Add(-r.Monitor.Every.Duration)
		for i := range s.Watches {
			s.Watches[i].Removed, s.Watches[i].Removals, s.Watches[i].Spent = nil, 0, 0
		}
	}
	return max(0, now.Sub(s.Horizon).Seconds()/per.Seconds())
}

func (r *Rule) apply(w *schemas.Watch, read reading, now time.Time, lookID string) (alert schemas.Alert, changed bool) {
	alert = read.alert
	switch firing := !w.Since.IsZero(); {
	case !firing && read.fire:
		w.Since, w.Calm, alert.State, alert.Since = now, 0, schemas.Firing, now
	case firing && read.calm && w.Calm+1 >= calmSteps:
		alert.State, alert.Since, w.Since, w.Calm = schemas.Resolved, w.Since, time.Time{}, 0
	case firing && read.calm:
		w.Calm++
		return alert, false
	default:
		w.Calm = 0
		return alert, false
	}
	id := sha256.Sum256(fmt.Appendf(nil, "%q %q %q %d", r.Monitor.Name, w.Cause, w.Test, alert.Since.UnixMicro()))
	alert.Version, alert.ID, alert.Cause, alert.Test = schemas.AlertVersion, hex.EncodeToString(id[:8]), w.Cause, w.Test
	alert.Stamp = schemas.Stamp{Monitor: r.Monitor.Name, LookID: lookID, At: now}
	return alert, true
}

func (r *Rule) departure(w *schemas.Watch, latest look.Result, i int, progress float64, fresh bool) reading {
	test, tolerance := latest.Tests[i], r.Monitor.Tests[i].Tolerance
	read := reading{alert: schemas.Alert{PValue: test.PValue, Effect: test.Effect}}
	read.alert.Summary = cmp.Or(test.Reason, fmt.Sprintf("the mean is consistent with the hypothesis again (p = %.2g)", test.PValue))
	if test.Verdict == schemas.Departed && test.Effect < tolerance {
		read.alert.Summary = fmt.Sprintf("the departure is down to %.3g, within the tolerance of %g", test.Effect, tolerance)
	}
	if test.Departure != nil {
		read.alert.Leaders = test.Departure.Leaders
	}
	if test.Verdict != schemas.Insufficient {
		enough := spend(w, latest.Evidence[i], r.Monitor.Alerts.FalseAlarm/float64(len(latest.Tests)), progress, fresh)
		read.fire = enough && test.Verdict == schemas.Departed && test.Effect >= tolerance
	}
	read.calm = test.PValue > max(calmPValue, test.Level) || test.Effect < calmTolerance*tolerance
	return read
}
