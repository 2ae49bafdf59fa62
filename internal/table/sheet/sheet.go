// Package sheet reads one file as named columns over rows of data.
//
// A [Sheet] finds the header and the columns that settings name, and reads numbers and times as the whole file
// spells them. [Keys] reads each row's subject and time, and a [Stream] joins the sheets of several files.
package sheet

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/source"
)

// The head is the start of a file, which is held in memory to find the header and the kinds of column.
const (
	HeadRows    = 1000
	MinHeadRows = 100
	headCells   = 100_000
)

// Sheet is one file as a table: named columns over rows of data.
type Sheet struct {
	File    *source.File
	Rows    *source.Rows
	Options table.Options
	Notes   *table.Notes

	Names []string
	// folded indexes the names, and roles says which columns have a job other than the profile.
	folded map[string][]int
	Roles  map[int]string
	// Kinds holds the census of the columns that could be in the profile.
	Kinds []cells.Census
	// Headerless says that the file itself gives no names.
	Headerless bool
	// header is the header's text, to know it where it is repeated.
	header []string
	// Head holds the first rows of data, and pending the rows that were read but not yet returned.
	Head, Pending []source.Record
	// whole says that the head is all of the file.
	whole     bool
	firstLine int
	sawTotal  bool

	// decimal is the decimal mark, or 0 until a cell needs it. The numeric columns settle it.
	decimal byte
	Numeric []int
	Clock   Clock
	// Err is the first ambiguity that the file could not settle. It ends the read.
	Err error
}

// Open reads the head of a file and names its columns. The caller closes its Rows.
func Open(file *source.File, o table.Options, n *table.Notes) (*Sheet, error) {
	rows, err := file.Open(source.Observer{Progress: o.Progress, Note: n.Add})
	if err != nil {
		return nil, err
	}
	s := &Sheet{File: file, Rows: rows, Options: o, Notes: n, Roles: map[int]string{}, decimal: decimalMarks[o.Decimal]}
	if err = s.readHead(); err == nil {
		err = s.nameColumns()
	}
	if err != nil {
		return nil, errors.Join(err, rows.Close())
	}
	s.Pending = s.Head
	if len(s.Head) > 0 {
		s.firstLine = s.Head[0].Line
	}
	s.Head = slices.DeleteFunc(slices.Clone(s.Head), func(row source.Record) bool {
		return s.isComment(row) || s.repeatsHeader(row) || s.shapeProblem(row) != ""
	})
	return s, nil
}

func (s *Sheet) readHead() error {
	for held := 0; len(s.Head) < MinHeadRows || (len(s.Head) < HeadRows && held < headCells); {
		row, err := nextFilled(s.Rows)
		if s.whole = errors.Is(err, io.EOF); s.whole {
			return nil
		}
		if err != nil {
			return err
		}
		s.Head = append(s.Head, cells.Keep(row))
		held += len(row.Cells)
	}
	return nil
}

func nextFilled(rows *source.Rows) (source.Record, error) {
	for {
		if row, err := rows.Next(); err != nil || cells.Width(row) > 0 || row.Problem != "" {
			return row, err
		}
	}
}

// Survey shows visit the file's rows of data from the start, until it returns false.
// It leaves the main pass where it is.
func (s *Sheet) Survey(visit func(source.Record) bool) error {
	if s.whole {
		for _, row := range s.Head {
			if !visit(row) {
				break
			}
		}
		return nil
	}
	rows, err := s.File.Open(source.Observer{})
	if err != nil {
		return err
	}
	defer rows.Close()
	for {
		row, err := nextFilled(rows)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		if row.Line >= s.firstLine && s.shapeProblem(row) == "" && !s.repeatsHeader(row) && !visit(row) {
			return nil
		}
	}
}

func (s *Sheet) note(kind string, line int, text string) {
	s.Notes.Add(kind, fmt.Sprintf("%s line %d: %s", s.File.Name, line, text))
}

// Errorf returns an error that names the file.
func (s *Sheet) Errorf(format string, args ...any) error {
	return fmt.Errorf("%s: %s", s.File.Name, fmt.Sprintf(format, args...))
}

// ErrorAt returns an error that names the file and a line.
func (s *Sheet) ErrorAt(line int, format string, args ...any) error {
	return fmt.Errorf("%s line %d: %s", s.File.Name, line, fmt.Sprintf(format, args...))
}

func (s *Sheet) fail(err error) {
	if s.Err == nil {
		s.Err = err
	}
}

// CensusOf counts the kinds of cell that the rows have in a column.
func (s *Sheet) CensusOf(rows []source.Record, column int) (c cells.Census) {
	for _, row := range rows {
		c.Add(cells.At(row, column), s.Options.Missing)
	}
	return c
}
