package schemas

import "time"

// AlertState is the changelog record that lets alerts survive a restart. The one with the highest
// Sequence counts.
type AlertState struct {
	Sequence int64 `json:"sequence"`
	// Began is when the monitor was first watched, and Horizon when the current period of the
	// false-alarm budget began.
	Began   time.Time `json:"began"`
	Horizon time.Time `json:"horizon"`
	Watches []Watch   `json:"watches"`
	// Judged is the input that the shares of rejects and missing values were last judged at.
	Judged        Tally   `json:"judged"`
	RejectedShare float64 `json:"rejected_share"`
	FilledShare   float64 `json:"filled_share"`
	// Pending are alerts that may not have reached their topic yet.
	Pending []Alert `json:"pending"`
}

// Kind names the schema.
func (AlertState) Kind() string { return "alert_state" }

// Watch is the state of the alerts of one cause, and for a departure of one test.
type Watch struct {
	Cause string `json:"cause"`
	Test  string `json:"test"`
	// Since is zero unless it is firing. Calm counts the steps in a row that spoke for resolving it.
	Since time.Time `json:"since"`
	Calm  int       `json:"calm"`
	// Followers has the start of each further alert that fired while the first was firing.
	Followers []time.Time `json:"followers"`
	// Removed has a bit for each bootstrap draw, and Removals counts this period's removals.
	Removed  []byte `json:"removed"`
	Removals int    `json:"removals"`
	// Spent is how far into the period the immediate rule has used its budget, from 0 to 1.
	Spent float64 `json:"spent"`
}

// Acceptance is the changelog record with which meanwatch accept says that the fleet as it is now is normal.
// It names the alerts that it resolves, so reading it twice, or long after it was written, does no harm.
type Acceptance struct {
	// Alerts has their ids. They are those of a cause and test that were all firing when it was written.
	Alerts []string `json:"alerts"`
	// Until is the newest time of the look that was published then. What changed later is not accepted.
	Until float64 `json:"until"`
	Note  string  `json:"note"`
}

// Kind names the schema.
func (Acceptance) Kind() string { return "acceptance" }
