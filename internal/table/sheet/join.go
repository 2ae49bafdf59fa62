package sheet

import (
	"strings"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/source"
)

// join adds one column for a setting that names several, such as [site, meter] or [Date, Time].
func (s *Sheet) join(r Role) error {
	parts := s.partsOf(r.Setting)
	if len(parts) < 2 {
		return nil
	}
	if r.Name == "position" && len(parts) == 2 {
		return nil // the long layout reads both
	}
	if r.Name == "position" {
		return s.Errorf("columns.position is %q, but %s", r.Setting, s.Inventory())
	}
	var columns []int
	for _, part := range parts {
		column, err := s.Claim(Role{Name: r.Name, Setting: part})
		if err != nil {
			return err
		}
		columns = append(columns, column)
	}
	cellOf := joinTexts(columns, "/")
	switch {
	case r.Name != "time":
	case strings.Contains(s.Options.TimeFormat, "%"):
		cellOf = joinTexts(columns, " ")
	default:
		joined, err := s.timeParts(columns)
		if err != nil {
			return err
		}
		cellOf = joined.cell
	}
	s.resolved[r.Setting] = s.addColumn(r.Setting, cellOf)
	return nil
}

// PositionParts returns the settings for a block's number and for the position. The first is empty unless columns.position has two parts.
func (s *Sheet) PositionParts() (block, position string) {
	if parts := s.partsOf(s.Options.Position); len(parts) == 2 {
		return parts[0], parts[1]
	}
	return "", s.Options.Position
}

// joinTexts returns a function that joins a row's cells in some columns. The result is empty if any part is, so that
// the row is rejected and not given to another subject.
func joinTexts(columns []int, separator string) func(source.Record) arrowio.Cell {
	return func(row source.Record) arrowio.Cell {
		texts := make([]string, len(columns))
		for i, column := range columns {
			texts[i] = cells.Text(cells.At(row, column))
			if texts[i] == "" {
				return arrowio.Cell{}
			}
		}
		return cells.OfText(strings.Join(texts, separator))
	}
}
