package schemas

import "time"

// Tally counts a partition's input, or a monitor's, from its beginning.
type Tally struct {
	Rows     int `json:"rows"`
	Rejected int `json:"rejected"`
	// Values counts those in accepted profiles, and Filled the missing ones among them.
	Values int `json:"values"`
	Filled int `json:"filled"`
	Lost   int `json:"lost"`
	// LastVisit is the timestamp of the last message with an accepted row.
	LastVisit time.Time `json:"last_visit"`
}

// Add adds another tally.
func (t *Tally) Add(other Tally) {
	t.Rows, t.Rejected, t.Lost = t.Rows+other.Rows, t.Rejected+other.Rejected, t.Lost+other.Lost
	t.Values, t.Filled = t.Values+other.Values, t.Filled+other.Filled
	if other.LastVisit.After(t.LastVisit) {
		t.LastVisit = other.LastVisit
	}
}

// Shape is what stored profiles depend on. Grid is a hash of the positions, or empty without any.
type Shape struct {
	Points   int    `json:"points"`
	Channels int    `json:"channels"`
	Grid     string `json:"grid"`
	// Names is a hash of the names of the channels and points, and Order one that also depends on their order.
	Names string `json:"names"`
	Order string `json:"order"`
}

// Checkpoint is a changelog record that follows the contributions of all input before offset Next.
// The one with the highest Next counts.
type Checkpoint struct {
	Next  int64 `json:"next"`
	Clock int64 `json:"clock"`
	Tally
	Shape
}

// Kind names the schema.
func (Checkpoint) Kind() string { return "checkpoint" }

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

// Watch is the state of one possible alert.
type Watch struct {
	Cause string `json:"cause"`
	Test  string `json:"test"`
	// Since is zero unless it is firing. Calm counts the steps in a row that spoke for resolving it.
	Since time.Time `json:"since"`
	Calm  int       `json:"calm"`
	// Removed has a bit for each bootstrap draw, and Removals counts this period's removals.
	Removed  []byte `json:"removed"`
	Removals int    `json:"removals"`
	// Spent is how far into the period the immediate rule has used its budget, from 0 to 1.
	Spent float64 `json:"spent"`
}
