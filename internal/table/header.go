package table

import (
	"fmt"
	"strings"

	"github.com/meanwatch/meanwatch/internal/table/source"
)

// nameColumns names the columns, and leaves only rows of data in the head.
func (s *sheet) nameColumns() error {
	if s.names = s.rows.Names; len(s.names) > 0 {
		return nil
	}
	if len(s.head) == 0 || s.names != nil {
		return fmt.Errorf("%s: %w", s.file.Name, source.ErrEmpty)
	}
	header, data := s.findHeader()
	titles := data
	if s.headerless = header < 0; !s.headerless {
		titles = header
		row := s.head[header]
		for _, c := range row.Cells[:width(row)] {
			s.header = append(s.header, c.Text)
		}
		s.names = s.namesIn(row)
		if data > header+1 {
			s.note("units", s.head[header+1].Line, "skipped a row with no numbers below the header, such as units")
		}
	}
	if titles > 0 {
		s.note("titles", s.head[0].Line, fmt.Sprintf("skipped as titles the rows above line %d", s.head[min(titles, len(s.head)-1)].Line))
	}
	s.head = s.head[data:]
	return s.fitNames()
}

// fitNames applies columns.names, and checks that there is a name for each cell.
func (s *sheet) fitNames() error {
	filled := typical(s.head, width)
	if s.headerless {
		// The last columns may be blank in most rows, so the widest row of the usual length counts.
		length := typical(s.head, func(row record) int { return len(row.Cells) })
		for _, row := range s.head {
			if len(row.Cells) == length || s.rows.Delimiter == 0 {
				filled = max(filled, width(row))
			}
		}
	}
	given := s.options.Names
	if len(s.head) > 0 && len(given) > max(filled, len(s.names)) {
		return s.errorf("columns.names has %d names for %d columns", len(given), max(filled, len(s.names)))
	}
	if !s.headerless && given != nil {
		s.notes.once("columns.names replaces the names in the header")
	}
	if !s.headerless && filled > max(len(s.names), len(given)) {
		return s.errorAt(s.head[0].Line, "rows have %d cells but the header has %d names; set columns.names or file.delimiter",
			filled, len(s.names))
	}
	for len(s.names) < max(filled, len(given)) {
		s.names = append(s.names, numberedName(len(s.names)))
	}
	copy(s.names, given)
	return nil
}

func numberedName(column int) string { return fmt.Sprintf("column_%d", column+1) }

// namesIn reads a row as a header, which NumPy and others write after a comment sign.
func (s *sheet) namesIn(row record) []string {
	names := make([]string, width(row))
	for i := range names {
		names[i] = textOf(row.Cells[i])
	}
	if len(names) > 1 && names[0] == "#" && s.rows.Delimiter == ' ' {
		return names[1:]
	}
	if len(names) > 0 && names[0] != "#" {
		names[0] = strings.TrimLeft(names[0], "# ")
	}
	return names
}

func distinct(names []string) int {
	set := map[string]bool{}
	for _, name := range names {
		set[name] = true
	}
	delete(set, "")
	return len(set)
}

// typical returns the most common measure of the rows, the larger of two that tie.
func typical[T any](rows []T, measure func(T) int) (best int) {
	counts := map[int]int{}
	for _, row := range rows {
		n := measure(row)
		if counts[n]++; counts[n] > counts[best] || (counts[n] == counts[best] && n > best) {
			best = n
		}
	}
	return best
}
