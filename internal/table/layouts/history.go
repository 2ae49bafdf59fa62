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

// history merges an archive's rows as the aggregator does. The rows cannot simply be replayed, since files are in the
// order of archiving, and across partitions that is not the order of versions.
type history struct {
	state    sufficient.State
	subjects numberedTexts
	sources  map[sheet.Version]fileLine
}

type fileLine struct {
	file string
	line int
}

func (h *history) add(v table.Visit, at sheet.Version) {
	change := sufficient.Change{Op: v.Op, Row: at.Row, Time: v.Time, Dated: v.Dated, Profile: v.Profile}
	if h.state.Add(sufficient.Contribution{Subject: v.Subject, Origin: at.Origin, Changes: []sufficient.Change{change}}) {
		h.subjects.number(v.Subject)
		h.sources[at] = fileLine{v.File, v.Line}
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
			from := h.sources[sheet.Version{Origin: origin, Row: change.Row}]
			visits = append(visits, table.Visit{Row: row, File: from.file, Line: from.line})
		}
	}
	return visits
}

// mergeVersions returns a function that gives the visits of next. It reads each run of archived rows to its end and
// gives only those that still count, so that what was erased is never published again. Rows of other files have
// no version, and are passed on as they come.
func mergeVersions(next func() (table.Visit, *sheet.Version, error)) func() (table.Visit, error) {
	var ready []table.Visit
	return func() (table.Visit, error) {
		if len(ready) == 0 {
			v, version, err := next()
			if err != nil || version == nil {
				return v, err
			}
			h := history{sources: map[sheet.Version]fileLine{}}
			for err == nil && version != nil {
				if v.Problem == "" {
					h.add(v, *version)
				} else {
					ready = append(ready, v)
				}
				v, version, err = next()
			}
			ready = append(ready, h.current()...)
			if err == nil {
				ready = append(ready, v) // the row that ended the run
			} else if !errors.Is(err, io.EOF) {
				return table.Visit{}, err
			}
		}
		return takeFirst(&ready), nil
	}
}
