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
	// Change is what the row does, unless the gate has Refused it.
	Change  sufficient.Change
	Refused bool
}

// History keeps every row of some files, so that they can be replayed. It shares their profiles
// with the state that they are loaded into.
type History struct {
	arrivals []Arrival
	timed    int // how many rows had a time of their own
	dated    bool
}

// add keeps a row. One without a time that can be believed arrives with the row before it in the
// files, or at their start with the first row that has one.
func (h *History) add(gate *Gate, row arrowio.Row, now time.Time, change sufficient.Change, refusal *Refusal) {
	arrival := Arrival{Subject: row.Subject, Row: len(h.arrivals) + 1, Change: change, Refused: refusal != nil}
	switch {
	case row.Op != sufficient.Erase && gate.checkTime(row, now) == nil:
		if h.timed == 0 {
			for i := range h.arrivals {
				h.arrivals[i].Time = row.Time
			}
		}
		arrival.Time, h.timed, h.dated = row.Time, h.timed+1, h.dated || row.Dated
	case len(h.arrivals) > 0:
		arrival.Time = h.arrivals[len(h.arrivals)-1].Time
	}
	h.arrivals = append(h.arrivals, arrival)
}

// Arrivals returns the rows in time order, or none if no row has a time.
func (h *History) Arrivals() []Arrival {
	if h.timed == 0 {
		return nil
	}
	slices.SortFunc(h.arrivals, func(a, b Arrival) int { return cmp.Or(cmp.Compare(a.Time, b.Time), a.Row-b.Row) })
	return h.arrivals
}

// Dated reports whether the times are instants, in Unix seconds.
func (h *History) Dated() bool { return h.dated }
