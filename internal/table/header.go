package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/meanwatch/meanwatch/internal/table/source"
)

// maxTitleRows is how far down a header is looked for.
const maxTitleRows = 90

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

// findHeader returns the places in the head of the header, or -1, and of the first row of data.
func (s *sheet) findHeader() (header, data int) {
	body := s.head[min(len(s.head)/2, maxTitleRows):]
	columns := typical(body, width)
	var valued []int // the columns that hold numbers or dates
	for column := range columns {
		if c := censusOf(body, column); c.numeric() || c.dated() {
			valued = append(valued, column)
		}
	}
	tally := func(row record) (values, words int) {
		for _, column := range valued {
			if c := cellAt(row, column); source.IsValue(c) {
				values++
			} else if !isMissing(c) {
				words++
			}
		}
		return values, words
	}

	header, data = -1, len(s.head)
	bestScore := 0
	for i, row := range s.head[:min(len(s.head), maxTitleRows)] {
		names := s.namesIn(row)
		values, words := tally(row)
		roles := s.rolesNamed(names)
		spans := 2*len(names) > columns || roles > 1
		comment := s.isComment(row)
		if s.rows.Delimiter == ' ' && roles < 2 {
			spans = len(names) == columns || (spans && !comment && values > 0)
		}
		// A row with some numbers is a header only if it looks like the first one, with numbers for names.
		isData := values > 0 && !comment && (words == 0 || (header >= 0 && roles < 2 && bestScore >= columns))
		if isData && roles < 2 && (spans || header >= 0) && (len(names) >= columns || 2*values >= len(valued) || header >= 0) {
			data = i
			break
		}
		if !spans || (words == 0 && roles == 0 && len(valued) > 0) {
			continue
		}
		if score := distinct(names) + roles*columns; score > bestScore {
			header, bestScore = i, score
		}
	}
	if header < 0 {
		return -1, data % len(s.head)
	}
	row := s.head[header]
	if values, words := tally(row); values > words && s.rolesNamed(s.namesIn(row)) == 0 {
		s.note("header", row.Line, "read as the header, though it holds mostly numbers")
	}
	data = header + 1
	if data < len(s.head) && len(valued) > 0 {
		if values, words := tally(s.head[data]); values == 0 && words > 0 {
			data++
		}
	}
	return header, data
}

// rolesNamed counts which of the subject and the time have their column among names.
func (s *sheet) rolesNamed(names []string) (n int) {
	for _, r := range []role{subjectRole(s.options), timeRole(s.options)} {
		if slices.ContainsFunc(names, r.mayBe) {
			n++
		}
	}
	return n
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
