package dashboard

import (
	"slices"
	"time"

	"github.com/meanwatch/meanwatch/internal/monitor/hypotheses"
	"github.com/meanwatch/meanwatch/schemas"
)

// The types in this file are version 1 of the API. Fields may be added, but none may be changed.

// overview answers /api/v1/monitors.
type overview struct {
	// Now lets a client tell a look's age without trusting its own clock.
	Now   time.Time `json:"now"`
	Kafka link      `json:"kafka"`
	// Skipped counts the records that could not be read.
	Skipped  int       `json:"skipped"`
	Monitors []heading `json:"monitors"`
}

// link is the state of the connection to Kafka.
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

// These list the states of a link and of a monitor, the most urgent first.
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
	// Look is null until the first look. Its per-point fields hold only the points that Shown lists.
	Look    *schemas.Look   `json:"look"`
	Shown   []int           `json:"shown"`
	History []pastLook      `json:"history"`
	Alerts  []schemas.Alert `json:"alerts"`
	Rejects []reject        `json:"rejects"`
}

// pastLook is an element of a monitor's history.
type pastLook struct {
	LookID string    `json:"look_id"`
	At     time.Time `json:"at"`
	Tests  []outcome `json:"tests"`
}

// outcome is the result of one test in a past look.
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

// failure is the body of an answer with an error status.
type failure struct {
	Error string `json:"error"`
}

// headingOf returns a monitor's heading from its newest look, which may be nil. It ignores alerts.
func headingOf(name string, look *schemas.Look) heading {
	h := heading{Name: name, State: schemas.Insufficient}
	if look == nil {
		return h
	}
	h.At, h.Subjects, h.Visits = look.At, look.Subjects, look.Visits
	tests := testsThatCount(look.Tests)
	anyIs := func(verdict string) bool {
		return slices.ContainsFunc(tests, func(test schemas.Test) bool { return test.Verdict == verdict })
	}
	switch {
	case anyIs(schemas.Departed):
		h.State = schemas.Departed
	case anyIs(schemas.Consistent):
		h.State = schemas.Consistent
	}
	return h
}

// testsThatCount returns the tests that decide a monitor's state. Weekends and new units change even a
// healthy fleet's mean, so tests of the mean's shape are left out if an unchanged test has a verdict.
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
