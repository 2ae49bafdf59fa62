package schemas

import "time"

// Stamp says which look a result belongs to.
type Stamp struct {
	Monitor string `json:"monitor"`
	// LookID is a hash of the visits, the settings and the count of rejects. A look that is
	// repeated, after a crash or by another instance, has the same id.
	LookID string `json:"look_id"`
	// At is when the look began. Of two looks, the one with the later At is the newer.
	At time.Time `json:"at"`
}

// The values of [Summary.TimeAxis].
const (
	AxisNumber    = "number"    // the senders' own numbers
	AxisTimestamp = "timestamp" // Unix seconds
	AxisAge       = "age"       // since the subject's first visit, in the senders' numbers
	AxisAgeDays   = "age_days"  // likewise, in days
)

// Summary describes the data behind a look.
type Summary struct {
	Subjects int `json:"subjects"`
	Visits   int `json:"visits"`
	Points   int `json:"points"`
	Rejected int `json:"rejected"`
	// Filled counts the missing values that were interpolated in the visits held.
	Filled   int        `json:"filled"`
	Input    Accounting `json:"input"`
	Domain   []float64  `json:"domain"`
	TimeAxis string     `json:"time_axis"`
	// Zone is the one to show timestamps in.
	Zone string `json:"zone"`
	// Unit is the profiles' unit of measure, if the configuration names one.
	Unit     string   `json:"unit,omitempty"`
	Wild     Wild     `json:"wild"`
	Warnings []string `json:"warnings"`
	// Quiet and Units are there if alerts.quiet and alerts.units are set.
	Quiet *Quiet `json:"quiet,omitempty"`
	Units *Units `json:"units,omitempty"`
	// Seconds is the time that the look took, without reading or printing.
	Seconds float64 `json:"seconds"`
}

// Accounting says what became of the input: Rows = Accepted + Superseded + [Summary.Rejected].
// A message that cannot be read counts as one row.
type Accounting struct {
	Rows int `json:"rows"`
	// Accepted counts the visits held now.
	Accepted int `json:"accepted"`
	// Superseded counts visits since repeated, corrected, retracted, erased or expired, and the
	// retractions and erasures themselves.
	Superseded int `json:"superseded"`
	// Lost counts the messages that left the visits topic unread, and the rows that are missing from
	// the changelog. They are not among Rows.
	Lost int `json:"lost"`
}

// Estimate is the mean surface.
type Estimate struct {
	Method    string  `json:"method"`
	Degree    int     `json:"degree"`
	Terms     int     `json:"terms"`
	Bandwidth float64 `json:"bandwidth,omitempty"`
	Penalty   float64 `json:"penalty,omitempty"`
	// CVError is null where the sample is too small to cross-validate.
	CVError *float64  `json:"cv_error"`
	Times   []float64 `json:"times"`
	// VisitCounts counts the visits nearest to each of Times.
	VisitCounts []int `json:"visit_counts"`
	// Channels names the equal parts that a profile is made of, if it has several.
	Channels []string `json:"channels,omitempty"`
	// Band is the level of Lower and Upper, which hold for all times and points at once.
	Band float64 `json:"band,omitempty"`

	// Positions and Labels have one element for each point, where they are known.
	Positions []float64 `json:"positions,omitempty"`
	Labels    []string  `json:"labels,omitempty"`
	// Mean and the band are time by point, and Coefficients basis function by point.
	Mean          [][]float64 `json:"mean"`
	Coefficients  [][]float64 `json:"coefficients"`
	StandardError [][]float64 `json:"standard_error,omitempty"`
	Lower         [][]float64 `json:"lower,omitempty"`
	Upper         [][]float64 `json:"upper,omitempty"`

	// RawMean is group by point: the plain average of each group of visits that are close in time.
	// No group is empty, and there are at most as many as Times. RawTimes is the mean time of each
	// group's visits, and RawCounts their number.
	RawMean   [][]float64 `json:"raw_mean,omitempty"`
	RawTimes  []float64   `json:"raw_times,omitempty"`
	RawCounts []int       `json:"raw_counts,omitempty"`
	// RawFrom and RawTo bound the period that each group stands for, so that its count over its length
	// is the rate of visits. Periods touch, except where visits paused for longer than they usually do.
	RawFrom []float64 `json:"raw_from,omitempty"`
	RawTo   []float64 `json:"raw_to,omitempty"`
}

// The values of [Test.Verdict].
const (
	Consistent   = "consistent"
	Departed     = "departed"
	Insufficient = "insufficient"
)

// Test is the outcome of one test. An insufficient one has p-values of 1 and other figures of 0.
type Test struct {
	Name           string  `json:"name"`
	Hypothesis     string  `json:"hypothesis"`
	Statistic      float64 `json:"statistic"`
	CriticalValue  float64 `json:"critical_value"`
	PValue         float64 `json:"p_value"`
	Level          float64 `json:"level"`
	Z              float64 `json:"z"`
	GaussianPValue float64 `json:"gaussian_p_value"`
	// Effect is the root-mean-square departure: in the profiles' units, or with Standardized in
	// standard deviations. Under the hypothesis unchanged it is that of the change at the newest
	// time, and zero unless the verdict is departed.
	Effect       float64 `json:"effect"`
	Standardized bool    `json:"standardized"`
	// Tolerance is the least effect that is worth an alert.
	Tolerance float64 `json:"tolerance"`
	Verdict   string  `json:"verdict"`
	// Reason says why the verdict is insufficient, or in a sentence where the departure lies.
	Reason    string     `json:"reason,omitempty"`
	Departure *Departure `json:"departure,omitempty"`
	// Change and Course belong to the hypothesis unchanged.
	Change *Change `json:"change,omitempty"`
	Course *Course `json:"course,omitempty"`
}

// Departure explains a verdict of departed.
type Departure struct {
	// Time and Point, counted from 0, say where the departure is largest. Label describes the
	// point, and Size is the signed departure there in the profiles' units.
	Time  float64 `json:"time"`
	Point int     `json:"point"`
	Label string  `json:"label"`
	Size  float64 `json:"size"`
	// ByTime and ByPoint are its root mean square at each of the estimate's times and points,
	// in the units of the effect.
	ByTime  []float64 `json:"by_time"`
	ByPoint []float64 `json:"by_point"`
	Leaders []Leader  `json:"leaders"`
}

// Leader is a subject that contributes much to a departure. Share is its part of the whole.
type Leader struct {
	Subject string  `json:"subject"`
	Share   float64 `json:"share"`
}

// Look is all that one look found, as analyze and latest print it.
type Look struct {
	Stamp
	Summary
	Estimate Estimate `json:"estimate"`
	Tests    []Test   `json:"tests"`
	// Alerts are those that a replay raised.
	Alerts []ReplayAlert `json:"alerts,omitzero"`
	// Replay describes that replay, if it was in event time.
	Replay *Replay `json:"replay,omitempty"`
}
