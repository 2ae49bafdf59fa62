package table

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/meanwatch/meanwatch/internal/table/source"
)

// next returns the next row of data, which is valid until the call after.
func (s *sheet) next() (row record, err error) {
	for {
		if len(s.pending) > 0 {
			row, s.pending = s.pending[0], s.pending[1:]
		} else if row, err = nextFilled(s.rows); err != nil {
			return row, err
		}
		skipped := ""
		switch {
		case s.rows.Names != nil:
		case s.isComment(row):
			skipped = "a comment"
		case s.repeatsHeader(row):
			skipped = "a repeat of the header"
		case !s.sawTotal && isTotal(row):
			// Only a last row is a total, and only if no subject goes by that name.
			s.sawTotal, row = true, keep(row)
			if last, err := s.atEnd(); err != nil {
				return row, err
			} else if last {
				skipped = "a row of totals"
			}
		}
		if skipped == "" {
			row.Problem = s.shapeProblem(row)
			return row, nil
		}
		s.note(skipped, row.Line, "skipped "+skipped)
	}
}

func (s *sheet) atEnd() (bool, error) {
	if len(s.pending) > 0 {
		return false, nil
	}
	row, err := nextFilled(s.rows)
	if errors.Is(err, io.EOF) {
		return true, nil
	}
	s.pending = []record{keep(row)}
	return false, err
}

func (s *sheet) isComment(row record) bool {
	first := cellAt(row, 0).Text
	if s.rows.Names != nil || (!strings.HasPrefix(first, "#") && !strings.HasPrefix(first, "```")) {
		return false
	}
	// "#12" may be an id, if the rest of the row is data.
	return first == "#" || strings.HasPrefix(first, "# ") || count(row.Cells, source.IsValue) == 0
}

func (s *sheet) repeatsHeader(row record) bool {
	return s.header != nil && len(row.Cells) >= len(s.header) &&
		slices.EqualFunc(row.Cells[:len(s.header)], s.header, func(c cell, name string) bool { return c.Text == name })
}

func isTotal(row record) bool {
	i := slices.IndexFunc(row.Cells, func(c cell) bool { return !isBlank(c) })
	label := strings.TrimSuffix(cellAt(row, i).Text, ":")
	return slices.ContainsFunc([]string{"total", "totals", "grand total", "sum", "mean", "average"},
		func(word string) bool { return strings.EqualFold(word, label) })
}

// shapeProblem refuses a row whose cells may have slipped out of their columns.
func (s *sheet) shapeProblem(row record) string {
	switch n := len(s.names); {
	case row.Problem != "":
		return row.Problem
	case width(row) > n:
		return fmt.Sprintf("the row has %d cells for %d columns; quote any cell that holds the delimiter", width(row), n)
	case len(row.Cells) < n && s.rows.Delimiter != 0:
		return fmt.Sprintf("the row has %d cells for %d columns; write NA for a missing value", len(row.Cells), n)
	}
	return ""
}
