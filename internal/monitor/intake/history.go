package intake

import (
	"cmp"
	"slices"
	"time"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/sufficient"
)

// Arrival is a row of a file as a stream would have received it.
type Arrival struct {
	Subject string
	// Row is its place in the files, from 1.
	Row int
	// Time is when it is taken to have been sent, in the files' own time.
	Time float64
	// Change is what the row does. It means nothing if Refused says that the gate rejected the row.
	Change  sufficient.Change
	Refused bool
}

// History keeps every row of some files, so that they can be replayed. It shares their profiles
// with the state that they are loaded into.
type History struct {
	arrivals []Arrival
	// timed says that some row has had a usable time, and dated that some such time was an instant.
	timed, dated bool
}

// add keeps a row. An erasure, or a row without a usable time, arrives at the time of the row before it
// in the files. At the start of the files, it arrives with the first row that has a time.
func (h *History) add(gate *Gate, row arrowio.Row, now time.Time, change sufficient.Change, refusal *Refusal) {
	arrival := Arrival{Subject: row.Subject, Row: len(h.arrivals) + 1, Change: change, Refused: refusal != nil}
	switch {
	case row.Op != sufficient.Erase && gate.checkTime(row, now) == nil:
		if !h.timed {
			for i := range h.arrivals {
				h.arrivals[i].Time = row.Time
			}
		}
		arrival.Time = row.Time
		h.timed = true
		h.dated = h.dated || row.Dated
	case len(h.arrivals) > 0:
		arrival.Time = h.arrivals[len(h.arrivals)-1].Time
	}
	h.arrivals = append(h.arrivals, arrival)
}

// Arrivals returns the rows in time order, or none if no row has a time.
func (h *History) Arrivals() []Arrival {
	if !h.timed {
		return nil
	}
	slices.SortFunc(h.arrivals, func(a, b Arrival) int { return cmp.Or(cmp.Compare(a.Time, b.Time), a.Row-b.Row) })
	return h.arrivals
}

// Dated reports whether the times are instants, in Unix seconds.
func (h *History) Dated() bool { return h.dated }
