package sheet

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/source"
)

// Next returns the next row of data with its derived columns, or io.EOF. The row is valid until the next call.
func (s *Sheet) Next() (source.Record, error) {
	for len(s.ready) == 0 {
		row, err := s.nextOwn()
		if errors.Is(err, io.EOF) {
			s.noteNoneKept()
		}
		if err != nil || s.mappers == nil {
			return row, err
		}
		s.ready = s.derived(row)
	}
	row := s.ready[0]
	s.ready = s.ready[1:]
	return row, nil
}

// nextOwn returns the next row of data as the file has it.
func (s *Sheet) nextOwn() (source.Record, error) {
	for {
		row, err := s.nextRaw()
		if err != nil {
			return row, err
		}
		skipped := ""
		switch {
		case s.Rows.Names != nil: // a format with a schema has only rows of data
		case s.isComment(row):
			skipped = "a comment"
		case s.repeatsHeader(row):
			skipped = "a repeat of the header"
		case !s.sawTotal && isTotal(row):
			// Only the last row can be a total. If an earlier one starts with such a word, that is a subject's id.
			s.sawTotal = true
			row = cells.CloneRow(row)
			isLast, err := s.atEnd()
			if err != nil {
				return row, err
			}
			if isLast {
				skipped = "a row of totals"
			}
		}
		if skipped == "" {
			row.Problem = s.shapeProblem(row)
			return row, s.checkSteps(row)
		}
		s.stepCount.skippedLine = row.Line
		s.note(skipped, row.Line, "skipped "+skipped)
	}
}

// nextRaw returns the next row that is not blank, whether it was read ahead or not.
func (s *Sheet) nextRaw() (source.Record, error) {
	if len(s.Pending) == 0 {
		return nextFilled(s.Rows)
	}
	row := s.Pending[0]
	s.Pending = s.Pending[1:]
	return row, nil
}

// atEnd reports whether no row is left. It may read one row ahead, which overwrites the cells of the row before.
func (s *Sheet) atEnd() (bool, error) {
	if len(s.Pending) > 0 {
		return false, nil
	}
	row, err := nextFilled(s.Rows)
	if errors.Is(err, io.EOF) {
		return true, nil
	}
	s.Pending = []source.Record{cells.CloneRow(row)}
	return false, err
}

func (s *Sheet) isComment(row source.Record) bool {
	first := cells.At(row, 0).Text
	if s.Rows.Names != nil || (!strings.HasPrefix(first, "#") && !strings.HasPrefix(first, "```")) {
		return false
	}
	// "#12" may be an id, if the rest of the row is data.
	return first == "#" || strings.HasPrefix(first, "# ") || cells.Count(row.Cells, source.IsValue) == 0
}

func (s *Sheet) repeatsHeader(row source.Record) bool {
	return s.header != nil && len(row.Cells) >= len(s.header) &&
		slices.EqualFunc(row.Cells[:len(s.header)], s.header, func(c arrowio.Cell, name string) bool { return c.Text == name })
}

func isTotal(row source.Record) bool {
	i := slices.IndexFunc(row.Cells, func(c arrowio.Cell) bool { return !cells.IsBlank(c) })
	label := strings.TrimSuffix(cells.At(row, i).Text, ":")
	return slices.ContainsFunc([]string{"total", "totals", "grand total", "sum", "mean", "average"},
		func(word string) bool { return strings.EqualFold(word, label) })
}

// shapeProblem says why a row cannot be used, or returns "". In a row with too many or too few cells, values may have
// slipped out of their columns.
func (s *Sheet) shapeProblem(row source.Record) string {
	switch n := len(s.own); {
	case row.Problem != "":
		return row.Problem
	case cells.Width(row) > n:
		return fmt.Sprintf("the row has %d cells for %d columns; quote any cell that holds the delimiter", cells.Width(row), n)
	case len(row.Cells) < n && s.Rows.Delimiter != 0:
		return fmt.Sprintf("the row has %d cells for %d columns; write NA for a missing value", len(row.Cells), n)
	}
	return ""
}

// nextFilled returns the next row that is not blank.
func nextFilled(rows *source.Rows) (source.Record, error) {
	for {
		if row, err := rows.Next(); err != nil || cells.Width(row) > 0 || row.Problem != "" {
			return row, err
		}
	}
}

// Survey calls visit for each good row of data from the start of the file, until that returns false. It makes a pass of
// its own, so it does not change what [Sheet.Next] returns.
func (s *Sheet) Survey(visit func(source.Record) bool) error {
	if s.headIsWhole {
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
