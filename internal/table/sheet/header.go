package sheet

import (
	"fmt"
	"strings"

	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/source"
)

// nameColumns names the columns, and leaves only rows of data in the head.
func (s *Sheet) nameColumns() error {
	s.Names = s.Rows.Names
	if len(s.Names) > 0 {
		return nil // the format has a schema
	}
	if len(s.Head) == 0 || s.Names != nil { // there are no rows, or there is a schema without columns
		return fmt.Errorf("%s: %w", s.File.Name, source.ErrEmpty)
	}
	header, data := s.findHeader()
	titles := data
	s.Headerless = header < 0
	if !s.Headerless {
		titles = header
		row := s.Head[header]
		for _, c := range row.Cells[:cells.Width(row)] {
			s.header = append(s.header, c.Text)
		}
		s.Names = s.namesIn(row)
		if data > header+1 {
			s.note("units", s.Head[header+1].Line, "skipped a row with no numbers below the header, such as units")
		}
	}
	if titles > 0 {
		s.note("titles", s.Head[0].Line, fmt.Sprintf("skipped as titles the rows above line %d", s.Head[min(titles, len(s.Head)-1)].Line))
	}
	s.preamble, s.Head = s.Head[:titles], s.Head[data:]
	return s.fitNames()
}

// fitNames applies columns.names, and checks that there is a name for each cell.
func (s *Sheet) fitNames() error {
	filled := cells.MostCommon(s.Head, cells.Width)
	if s.Headerless {
		// The last columns may be blank in most rows, so the widest row of the usual length counts.
		length := cells.MostCommon(s.Head, func(row source.Record) int { return len(row.Cells) })
		for _, row := range s.Head {
			if len(row.Cells) == length || s.Rows.Delimiter == 0 {
				filled = max(filled, cells.Width(row))
			}
		}
	}
	given := s.Options.Names
	if len(s.Head) > 0 && len(given) > max(filled, len(s.Names)) {
		return s.Errorf("columns.names has %d names for %d columns", len(given), max(filled, len(s.Names)))
	}
	if !s.Headerless && given != nil {
		s.Notes.Once("columns.names replaces the names in the header")
	}
	if !s.Headerless && filled > max(len(s.Names), len(given)) {
		return s.ErrorAt(s.Head[0].Line, "rows have %d cells but the header has %d names; set columns.names or file.delimiter",
			filled, len(s.Names))
	}
	for len(s.Names) < max(filled, len(given)) {
		s.Names = append(s.Names, cells.NumberedName(len(s.Names)))
	}
	copy(s.Names, given)
	return nil
}

// namesIn reads a row as a header. It drops a leading comment sign, which NumPy and others write before one.
func (s *Sheet) namesIn(row source.Record) []string {
	names := make([]string, cells.Width(row))
	for i := range names {
		names[i] = cells.Text(row.Cells[i])
	}
	if len(names) > 1 && names[0] == "#" && s.Rows.Delimiter == ' ' {
		return names[1:]
	}
	if len(names) > 0 && names[0] != "#" {
		names[0] = strings.TrimLeft(names[0], "# ")
	}
	return names
}
