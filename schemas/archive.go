package schemas

import "time"

// The archive's rows are the published records made flat: a nested field's column is named by its
// path, joined with underscores. They have no monitor column. That is in the name of their folder,
// and readers refuse a column that is also a partition key.

// ArchivedEstimate is a look's summary and its whole estimate.
type ArchivedEstimate struct {
	LookID          string    `json:"look_id"`
	At              time.Time `json:"at"`
	Subjects        int       `json:"subjects"`
	Visits          int       `json:"visits"`
	Points          int       `json:"points"`
	Rejected        int       `json:"rejected"`
	Filled          int       `json:"filled"`
	InputRows       int       `json:"input_rows"`
	InputAccepted   int       `json:"input_accepted"`
	InputSuperseded int       `json:"input_superseded"`
	InputLost       int       `json:"input_lost"`
	Domain          []float64 `json:"domain"`
	TimeAxis        string    `json:"time_axis"`
	Zone            string    `json:"zone"`
	Warnings        []string  `json:"warnings"`
	Seconds         float64   `json:"seconds"`
	Estimate
	Tests int `json:"tests"`
}

// Kind names the schema.
func (ArchivedEstimate) Kind() string { return "archived_estimates" }

// ArchivedTest is a [TestRecord]. The departure's columns are null unless the verdict is departed.
type ArchivedTest struct {
	LookID           string    `json:"look_id"`
	At               time.Time `json:"at"`
	Index            int       `json:"index"`
	Name             string    `json:"name"`
	Hypothesis       string    `json:"hypothesis"`
	Statistic        float64   `json:"statistic"`
	CriticalValue    float64   `json:"critical_value"`
	PValue           float64   `json:"p_value"`
	Level            float64   `json:"level"`
	Z                float64   `json:"z"`
	GaussianPValue   float64   `json:"gaussian_p_value"`
	Effect           float64   `json:"effect"`
	Standardized     bool      `json:"standardized"`
	Verdict          string    `json:"verdict"`
	Reason           string    `json:"reason"`
	DepartureTime    *float64  `json:"departure_time"`
	DeparturePoint   *int      `json:"departure_point"`
	DepartureLabel   *string   `json:"departure_label"`
	DepartureSize    *float64  `json:"departure_size"`
	DepartureByTime  []float64 `json:"departure_by_time"`
	DepartureByPoint []float64 `json:"departure_by_point"`
	LeadersSubject   []string  `json:"departure_leaders_subject"`
	LeadersShare     []float64 `json:"departure_leaders_share"`
}

// Kind names the schema.
func (ArchivedTest) Kind() string { return "archived_tests" }

// ArchivedAlert is an [Alert].
type ArchivedAlert struct {
	ID             string    `json:"id"`
	LookID         string    `json:"look_id"`
	At             time.Time `json:"at"`
	Cause          string    `json:"cause"`
	Test           string    `json:"test"`
	State          string    `json:"state"`
	Since          time.Time `json:"since"`
	Summary        string    `json:"summary"`
	PValue         float64   `json:"p_value"`
	Effect         float64   `json:"effect"`
	LeadersSubject []string  `json:"leaders_subject"`
	LeadersShare   []float64 `json:"leaders_share"`
}

// Kind names the schema.
func (ArchivedAlert) Kind() string { return "archived_alerts" }

// ArchivedReject is a [Reject].
type ArchivedReject struct {
	At        time.Time `json:"at"`
	Partition int       `json:"partition"`
	Offset    int64     `json:"offset"`
	Row       int       `json:"row"`
	Code      string    `json:"code"`
	Reason    string    `json:"reason"`
	Subject   string    `json:"subject"`
	Original  []byte    `json:"original"`
	Truncated bool      `json:"truncated"`
}

// Kind names the schema.
func (ArchivedReject) Kind() string { return "archived_rejects" }

// ArchivedVisit is an accepted row, with the columns of [Contributions]. Clock, Partition, Offset
// and Row, in that order, are its version.
type ArchivedVisit struct {
	Subject string `json:"subject"`
	// Time is null for an erasure, and Profile for all but an upsert.
	Time      *float64  `json:"time"`
	Dated     bool      `json:"dated"`
	Op        string    `json:"op"`
	Profile   []float64 `json:"profile"`
	Filled    int32     `json:"filled"`
	Clock     int64     `json:"clock"`
	Partition int32     `json:"partition"`
	Offset    int64     `json:"offset"`
	Row       int32     `json:"row"`
}

// Kind names the schema.
func (ArchivedVisit) Kind() string { return "archived_visits" }
