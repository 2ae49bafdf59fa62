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

// Next returns the next row of data, which is valid until the call after.
func (s *Sheet) Next() (source.Record, error) {
	for len(s.ready) == 0 {
		row, err := s.nextOwn()
		if errors.Is(err, io.EOF) {
			s.noteNoneKept()
		}
		if err != nil || s.steps == nil {
			return row, err
		}
		s.ready = s.derived(row)
	}
	row := s.ready[0]
	s.ready = s.ready[1:]
	return row, nil
}

// nextOwn returns the next row of data as the file has it.
func (s *Sheet) nextOwn() (row source.Record, err error) {
	for {
		if len(s.Pending) > 0 {
			row, s.Pending = s.Pending[0], s.Pending[1:]
		} else if row, err = nextFilled(s.Rows); err != nil {
			return row, err
		}
		skipped := ""
		switch {
		case s.Rows.Names != nil:
		case s.isComment(row):
			skipped = "a comment"
		case s.repeatsHeader(row):
			skipped = "a repeat of the header"
		case !s.sawTotal && isTotal(row):
			// Only a last row is a total, and only if no subject goes by that name.
			s.sawTotal, row = true, cells.Keep(row)
			if last, err := s.atEnd(); err != nil {
				return row, err
			} else if last {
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

func (s *Sheet) atEnd() (bool, error) {
	if len(s.Pending) > 0 {
		return false, nil
	}
	row, err := nextFilled(s.Rows)
	if errors.Is(err, io.EOF) {
		return true, nil
	}
	s.Pending = []source.Record{cells.Keep(row)}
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

// shapeProblem refuses a row whose cells may have slipped out of their columns.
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
