package sheet

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/source"
	"github.com/meanwatch/meanwatch/sufficient"
)

// IsArchive reports whether `meanwatch archive` wrote the file.
func (s *Sheet) IsArchive() bool {
	return !slices.ContainsFunc([]string{"subject", "time", "dated", "op", "profile", "clock", "offset"},
		func(name string) bool { return !slices.Contains(s.Names, name) })
}

// Archived holds the columns in which an archive's file keeps each row's monitor and version.
type Archived struct {
	monitor, clock, partition, offset, row int
	// folder is the monitor that the file's path names. It is used unless there is a column monitor, which only a file
	// that another tool has rewritten has.
	folder string
}

func bindArchived(s *Sheet) *Archived {
	a := &Archived{
		monitor: s.Optional("monitor"), clock: s.Optional("clock"), partition: s.Optional("partition"),
		offset: s.Optional("offset"), row: s.Optional("row"),
	}
	for element := range strings.SplitSeq(filepath.ToSlash(s.File.Name), "/") {
		if name, found := strings.CutPrefix(element, "monitor="); found {
			a.folder = name
		}
	}
	return a
}

func (a *Archived) monitorOf(row source.Record) string {
	if a.monitor == Absent {
		return a.folder
	}
	return cells.Text(cells.At(row, a.monitor))
}

// Version orders the changes to one subject.
type Version struct {
	Origin sufficient.Origin
	Row    int32
}

// VersionOf returns a row's place among its subject's changes.
func (a *Archived) VersionOf(row source.Record) *Version {
	number := func(column int) float64 { return cells.At(row, column).Number }
	origin := sufficient.Origin{Clock: int64(number(a.clock)), Partition: int32(number(a.partition)), Offset: int64(number(a.offset))}
	return &Version{origin, int32(number(a.row))}
}

// HoldsArchive reports whether a file is one that `meanwatch archive` wrote.
func HoldsArchive(file *source.File) bool {
	rows, err := file.Open(source.Observer{})
	if err != nil {
		return false
	}
	defer rows.Close()
	return (&Sheet{Names: rows.Names}).IsArchive()
}
