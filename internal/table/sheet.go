package table

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/meanwatch/meanwatch/internal/table/source"
)

// The head is the start of a file, which is held in memory to find the header and the kinds of column.
const (
	headRows    = 1000
	minHeadRows = 100
	headCells   = 100_000
)

// sheet is one file as a table: named columns over rows of data.
type sheet struct {
	file    *source.File
	rows    *source.Rows
	options Options
	notes   *notes

	names []string
	// folded indexes the names, and roles says which columns have a job other than the profile.
	folded map[string][]int
	roles  map[int]string
	// kinds holds the census of the columns that could be in the profile.
	kinds []census
	// headerless says that the file itself gives no names.
	headerless bool
	// header is the header's text, to know it where it is repeated.
	header []string
	// head holds the first rows of data, and pending the rows that were read but not yet returned.
	head, pending []record
	// whole says that the head is all of the file.
	whole     bool
	firstLine int
	sawTotal  bool

	// decimal is the decimal mark, or 0 until a cell needs it. The numeric columns settle it.
	decimal byte
	numeric []int
	clock   clock
	// err is the first ambiguity that the file could not settle. It ends the read.
	err error
}

func openSheet(file *source.File, o Options, n *notes) (*sheet, error) {
	rows, err := file.Open(source.Observer{Progress: o.Progress, Note: n.add})
	if err != nil {
		return nil, err
	}
	s := &sheet{file: file, rows: rows, options: o, notes: n, roles: map[int]string{}, decimal: decimalMarks[o.Decimal]}
	if err = s.readHead(); err == nil {
		err = s.nameColumns()
	}
	if err != nil {
		return nil, errors.Join(err, rows.Close())
	}
	s.pending = s.head
	if len(s.head) > 0 {
		s.firstLine = s.head[0].Line
	}
	s.head = slices.DeleteFunc(slices.Clone(s.head), func(row record) bool {
		return s.isComment(row) || s.repeatsHeader(row) || s.shapeProblem(row) != ""
	})
	return s, nil
}

func (s *sheet) readHead() error {
	for cells := 0; len(s.head) < minHeadRows || (len(s.head) < headRows && cells < headCells); {
		row, err := nextFilled(s.rows)
		if s.whole = errors.Is(err, io.EOF); s.whole {
			return nil
		}
		if err != nil {
			return err
		}
		s.head = append(s.head, keep(row))
		cells += len(row.Cells)
	}
	return nil
}

func nextFilled(rows *source.Rows) (record, error) {
	for {
		if row, err := rows.Next(); err != nil || width(row) > 0 || row.Problem != "" {
			return row, err
		}
	}
}

// keep copies a row out of its reader's buffers.
func keep(row record) record {
	row.Cells = slices.Clone(row.Cells)
	for i, c := range row.Cells {
		row.Cells[i].List = slices.Clone(c.List)
	}
	return row
}

// survey shows visit the file's rows of data from the start, until it returns false.
// It leaves the main pass where it is.
func (s *sheet) survey(visit func(record) bool) error {
	if s.whole {
		for _, row := range s.head {
			if !visit(row) {
				break
			}
		}
		return nil
	}
	rows, err := s.file.Open(source.Observer{})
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

func (s *sheet) note(kind string, line int, text string) {
	s.notes.add(kind, fmt.Sprintf("%s line %d: %s", s.file.Name, line, text))
}

func (s *sheet) errorf(format string, args ...any) error {
	return fmt.Errorf("%s: %s", s.file.Name, fmt.Sprintf(format, args...))
}

func (s *sheet) errorAt(line int, format string, args ...any) error {
	return fmt.Errorf("%s line %d: %s", s.file.Name, line, fmt.Sprintf(format, args...))
}

func (s *sheet) fail(err error) {
	if s.err == nil {
		s.err = err
	}
}
