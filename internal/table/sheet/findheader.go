package sheet

import (
	"slices"
	"strings"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/missing"
	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/source"
)

// maxTitleRows is how far down a header is looked for.
const maxTitleRows = 90

// body is what a table's rows of data look like, going by the later rows of its head.
type body struct {
	columns int
	// valued lists the columns that hold numbers or dates.
	valued []int
	rule   *missing.Rule
}

func (s *Sheet) body() body {
	rows := s.Head[min(len(s.Head)/2, maxTitleRows):]
	b := body{columns: cells.Typical(rows, cells.Width), rule: s.Options.Missing}
	for column := range b.columns {
		if c := s.CensusOf(rows, column); c.Numeric() || c.Dated() {
			b.valued = append(b.valued, column)
		}
	}
	return b
}

// tally counts what a row has in the valued columns.
func (b body) tally(row source.Record) (values, words int) {
	for _, column := range b.valued {
		if c := cells.At(row, column); source.IsValue(c) {
			values++
		} else if !cells.IsNoReading(c, b.rule) {
			words++
		}
	}
	return values, words
}

// fits tells data with a bad cell from a header with numbers for names, by the first valued
// column: in such a header that is the subject or the time, and has a name.
func (b body) fits(row source.Record) bool {
	values, words := b.tally(row)
	return values > 0 && (words == 0 || source.IsValue(cells.At(row, b.valued[0])))
}

// findHeader returns the places in the head of the header, or -1, and of the first row of data.
// Of the rows above the data, the header names the subject and the time, or else has the most names.
func (s *Sheet) findHeader() (header, data int) {
	b := s.body()
	header, bestScore := -1, 0
	for i, row := range s.Head[:min(len(s.Head), maxTitleRows)] {
		names := s.namesIn(row)
		roles := s.rolesNamed(names)
		if roles < 2 && b.fits(row) && !s.isComment(row) {
			// A short row such as "Exported,2026-01-31" may still be a title.
			if values, _ := b.tally(row); 2*values > len(b.valued) && len(names) > min(2, b.columns-1) {
				break
			}
			continue
		}
		spans := 2*len(names) > b.columns
		if s.Rows.Delimiter == ' ' {
			spans = len(names) == b.columns
		}
		_, words := b.tally(row)
		if score := cells.Distinct(names) + roles*b.columns; score > bestScore && (roles == 2 || (spans && (words > 0 || b.valued == nil))) {
			header, bestScore = i, score
		}
	}
	if header < 0 {
		return -1, max(0, slices.IndexFunc(s.Head, func(row source.Record) bool { return b.fits(row) && !s.isComment(row) }))
	}
	row := s.Head[header]
	if values, words := b.tally(row); values > words && s.rolesNamed(s.namesIn(row)) == 0 {
		s.note("header", row.Line, "read as the header, though it holds mostly numbers")
	}
	if header+1 < len(s.Head) && b.isUnits(s.Head[header+1]) {
		return header, header + 2
	}
	return header, header + 1
}

// isUnits reports whether the row below the header only describes the columns.
func (b body) isUnits(row source.Record) bool {
	values, words := b.tally(row)
	erasure := slices.ContainsFunc(row.Cells, func(c arrowio.Cell) bool { return strings.EqualFold(c.Text, "erase") })
	return values == 0 && !erasure && (words > 0 || cells.Count(row.Cells, cells.IsMissing) == len(row.Cells))
}

// rolesNamed counts which of the subject and the time have their column among names.
func (s *Sheet) rolesNamed(names []string) (n int) {
	for _, r := range []Role{SubjectRole(s.Options), TimeRole(s.Options)} {
		if slices.ContainsFunc(names, r.mayBe) {
			n++
		}
	}
	return n
}
