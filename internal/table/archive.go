package table

import (
	"errors"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/sufficient"
)

// isArchive reports whether `meanwatch archive` wrote the file.
func (s *sheet) isArchive() bool {
	return !slices.ContainsFunc([]string{"subject", "time", "dated", "op", "profile", "clock", "offset"},
		func(name string) bool { return !slices.Contains(s.names, name) })
}

// archived is where an archive's file keeps its rows' monitor and version.
type archived struct {
	monitor, clock, partition, offset, row int
	// folder is the monitor that the file's path names. The column is only in files that were rewritten.
	folder string
}

func bindArchived(s *sheet) *archived {
	a := &archived{
		monitor: s.optional("monitor"), clock: s.optional("clock"), partition: s.optional("partition"),
		offset: s.optional("offset"), row: s.optional("row"),
	}
	for element := range strings.SplitSeq(filepath.ToSlash(s.file.Name), "/") {
		if name, found := strings.CutPrefix(element, "monitor="); found {
			a.folder = name
		}
	}
	return a
}

func (a *archived) monitorOf(row record) string {
	if a.monitor == absent {
		return a.folder
	}
	return textOf(cellAt(row, a.monitor))
}

// version orders the changes to one subject.
type version struct {
	origin sufficient.Origin
	row    int32
}

func (a *archived) versionOf(row record) *version {
	number := func(column int) float64 { return cellAt(row, column).Number }
	origin := sufficient.Origin{Clock: int64(number(a.clock)), Partition: int32(number(a.partition)), Offset: int64(number(a.offset))}
	return &version{origin, int32(number(a.row))}
}

// history merges an archive's rows as the aggregator does. Files are in the order of archiving,
// which across partitions is not that of versions.
type history struct {
	state    sufficient.State
	subjects names
	places   map[version]place
}

type place struct {
	file string
	line int
}

func (h *history) add(v Visit, at version) {
	change := sufficient.Change{Op: v.Op, Row: at.row, Time: v.Time, Dated: v.Dated, Profile: v.Profile}
	if h.state.Add(sufficient.Contribution{Subject: v.Subject, Origin: at.origin, Changes: []sufficient.Change{change}}) {
		h.subjects.place(v.Subject)
		h.places[at] = place{v.File, v.Line}
	}
}

// current returns the rows that still count: each subject's erasure, then its visits and retractions.
func (h *history) current() (visits []Visit) {
	for _, subject := range h.subjects.texts {
		for origin, change := range h.state.Changes(subject) {
			row := arrowio.Row{Subject: subject, Op: change.Op, Time: change.Time, Dated: change.Dated, Profile: change.Profile}
			if change.Op == sufficient.Erase {
				row.Time = math.NaN()
			}
			from := h.places[version{origin, change.Row}]
			visits = append(visits, Visit{Row: row, File: from.file, Line: from.line})
		}
	}
	return visits
}

// mergeVersions reads each run of archived rows whole, and yields only those that still count, so
// that what was erased is never sent again. Other rows have no version, and pass as they come.
func mergeVersions(next func() (Visit, *version, error)) func() (Visit, error) {
	var ready []Visit
	return func() (Visit, error) {
		if len(ready) == 0 {
			v, at, err := next()
			if err != nil || at == nil {
				return v, err
			}
			h := history{places: map[version]place{}}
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
				return Visit{}, err
			}
		}
		v := ready[0]
		ready[0], ready = Visit{}, ready[1:]
		return v, nil
	}
}
