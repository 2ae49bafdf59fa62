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
