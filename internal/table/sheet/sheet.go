// Package sheet reads one file as named columns over rows of data.
//
// A [Sheet] finds the header and the columns that settings name, and reads numbers and times as the whole file
// spells them. Where settings name what is not a column, such as the file's name, it derives one.
// [Keys] reads each row's subject and time, and a [Stream] joins the sheets of several files.
package sheet

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/source"
	"github.com/meanwatch/meanwatch/internal/table/spell"
)

// The head is the start of a file, which is held in memory to find the header and the kinds of column.
const (
	HeadRows    = 1000
	MinHeadRows = 100
	headCells   = 100_000
	// maxHeadValues ends the head early where rows are so wide that it would take too much memory.
	maxHeadValues = 2_000_000
	// maxPreambleRows is how far down a table is looked for.
	maxPreambleRows = 20_000
)

// Sheet is one file as a table: named columns over rows of data.
type Sheet struct {
	File    *source.File
	Rows    *source.Rows
	Options table.Options
	Notes   *table.Notes

	// Names starts with the file's own columns, unless the table was melted. own keeps those as they were.
	Names, own []string
	// steps derive columns and rows from the file's own, and ready holds derived rows that are yet to be returned.
	steps []step
	ready []source.Record
	// resolved gives the column of each setting that its name no longer finds.
	resolved map[string]int
	// preamble holds the rows above the header.
	preamble []source.Record
	// siblingOrders, if not nil, returns the orders of day and month that fit all the files.
	siblingOrders func() spell.Order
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
	// headValues counts the values that were read into the head.
	headValues int64
	// whole says that the head is all of the file.
	whole     bool
	firstLine int
	sawTotal  bool
	// stepCount serves time.step, and anyKept says that some row has fitted columns.where.
	stepCount stepCount
	anyKept   bool

	// decimal is the decimal mark, or 0 until a cell needs it. The numeric columns settle it.
	decimal byte
	Numeric []int
	Clock   Clock
	// Err is the first ambiguity that the file could not settle. It ends the read.
	Err error
}

// Open reads the head of a file and names its columns. The caller closes its Rows.
func Open(file *source.File, o table.Options, n *table.Notes) (*Sheet, error) {
	rows, err := openRows(file, o, source.Observer{Progress: o.Progress, Note: n.Add})
	if err != nil {
		return nil, err
	}
	s := &Sheet{File: file, Rows: rows, Options: o, Notes: n, Roles: map[int]string{}, resolved: map[string]int{}, decimal: decimalMarks[o.Decimal]}
	if err = s.readHead(); err == nil {
		err = s.nameColumns()
	}
	if err != nil {
		return nil, errors.Join(err, rows.Close())
	}
	s.Pending, s.own = s.Head, s.Names
	if len(s.Head) > 0 {
		s.firstLine = s.Head[0].Line
	}
	s.Head = slices.DeleteFunc(slices.Clone(s.Head), func(row source.Record) bool {
		return s.isComment(row) || s.repeatsHeader(row) || s.shapeProblem(row) != ""
	})
	if err := s.derive(); err != nil {
		return nil, errors.Join(err, rows.Close())
	}
	return s, nil
}

// readHead reads on while it finds no rows of numbers, so that the head reaches past a long preamble.
func (s *Sheet) readHead() error {
	err := s.extendHead()
	for inPreamble := s.endsInPreamble(); err == nil && inPreamble && !s.whole && len(s.Head) < maxPreambleRows && s.headValues < maxHeadValues; {
		inPreamble = s.endsInPreamble()
		err = s.extendHead()
	}
	return err
}

func (s *Sheet) endsInPreamble() bool {
	const lastRows = 20
	return s.Rows.Names == nil && !slices.ContainsFunc(s.Head[max(0, len(s.Head)-lastRows):], hasValues)
}

func (s *Sheet) extendHead() error {
	for read, held := 0, 0; s.headValues < maxHeadValues && (read < MinHeadRows || (read < HeadRows && held < headCells)); {
		row, err := nextFilled(s.Rows)
		if s.whole = errors.Is(err, io.EOF); s.whole {
			return nil
		}
		if err != nil {
			return err
		}
		if row.Line > s.Options.Skip {
			s.Head = append(s.Head, cells.Keep(row))
			read, held = read+1, held+len(row.Cells)
			s.headValues += source.CountValues(row.Cells)
		}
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
	rows, err := openRows(s.File, s.Options, source.Observer{})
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
		if row.Line < s.firstLine || s.shapeProblem(row) != "" || s.repeatsHeader(row) || s.isComment(row) {
			continue
		}
		for _, row := range s.derived(row) {
			if !visit(row) {
				return nil
			}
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

// ambiguity returns an error that a choice of one setting would settle.
func ambiguity(err error, setting string, choices ...string) error {
	return &table.Ambiguity{Text: err.Error(), Setting: setting, Choices: choices}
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
