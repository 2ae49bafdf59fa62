package layouts

import (
	"errors"
	"io"
	"math"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
	"github.com/meanwatch/meanwatch/sufficient"
)

// history merges an archive's rows as the aggregator does. Files are in the order of archiving,
// which across partitions is not that of versions.
type history struct {
	state    sufficient.State
	subjects names
	places   map[sheet.Version]place
}

type place struct {
	file string
	line int
}

func (h *history) add(v table.Visit, at sheet.Version) {
	change := sufficient.Change{Op: v.Op, Row: at.Row, Time: v.Time, Dated: v.Dated, Profile: v.Profile}
	if h.state.Add(sufficient.Contribution{Subject: v.Subject, Origin: at.Origin, Changes: []sufficient.Change{change}}) {
		h.subjects.place(v.Subject)
		h.places[at] = place{v.File, v.Line}
	}
}

// current returns the rows that still count: each subject's erasure, then its visits and retractions.
func (h *history) current() (visits []table.Visit) {
	for _, subject := range h.subjects.texts {
		for origin, change := range h.state.Changes(subject) {
			row := arrowio.Row{Subject: subject, Op: change.Op, Time: change.Time, Dated: change.Dated, Profile: change.Profile}
			if change.Op == sufficient.Erase {
				row.Time = math.NaN()
			}
			from := h.places[sheet.Version{Origin: origin, Row: change.Row}]
			visits = append(visits, table.Visit{Row: row, File: from.file, Line: from.line})
		}
	}
	return visits
}

// mergeVersions reads each run of archived rows whole, and yields only those that still count, so
// that what was erased is never sent again. Other rows have no version, and pass as they come.
func mergeVersions(next func() (table.Visit, *sheet.Version, error)) func() (table.Visit, error) {
	var ready []table.Visit
	return func() (table.Visit, error) {
		if len(ready) == 0 {
			v, at, err := next()
			if err != nil || at == nil {
				return v, err
			}
			h := history{places: map[sheet.Version]place{}}
			for ; err == nil && at != nil; v, at, err = next() {
				if v.Problem == "" {
					h.add(v, *at)
				} else {
					ready = append(ready, v)
				}
			}
			if ready = append(ready, h.current()...); err == nil {
				ready = append(ready, v)
			} else if !errors.Is(err, io.EOF) {
				return table.Visit{}, err
			}
		}
		v := ready[0]
		ready[0], ready = table.Visit{}, ready[1:]
		return v, nil
	}
}
