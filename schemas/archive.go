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

	Unit         string    `json:"unit"`
	WildCount    int       `json:"wild_count"`
	WildExcluded bool      `json:"wild_excluded"`
	WildSubject  []string  `json:"wild_worst_subject"`
	WildTime     []float64 `json:"wild_worst_time"`
	ArchivedUnits
}

// ArchivedUnits holds the columns of a [Quiet] and of a [Units]. They are null if the look has none.
type ArchivedUnits struct {
	QuietCount     *int      `json:"quiet_count"`
	QuietReporting *int      `json:"quiet_reporting"`
	QuietShare     *float64  `json:"quiet_share"`
	QuietLimit     *float64  `json:"quiet_limit"`
	QuietSubject   []string  `json:"quiet_subjects_subject"`
	QuietLast      []float64 `json:"quiet_subjects_last"`
	UnitsCount     *int      `json:"units_count"`
	UnitsJudged    *int      `json:"units_judged"`
	UnitsLimit     *float64  `json:"units_limit"`
	UnitsSubject   []string  `json:"units_subjects_subject"`
	UnitsOnset     []float64 `json:"units_subjects_onset"`
	UnitsMultiple  []float64 `json:"units_subjects_multiple"`
	UnitsSize      []float64 `json:"units_subjects_size"`
}

// Kind names the schema.
func (ArchivedEstimate) Kind() string { return "archived_estimates" }

// ArchivedTest is a [TestRecord]. The columns of a departure, a change or a course are null if the
// test has none. The changed subjects' own visits are left out, since a subject can be erased.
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

	Tolerance float64 `json:"tolerance"`
	ArchivedChange
	ArchivedCourse
}

// Kind names the schema.
func (ArchivedTest) Kind() string { return "archived_tests" }

// ArchivedChange holds the columns of a [Change].
type ArchivedChange struct {
	ChangeOnset      *float64  `json:"change_onset"`
	ChangeOnsetRange []float64 `json:"change_onset_range"`
	ChangeGradual    *bool     `json:"change_gradual"`
	ChangeLater      []float64 `json:"change_later"`
	ChangeSize       *float64  `json:"change_size"`
	ChangeRelative   *float64  `json:"change_relative"`
	ChangeProfile    []float64 `json:"change_profile"`
	ChangeBefore     []float64 `json:"change_before"`
	ChangeCompared   *int      `json:"change_compared"`
	ChangeMoved      *int      `json:"change_moved"`
	ChangeShare      *float64  `json:"change_share"`
	ChangedSubject   []string  `json:"change_subjects_subject"`
	ChangedSize      []float64 `json:"change_subjects_size"`
}

// ArchivedCourse holds the columns of a [Course].
type ArchivedCourse struct {
	CourseTimes  []float64 `json:"course_times"`
	CourseVisits []int     `json:"course_visits"`
	CourseValues []float64 `json:"course_values"`
	CourseFitted []float64 `json:"course_fitted"`
}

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
	Follows        string    `json:"follows"`
	Accepted       bool      `json:"accepted"`
	Note           string    `json:"note"`
	Subjects       []string  `json:"subjects"`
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
