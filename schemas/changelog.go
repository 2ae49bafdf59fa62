package schemas

import "time"

// Tally counts a partition's input, or a monitor's, from its beginning.
type Tally struct {
	Rows     int `json:"rows"`
	Rejected int `json:"rejected"`
	// Late counts the rejected rows that were older than the window.
	Late int `json:"late"`
	// Values counts those in accepted profiles, and Filled the missing ones among them.
	Values int `json:"values"`
	Filled int `json:"filled"`
	// Lost counts the messages that left the visits topic unread, and the rows in Vanished.
	Lost int `json:"lost"`
	// Vanished counts the rows that went missing from the changelog for good. They are no longer in Rows.
	Vanished int `json:"vanished"`
	// LastVisit is the timestamp of the last message with an accepted row.
	LastVisit time.Time `json:"last_visit"`
}

// Add adds another tally.
func (t *Tally) Add(other Tally) {
	t.Rows, t.Rejected, t.Lost = t.Rows+other.Rows, t.Rejected+other.Rejected, t.Lost+other.Lost
	t.Values, t.Filled = t.Values+other.Values, t.Filled+other.Filled
	t.Vanished += other.Vanished
	t.Late += other.Late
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
// The one with the highest Next counts, and of several such the last.
type Checkpoint struct {
	Next  int64 `json:"next"`
	Clock int64 `json:"clock"`
	Tally
	Shape

	// Epochs lists the offsets, with spaces between them, at which a replaced log of visits began to
	// differ from the one before. Each adds 10^15 to Next and to the offsets of later contributions.
	Epochs string `json:"epochs"`
	// TopicID is that of the visits topic, and Mark a digest of its message at offset Last.
	// They tell the log that was read from one that has replaced it.
	TopicID string `json:"topic_id"`
	Last    int64  `json:"last"`
	Mark    string `json:"mark"`
	// Unread counts the offsets from Next on that the log was known to have.
	Unread int64 `json:"unread"`
	// LostBefore is where the visits' log began when rows were last counted as lost. If earlier messages
	// come back they are not read again, since they would hide as many other missing rows.
	LostBefore int64 `json:"lost_before"`

	// Stored counts the rows in all contributions before Next, with those that have since been removed.
	Stored int `json:"stored"`
	// Inherited is set if the changelog was begun by a release that did not count what it removed. It names
	// the changelog's topic id and first offset. While those stay, the first [Removal] takes what is there as whole.
	Inherited string `json:"inherited"`
	// Repairing counts the missing rows that ingest is rebuilding from the visits. It is zero at other times.
	Repairing int `json:"repairing"`
}

// Kind names the schema.
func (Checkpoint) Kind() string { return "checkpoint" }

// Removal is a changelog record that precedes tombstones. It counts the rows of all contributions that
// the aggregator has removed from its partition. The one with the highest count is the newest.
type Removal struct {
	Rows int `json:"rows"`
}

// Kind names the schema.
func (Removal) Kind() string { return "removal" }
