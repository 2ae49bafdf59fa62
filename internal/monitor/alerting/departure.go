package alerting

import (
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/schemas"
)

// calmTolerance is the share of a test's tolerance that an effect must fall below for a calm reading.
const calmTolerance = 0.8

// readDeparture judges the test at an index of the look's tests. The two kinds of hypothesis have different
// memories. The other kind's is dropped, in case the test's hypothesis has been changed under the same name.
func (r *Rule) readDeparture(w *schemas.Watch, t tick, i int) (read reading) {
	test := r.Monitor.Tests[i]
	if test.Hypothesis == config.Unchanged {
		w.Sighting = nil
		read = r.readUnchanged(w, t, test)
	} else {
		w.Normal, w.Divided = nil, nil
		read = r.readMisfit(w, t, i)
	}
	// The caution comes first, since a long summary is cut to fit a message.
	if (read.fire || read.worse) && t.latest.MayLieInFilled(test.Name) {
		read.alert.Summary = "This may lie in filled values, as the complete visits alone do not show it. " + read.alert.Summary
	}
	return read
}

// contentOf returns an alert with a test's explanation and figures.
func contentOf(test schemas.Test) schemas.Alert {
	alert := schemas.Alert{Summary: test.Reason, PValue: test.PValue, Effect: test.Effect}
	if test.Departure != nil {
		alert.Leaders = test.Departure.Leaders
	}
	return alert
}
