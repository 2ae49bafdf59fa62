package schemas

import "time"

// Tally counts a partition's input, or a monitor's, from its beginning.
type Tally struct {
	Rows     int `json:"rows"`
	Rejected int `json:"rejected"`
	// Late counts the rejected rows that were older than the window.
	Late int `json:"late"`
	// Values counts the values in accepted profiles, and Filled the missing ones among them.
	Values int `json:"values"`
	Filled int `json:"filled"`
	// Lost counts the messages that left the visits topic unread, and the rows in Vanished.
	Lost int `json:"lost"`
	// Vanished counts the rows that went missing from the changelog and could not be rebuilt. They are no longer in Rows.
	Vanished int `json:"vanished"`
	// LastVisit is the timestamp of the last message with an accepted visit. Retractions and erasures do not count.
	LastVisit time.Time `json:"last_visit"`
}

// Add adds another tally.
func (t *Tally) Add(other Tally) {
	t.Rows += other.Rows
	t.Rejected += other.Rejected
	t.Lost += other.Lost
	t.Values += other.Values
	t.Filled += other.Filled
	t.Vanished += other.Vanished
	t.Late += other.Late
	if other.LastVisit.After(t.LastVisit) {
		t.LastVisit = other.LastVisit
	}
}

// Shape describes the grid of the stored profiles, so that a change to it can be noticed.
// Grid is a hash of the positions, or empty without any.
type Shape struct {
	Points   int    `json:"points"`
	Channels int    `json:"channels"`
	Grid     string `json:"grid"`
	// Names is a hash of the names of the channels and points, and Order one that also depends on their order.
	Names string `json:"names"`
	Order string `json:"order"`
}

// Checkpoint is a changelog record that follows the contributions of all input before position Next.
// The one with the highest Next is in force. If several share that Next, the last of them is.
type Checkpoint struct {
	// Next is a position, which equals an offset of the visits topic only while Epochs is empty.
	Next  int64 `json:"next"`
	Clock int64 `json:"clock"`
	Tally
	Shape

	// When the visits topic is replaced by a log with other messages, a new epoch begins. Epochs lists
	// the offsets at which that happened, with spaces between them. Each epoch adds 10^15 to Next and to
	// the offsets of later contributions, so that these never repeat.
	Epochs string `json:"epochs"`
	// TopicID is that of the visits topic, and Mark a digest of its message at offset Last.
	// They show whether the topic is still the log that was read, or one that has replaced it.
	TopicID string `json:"topic_id"`
	Last    int64  `json:"last"`
	Mark    string `json:"mark"`
	// Unread counts the offsets from Next on that the log was known to have.
	Unread int64 `json:"unread"`
	// LostBefore is where the visits' log began when rows were last counted as lost. If earlier messages
	// come back they are not read again, since they would hide as many other missing rows.
	LostBefore int64 `json:"lost_before"`

	// Stored counts the rows in all contributions before Next, including those that have since been removed.
	Stored int `json:"stored"`
	// Inherited is set if the changelog was begun by a release that did not count the rows it removed.
	// It holds the changelog's topic id and first offset. While those are unchanged and there is no
	// [Removal] yet, no row is taken to be missing.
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

// Expiry is a changelog record that says which visits and retractions have left the window and count no more: those
// whose time is at most Through, and whose version is no newer than that of Clock, Partition and Offset.
type Expiry struct {
	Through   float64 `json:"through"`
	Clock     int64   `json:"clock"`
	Partition int32   `json:"partition"`
	Offset    int64   `json:"offset"`
}

// Kind names the schema.
func (Expiry) Kind() string { return "expiry" }
