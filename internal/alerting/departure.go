package alerting

import (
	"cmp"
	"fmt"

	"github.com/meanwatch/meanwatch/schemas"
)

const (
	calmPValue    = 0.2
	calmTolerance = 0.8
)

func (r *Rule) departure(w *schemas.Watch, t tick, i int) reading {
	latest, progress, fresh := t.latest, t.progress, t.fresh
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
