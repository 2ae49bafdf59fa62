package schemas

// Replay describes a replay in event time.
type Replay struct {
	// TimeAxis is that of the files' own times: [AxisTimestamp] or [AxisNumber]. Span has the first and the last.
	TimeAxis string    `json:"time_axis"`
	Span     []float64 `json:"span"`
	// Every is the length of a step in those times, and StepSeconds how long a step was taken to last.
	Every       float64 `json:"every"`
	StepSeconds float64 `json:"step_seconds"`
	Looks       int     `json:"looks"`
	// Notes tell a person how the files were read, and what they cannot show.
	Notes []string `json:"notes"`
}

// ReplayAlert is an alert that a replay of history raised or resolved.
type ReplayAlert struct {
	// ID, Follows, Cause and Test are as in an [Alert].
	ID      string `json:"id"`
	Follows string `json:"follows,omitempty"`
	Cause   string `json:"cause"`
	Test    string `json:"test"`
	// Look counts the looks taken so far. Time is on the look's axis. In a replay in event time it is when the
	// alert came, and otherwise the time of the last visit seen. On an axis of ages it is the greatest age so far.
	Look int     `json:"look"`
	Time float64 `json:"time"`
	// FileTime is when the alert came, in the files' own times. Only a replay in event time has it.
	FileTime *float64 `json:"file_time,omitempty"`
	State    string   `json:"state"`
	Summary  string   `json:"summary"`
}
