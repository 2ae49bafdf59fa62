package alerting

import (
	"cmp"
	"context"
	"time"

	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

// Stepper runs a rule without a clock. Each look is one tick, and the false-alarm budget's period is a
// number of looks. It serves [Replay] and simulations, which only want departure alerts.
type Stepper struct {
	rule  Rule
	looks int64
}

// NewStepper returns a stepper for a monitor, whose budget lasts for period looks.
func NewStepper(m config.Monitor, period int) *Stepper {
	m.Every.Duration = time.Second
	m.Alerts.Per.Duration = time.Duration(period) * time.Second
	m.Alerts.Silence.Duration, m.Alerts.Quiet, m.Alerts.Units = 0, 0, 0
	// A look here may be any time after the last, which the rule would take for history being loaded into the window.
	m.Time.Window = config.Extent{}
	return &Stepper{rule: Rule{Monitor: m}}
}

// Step takes the next look, and returns the alerts that fired or resolved.
func (s *Stepper) Step(latest look.Result) []schemas.Alert {
	s.looks++
	return s.rule.Step(time.Unix(s.looks, 0), latest, true, schemas.Tally{})
}

// Replay feeds a history's visits to a monitor in time order, takes so many looks on the way, and returns their
// departure alerts. About as many visits come before each look, and visits at one time come together. done is
// called after each look. Package replay does the same at the monitor's own ticks, for every cause.
func Replay(ctx context.Context, m config.Monitor, monitor *look.Monitor, history sufficient.Sample, looks int, done func()) ([]schemas.ReplayAlert, error) {
	var state sufficient.State
	stepper := NewStepper(m, looks)
	alerts := []schemas.ReplayAlert{} // Not nil, so that it is an empty list in JSON.
	next := 0
	for j := 1; j <= looks && len(history.Times) > 0; j++ {
		until := history.Times[(j*len(history.Times)-1)/looks]
		for ; next < len(history.Times) && history.Times[next] <= until; next++ {
			visit := sufficient.Change{Time: history.Times[next], Dated: history.Dated, Profile: history.Profiles[next]}
			state.Add(sufficient.Contribution{Subject: history.Subjects[history.Subject[next]], Changes: []sufficient.Change{visit}})
		}
		latest, err := monitor.Test(monitor.Snapshot(&state), schemas.Tally{})
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		if m.Time.Ages() {
			// The history's times are not on the look's axis.
			until = latest.Domain[1]
		}
		for _, alert := range stepper.Step(latest) {
			alerts = append(alerts, Replayed(alert, j, until))
		}
		done()
	}
	return alerts, nil
}

// Replayed returns an alert as a replay lists it, with the number of its look and its time in the history.
func Replayed(a schemas.Alert, look int, at float64) schemas.ReplayAlert {
	return schemas.ReplayAlert{ID: a.ID, Follows: a.Follows, Cause: a.Cause, Test: a.Test, Look: look, Time: at, State: a.State, Summary: a.Summary}
}
