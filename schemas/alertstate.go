package schemas

import "time"

// AlertState is the changelog record that lets alerts survive a restart. Of several, the one with
// the highest Sequence is in force.
type AlertState struct {
	Sequence int64 `json:"sequence"`
	// Began is when the monitor was first watched.
	Began time.Time `json:"began"`
	// Horizon is the start, and not the end, of the current period of the false-alarm budget.
	Horizon time.Time `json:"horizon"`
	Watches []Watch   `json:"watches"`
	// Judged is the tally of the input when the shares of rejects and missing values were last worked
	// out. The next shares cover the rows that came after it.
	Judged        Tally   `json:"judged"`
	RejectedShare float64 `json:"rejected_share"`
	FilledShare   float64 `json:"filled_share"`
	// LateSpells counts the separate occasions on which many rows came late. The last one was at LateAt.
	LateSpells int       `json:"late_spells"`
	LateAt     time.Time `json:"late_at"`
	// Pending are alerts that may not have reached their topic yet.
	Pending []Alert `json:"pending"`
}

// Kind names the schema.
func (AlertState) Kind() string { return "alert_state" }

// Watch is the state of the alerts of one cause. Each test has a watch of its own for the cause departure.
type Watch struct {
	Cause string `json:"cause"`
	Test  string `json:"test"`
	// Since is when the first alert fired, or zero if none is firing. Calm counts the consecutive steps
	// whose evidence was for resolving it.
	Since time.Time `json:"since"`
	Calm  int       `json:"calm"`
	// Followers has the start of each further alert that fired while the first was firing.
	Followers []time.Time `json:"followers"`
	// Quiet and Units are set only for the causes of those names.
	Quiet *QuietMemory `json:"quiet"`
	Units *UnitsMemory `json:"units"`
	// ErasedAt is when an erased unit was last removed from one of those two.
	ErasedAt time.Time `json:"erased_at"`
	// The rule spends its false-alarm budget by removing the highest bootstrap draws, which lowers the
	// threshold. Removed has a bit set for each removed draw, and Removals counts this period's removals.
	Removed  []byte `json:"removed"`
	Removals int    `json:"removals"`
	// Spent is how far into the period the immediate rule has used its budget, from 0 to 1.
	Spent float64 `json:"spent"`
	// Normal belongs to a test of the hypothesis unchanged, and Sighting to any other test.
	Normal   *Normal   `json:"normal,omitempty"`
	Sighting *Sighting `json:"sighting,omitempty"`
	// Divided takes the place of Normal while a change shows in only a part of the test's cycle.
	Divided *DividedCycle `json:"divided,omitempty"`
}

// DividedCycle remembers a normal for the part of a cycle in which a change recurs, such as weekends, and one for the rest.
type DividedCycle struct {
	// Phases marks the phases of the cycle that are inside that part.
	Phases  []bool    `json:"phases"`
	Inside  CyclePart `json:"inside"`
	Outside CyclePart `json:"outside"`
}

// CyclePart is one part of a [DividedCycle]. Away says that it has raised an alert, and is not back to normal.
type CyclePart struct {
	Away   bool   `json:"away"`
	Normal Normal `json:"normal"`
}

// Normal remembers how far a fleet has moved from its normal level. It outlasts the window, so an alert
// does not resolve merely because the visits from before a change have expired.
type Normal struct {
	// Settled are the changes that were accepted, or undone before a new one came. They are kept while
	// they are in the window, so that they are not found again.
	Settled []KnownChange `json:"settled"`
	// Open are the later changes, in order. Their sum is the distance from normal. The first Alerted of them
	// were known when the newest alert fired. After a return to normal they stay until they leave the window.
	Open    []KnownChange `json:"open"`
	Alerted int           `json:"alerted"`
	// Peak is the greatest distance from normal since the first alert fired.
	Peak float64 `json:"peak"`
}

// KnownChange is a change that the alert rule has found. Times are on the look's axis.
type KnownChange struct {
	// The change is zero up to Start, first affects a visit at Onset, and is complete at End unless it is Endless.
	Start   float64 `json:"start"`
	Onset   float64 `json:"onset"`
	End     float64 `json:"end"`
	Endless bool    `json:"endless"`
	// Profile is its size, as a vector of at most 256 values whose Euclidean length is the effect.
	// Noise is what the error of estimation adds to the square of that length.
	Profile []float64 `json:"profile"`
	Noise   float64   `json:"noise"`
	// Information is the most that any look has had about the change. A look with far less does not update Profile.
	Information float64 `json:"information"`
}

// Sighting remembers the data in which a departure was seen, so that its alert does not resolve merely
// because those data have left the window.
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
	// Alerts has the ids of those alerts, which were all firing when the record was written. They may be of
	// several causes and tests. It applies to each [Watch] whose firing alerts are all listed.
	Alerts []string `json:"alerts"`
	// Until is the newest time of the look that was published then. What a watch already remembers is
	// accepted whatever its time. A change, a move or a silence that it does not remember yet is accepted only if
	// it began by Until. Tests of other hypotheses than unchanged do not use it.
	Until float64 `json:"until"`
	Note  string  `json:"note"`
}

// Kind names the schema.
func (Acceptance) Kind() string { return "acceptance" }
