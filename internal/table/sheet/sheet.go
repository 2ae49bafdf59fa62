// Package sheet reads files as named columns over rows of data. It stands between package source, which gives rows of
// cells, and package layouts, which makes visits.
//
// A [Sheet] is one file. [Open] reads the first rows, which are called the head, and finds the header among them
// (findheader.go). It then derives the columns that the settings name but the file lacks, such as the file's name, or a
// date joined to a time of day (derive.go). A sheet reads numbers and times as the whole file spells them. If a cell is
// ambiguous, it makes a second pass over the file to settle that (numbers.go and dateorder.go).
//
// [Keys] reads each row's subject, time and operation from a sheet. A [Stream] reads the sheets of several files as one
// table, and warns of ids and counts that may mislead (subjects.go).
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
// It has HeadRows rows, or fewer once it holds headCells cells, but at least MinHeadRows.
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
//
// The rows of the head are held twice. Pending has them as the file does, and [Sheet.Next] returns those before it
// reads on. Head has only the good ones, with the derived columns, and is for judging what each column holds.
type Sheet struct {
	File    *source.File
	Rows    *source.Rows
	Options table.Options
	Notes   *table.Notes

	// Names holds the names of the columns that Next returns, and own those of the file itself. Names starts
	// with own, unless the table was melted: see [Sheet.melt].
	Names, own []string
	// Headerless says that the file itself gives no names.
	Headerless bool
	// header holds the header's cells as they are written, so that a repeat of it can be recognised.
	header []string
	// preamble holds the rows above the header.
	preamble []source.Record
	// folded lists the columns of each folded name. It is built on first use, and reset when Names changes.
	folded map[string][]int
	// resolved gives the column of each setting that names a joined column, or one that melting has moved.
	resolved map[string]int
	// Roles gives the job of each column that has been claimed, such as "subject". The others may be in the profile.
	Roles map[int]string
	// Kinds holds the census of each column that could be in the profile. [Sheet.ProfileColumns] sets it.
	Kinds []cells.Census

	// Head holds the first rows of data, and Pending the rows that were read but not yet returned.
	Head, Pending []source.Record
	// headValues counts the values that were read into the head, and headIsWhole says that it is all of the file.
	headValues  int64
	headIsWhole bool
	// firstLine is the line of the first row of data.
	firstLine int
	// mappers derive columns and rows from the file's own, and ready holds derived rows that are yet to be returned.
	mappers []rowMapper
	ready   []source.Record
	// sawTotal says that an earlier row started with a word such as "Total".
	sawTotal bool
	// stepCount is the state of time.step, and anyKept says that some row has fitted columns.where.
	stepCount stepCount
	anyKept   bool

	// decimal is the decimal mark, or 0 until a cell needs it. The cells of the Numeric columns then decide it.
	decimal byte
	Numeric []int
	Clock   Clock
	// siblingOrders, if not nil, returns the orders of day and month that fit the dates in all the stream's files.
	siblingOrders func() spell.Order
	// Err is the first error in settling the decimal mark or the order of dates. The methods that read a cell
	// do not return it, so callers must check it after each row, and end the read if it is set.
	Err error
}

// Open reads the head of a file and names its columns. The caller closes its Rows.
func Open(file *source.File, o table.Options, n *table.Notes) (*Sheet, error) {
	rows, err := openRows(file, o, source.Observer{Progress: o.Progress, Note: n.Add})
	if err != nil {
		return nil, err
	}
	s := &Sheet{File: file, Rows: rows, Options: o, Notes: n, Roles: map[int]string{}, resolved: map[string]int{}, decimal: decimalMarks[o.Decimal]}
	err = s.readHead()
	if err == nil {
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

// readHead reads the head. While that ends in rows without numbers it reads on, so as to get past a long preamble.
// It then reads one stretch more, so that the head has enough rows of data.
func (s *Sheet) readHead() error {
	if err := s.extendHead(); err != nil {
		return err
	}
	inPreamble := s.endsInPreamble()
	for inPreamble && !s.headIsWhole && len(s.Head) < maxPreambleRows && s.headValues < maxHeadValues {
		inPreamble = s.endsInPreamble()
		if err := s.extendHead(); err != nil {
			return err
		}
	}
	return nil
}

func (s *Sheet) endsInPreamble() bool {
	const lastRows = 20
	return s.Rows.Names == nil && !slices.ContainsFunc(s.Head[max(0, len(s.Head)-lastRows):], hasValues)
}

// extendHead adds one stretch of rows to the head.
func (s *Sheet) extendHead() error {
	rowsRead, cellsRead := 0, 0
	for s.headValues < maxHeadValues && (rowsRead < MinHeadRows || (rowsRead < HeadRows && cellsRead < headCells)) {
		row, err := nextFilled(s.Rows)
		if errors.Is(err, io.EOF) {
			s.headIsWhole = true
			return nil
		}
		if err != nil {
			return err
		}
		if row.Line > s.Options.Skip {
			s.Head = append(s.Head, cells.CloneRow(row))
			s.headValues += source.CountValues(row.Cells)
			rowsRead++
			cellsRead += len(row.Cells)
		}
	}
	return nil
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

// ambiguity marks an error as one that the user can settle by giving a setting one of the choices.
func ambiguity(err error, setting string, choices ...string) error {
	return &table.Ambiguity{Text: err.Error(), Setting: setting, Choices: choices}
}

// fail sets Err, unless it is set already.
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
