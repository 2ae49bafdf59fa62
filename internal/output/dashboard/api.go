package dashboard

import (
	"slices"
	"time"

	"github.com/meanwatch/meanwatch/internal/monitor/hypotheses"
	"github.com/meanwatch/meanwatch/schemas"
)

// The types of this file are version 1 of the API. Fields may be added, and none changed.

// overview answers /api/v1/monitors.
type overview struct {
	// Now lets a client tell a look's age without trusting its own clock.
	Now   time.Time `json:"now"`
	Kafka link      `json:"kafka"`
	// Skipped counts the records that could not be read.
	Skipped  int       `json:"skipped"`
	Monitors []heading `json:"monitors"`
}

// link is how reading from Kafka goes.
type link struct {
	State  string `json:"state"`
	Reason string `json:"reason,omitempty"`
}

// The values of link.State.
const (
	unreachable = "unreachable"
	connecting  = "connecting"
	waiting     = "waiting" // for the topics to exist
	loading     = "loading" // live, with older records still being read
	live        = "live"
)

// alerting is the state of a monitor with an alert firing. The other states are verdicts.
const alerting = "alerting"

// Both kinds of state, the most pressing first.
var (
	linkStates    = []string{unreachable, connecting, waiting, loading, live}
	monitorStates = []string{alerting, schemas.Departed, schemas.Consistent, schemas.Insufficient}
)

// heading is a monitor's line in the list.
type heading struct {
	Name  string `json:"name"`
	State string `json:"state"`
	// Revision changes whenever the monitor's detail does.
	Revision int64     `json:"revision"`
	At       time.Time `json:"at,omitzero"`
	Subjects int       `json:"subjects"`
	Visits   int       `json:"visits"`
}

// detail answers /api/v1/monitors/{name}, and is a report's data.
type detail struct {
	heading
	// Look is null before the first. Its per-point fields hold only the points that Shown lists.
	Look    *schemas.Look   `json:"look"`
	Shown   []int           `json:"shown"`
	History []pastLook      `json:"history"`
	Alerts  []schemas.Alert `json:"alerts"`
	Rejects []reject        `json:"rejects"`
}

type pastLook struct {
	LookID string    `json:"look_id"`
	At     time.Time `json:"at"`
	Tests  []outcome `json:"tests"`
}

type outcome struct {
	Name    string  `json:"name"`
	Verdict string  `json:"verdict"`
	PValue  float64 `json:"p_value"`
	Effect  float64 `json:"effect"`
}

// reject is a [schemas.Reject] without the original message.
type reject struct {
	At        time.Time `json:"at"`
	Partition int       `json:"partition"`
	Offset    int64     `json:"offset"`
	Row       int       `json:"row"`
	Code      string    `json:"code"`
	Reason    string    `json:"reason"`
	Subject   string    `json:"subject"`
}

type failure struct {
	Error string `json:"error"`
}

func headingOf(name string, look *schemas.Look) heading {
	h := heading{Name: name, State: schemas.Insufficient}
	if look == nil {
		return h
	}
	h.At, h.Subjects, h.Visits = look.At, look.Subjects, look.Visits
	tests := testsThatCount(look.Tests)
	for _, verdict := range []string{schemas.Consistent, schemas.Departed} {
		if slices.ContainsFunc(tests, func(test schemas.Test) bool { return test.Verdict == verdict }) {
			h.State = verdict
		}
	}
	return h
}

// testsThatCount returns the tests that decide a monitor's state. Weekends and new units bend a
// healthy fleet's mean, so the tests of its shape give way to an unchanged test that has a verdict.
func testsThatCount(tests []schemas.Test) []schemas.Test {
	judgesChange := func(test schemas.Test) bool {
		return test.Hypothesis == "unchanged" && test.Verdict != schemas.Insufficient
	}
	if !slices.ContainsFunc(tests, judgesChange) {
		return tests
	}
	return slices.DeleteFunc(slices.Clone(tests), func(test schemas.Test) bool {
		return hypotheses.Named(test.Hypothesis).Free > 0
	})
}

// listOf copies values to a list that is not null in JSON.
func listOf[T any](values []T) []T { return append([]T{}, values...) }
