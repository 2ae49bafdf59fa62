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
	// LateSpells counts the separate times that many rows came late, the last of them at LateAt.
	LateSpells int       `json:"late_spells"`
	LateAt     time.Time `json:"late_at"`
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
	// Quiet and Units are the memories of those causes.
	Quiet *QuietMemory `json:"quiet"`
	Units *UnitsMemory `json:"units"`
	// Removed has a bit for each bootstrap draw, and Removals counts this period's removals.
	Removed  []byte `json:"removed"`
	Removals int    `json:"removals"`
	// Spent is how far into the period the immediate rule has used its budget, from 0 to 1.
	Spent float64 `json:"spent"`
	// Normal belongs to a test of the hypothesis unchanged, and Sighting to any other test.
	Normal   *Normal   `json:"normal,omitempty"`
	Sighting *Sighting `json:"sighting,omitempty"`
}

// Normal remembers how far a fleet has gone from normal, for longer than a window keeps its visits.
type Normal struct {
	// Settled are the changes that were accepted, or undone before a new one came. They are kept while they are in the
	// window, so that they are not found again.
	Settled []KnownChange `json:"settled"`
	// Open are the changes since, in order. Their sum is the distance from normal. The first Alerted
	// of them were known when the newest alert fired. After a return to normal they stay until they leave the window.
	Open    []KnownChange `json:"open"`
	Alerted int           `json:"alerted"`
	// Peak is the greatest distance from normal since the first alert fired.
	Peak float64 `json:"peak"`
}

// KnownChange is a change that the alert rule has found. Times are on the look's axis.
type KnownChange struct {
	// It is nothing up to Start, first affects a visit at Onset, and is complete at End unless it is Endless.
	Start   float64 `json:"start"`
	Onset   float64 `json:"onset"`
	End     float64 `json:"end"`
	Endless bool    `json:"endless"`
	// Profile is its size, in at most 256 values whose length is the effect. Noise is what error adds to
	// the square of that length.
	Profile []float64 `json:"profile"`
	Noise   float64   `json:"noise"`
	// Information is the most that any look has had about it. One with far less leaves Profile alone.
	Information float64 `json:"information"`
}

// Sighting remembers the data in which a departure was seen, so that its alert does not resolve merely because they are gone.
type Sighting struct {
	// Domain, Subjects and Visits are those of the look at which the alert fired.
	Domain   []float64 `json:"domain"`
	Subjects int       `json:"subjects"`
	Visits   int       `json:"visits"`
	// Level is the mean of that look's oldest visits, under the hypothesis constant. Peak is the
	// farthest that the newest visits have been from it.
	Level []float64 `json:"level"`
	Peak  float64   `json:"peak"`
	// Accepted says that the alert was accepted, and that the test has not been calm since.
	Accepted bool `json:"accepted"`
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
