package schemas

import "time"

// EstimateRecord is a message of the estimates topic. An estimate too large for one message is cut
// by points: each part has the whole summary, and the per-point fields from FirstPoint on.
// A look's estimate is published after its tests.
type EstimateRecord struct {
	Stamp
	Summary
	Estimate
	Tests      int `json:"tests"`
	Part       int `json:"part"`
	Parts      int `json:"parts"`
	FirstPoint int `json:"first_point"`
}

// Kind names the schema.
func (EstimateRecord) Kind() string { return "estimates" }

// TestRecord is a message of the tests topic. Index is the test's place in the configuration.
type TestRecord struct {
	Stamp
	Index int `json:"index"`
	Test
}

// Kind names the schema.
func (TestRecord) Kind() string { return "tests" }

// Reject is a message of the rejects topic. After a crash one can come twice: its monitor,
// partition, offset and row identify it.
type Reject struct {
	Monitor string `json:"monitor"`
	// At is the timestamp of the rejected message.
	At        time.Time `json:"at"`
	Partition int       `json:"partition"`
	Offset    int64     `json:"offset"`
	// Row counts from 0. It is -1 where the whole message is rejected.
	Row     int    `json:"row"`
	Code    string `json:"code"`
	Reason  string `json:"reason"`
	Subject string `json:"subject"`
	// Original is the message, or for one row of several that row as a message of its own.
	// Truncated says that its end was cut off to fit.
	Original  []byte `json:"original"`
	Truncated bool   `json:"truncated"`
}

// Kind names the schema.
func (Reject) Kind() string { return "rejects" }

// The values of [Alert.State].
const (
	Firing   = "firing"
	Resolved = "resolved"
)

// The values of [Alert.Cause].
const (
	CauseDeparture = "departure"
	CauseSilence   = "silence"
	CauseRejects   = "rejects"
	CauseMissing   = "missing"
	CauseQuiet     = "quiet"
	CauseUnits     = "units"
)

// Alert is a message of the alerts topic, as JSON. An alert's firing and its resolution share an
// ID, and after a crash either can come twice. At is when the state changed.
type Alert struct {
	Version int    `json:"version"`
	ID      string `json:"id"`
	Stamp
	Cause string `json:"cause"`
	// Test is empty, and the figures zero, unless the cause is a departure.
	Test    string    `json:"test"`
	State   string    `json:"state"`
	Since   time.Time `json:"since"`
	Summary string    `json:"summary"`
	PValue  float64   `json:"p_value"`
	Effect  float64   `json:"effect"`
	Leaders []Leader  `json:"leaders,omitempty"`
	// Subjects names up to fifty of the units that an alert of the cause quiet or units fires for.
	Subjects []string `json:"subjects,omitempty"`
	// Follows is the id of the alert before it, if it fired because things got worse while that one was firing.
	Follows string `json:"follows,omitempty"`
	// Accepted says that meanwatch accept resolved it, and Note is what was said then.
	Accepted bool   `json:"accepted,omitempty"`
	Note     string `json:"note,omitempty"`
}

// AlertVersion is the format version of [Alert].
const AlertVersion = 1

// Kind names the schema.
func (Alert) Kind() string { return "alerts" }
