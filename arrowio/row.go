package arrowio

import "github.com/meanwatch/meanwatch/sufficient"

// Row is a visit as its sender wrote it, before it is checked against a monitor.
type Row struct {
	Subject string
	Op      sufficient.Op
	// Time is NaN where the row has none.
	Time float64
	// Dated says that Time came from a date or a timestamp, and is in Unix seconds.
	Dated bool
	// Profile holds the channels side by side, with NaN for a missing value.
	Profile []float64
	// Positions says where each channel's values lie. It is nil for a profile on the monitor's grid.
	Positions []float64
	// Problem says why the row could not be read, and how to mend it. It is empty for a sound row.
	Problem string
}
