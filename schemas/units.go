package schemas

import "time"

// Quiet describes the largest group of units that stopped reporting at about the same time, and are
// still silent. A look has it if alerts.quiet is set. It includes units whose silence has been accepted.
type Quiet struct {
	// Count is the size of the group, and Reporting counts the units that are not silent.
	Count     int `json:"count"`
	Reporting int `json:"reporting"`
	// Share is Count over the sum of both, and Limit is alerts.quiet.
	Share float64 `json:"share"`
	Limit float64 `json:"limit"`
	// Subjects lists up to fifty of the group, the last to stop first.
	Subjects []QuietSubject `json:"subjects"`
}

// QuietSubject is a unit that has stopped reporting. Last is the time of its last visit, on the look's axis.
type QuietSubject struct {
	Subject string  `json:"subject"`
	Last    float64 `json:"last"`
}

// Units describes the single units that have moved far from their own past, and stay there. A look
// has it if alerts.units is set. It includes units whose move has been accepted.
type Units struct {
	// Count is their number, and Judged that of the units with a long enough past. Limit is alerts.units.
	Count  int     `json:"count"`
	Judged int     `json:"judged"`
	Limit  float64 `json:"limit"`
	// Subjects lists up to fifty of them, the farthest first.
	Subjects []MovedSubject `json:"subjects"`
}

// MovedSubject is a unit that has moved on its own.
type MovedSubject struct {
	Subject string `json:"subject"`
	// Onset is the time of its first visit after the move, on the look's axis.
	Onset float64 `json:"onset"`
	// Multiple is its distance from its past now, in multiples of its usual variation.
	Multiple float64 `json:"multiple"`
	// Size is the average of its move over the profile, with its sign, in the units of [Change.Size].
	Size float64 `json:"size"`
}

// QuietMemory is what a [Watch] remembers of silent units, so that they count after their visits have left the window.
type QuietMemory struct {
	// Units has those that have not come back. If they are many it has only a sample, one in 2^Halvings.
	Units    []SilentUnit `json:"units"`
	Halvings int          `json:"halvings"`
	// Fleet counts the units that there were, silent or not, when the last of them was added.
	Fleet int `json:"fleet"`
	// Retired is set once a silence has been accepted. A unit whose last visit is no later does not count as silent.
	Retired *float64 `json:"retired"`
}

// SilentUnit is a unit in a [QuietMemory].
type SilentUnit struct {
	// Key is an unsalted hash of its name. Erasure is a hash of the newest erasure that the name had when the unit
	// was remembered, or zero. A later erasure removes the unit from the memory.
	Key     int64 `json:"key"`
	Erasure int64 `json:"erasure"`
	// Last is the time of its last visit, and Noticed is when the aggregator first found it silent after that.
	Last    float64   `json:"last"`
	Noticed time.Time `json:"noticed"`
}

// UnitsMemory is what a [Watch] remembers of single units that moved.
type UnitsMemory struct {
	// Away has those that have not returned to their past level.
	Away []AwayUnit `json:"away"`
	// Settled has those that came back or were accepted, the newest last.
	Settled []SettledUnit `json:"settled"`
}

// AwayUnit is a unit that moved, and how it was before. It is kept until the unit is back or is erased, or its
// alert is accepted. Key and Erasure are as in [SilentUnit].
type AwayUnit struct {
	Key     int64 `json:"key"`
	Erasure int64 `json:"erasure"`
	// Told says that an alert has already counted it.
	Told bool `json:"told"`
	// Multiple is as in [MovedSubject], at Time.
	Multiple float64 `json:"multiple"`
	Time     float64 `json:"time"`
	// Points lists where it moved most. At each, Normal is the value that its past would have given at
	// Time, Distance how far it was from that, and Slope its trend.
	Points   []int32   `json:"points"`
	Normal   []float64 `json:"normal"`
	Distance []float64 `json:"distance"`
	Slope    []float64 `json:"slope"`
}

// SettledUnit is a unit whose move raises no alert if the move began by the time Until.
// Key and Erasure are as in [SilentUnit].
type SettledUnit struct {
	Key     int64   `json:"key"`
	Erasure int64   `json:"erasure"`
	Until   float64 `json:"until"`
}
