package sheet

import (
	"slices"
	"strings"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/missing"
	"github.com/meanwatch/meanwatch/internal/table/source"
	"github.com/meanwatch/meanwatch/internal/table/words"
)

// body is what a table's rows of data look like, going by the later rows of its head.
type body struct {
	columns int
	// valued lists the columns that hold numbers or dates.
	valued []int
	rule   *missing.Rule
}

// body goes by the last rows alone if they have more values, as they do below a long preamble.
func (s *Sheet) body() body {
	const usualTitleRows, fewRows = 90, 8
	b := s.bodyOf(s.Head[min(len(s.Head)/2, usualTitleRows):])
	if len(s.Head) <= fewRows {
		return b
	}
	last := slices.Clone(s.Head[max(len(s.Head)/2, len(s.Head)-MinHeadRows):])
	last = slices.DeleteFunc(last, func(row source.Record) bool { return !hasValues(row) })
	if len(last) < 2 {
		return b
	}
	// The table is what comes last, so the very last rows have a second vote.
	for _, rows := range [][]source.Record{last, last[max(0, len(last)-fewRows):]} {
		if later := s.bodyOf(rows); len(later.valued) > len(b.valued) {
			b = later
		}
	}
	return b
}

// hasValues reports whether a row has two numbers or dates, as nearly every row of data has.
func hasValues(row source.Record) bool {
	first := slices.IndexFunc(row.Cells, source.IsValue)
	return first >= 0 && slices.ContainsFunc(row.Cells[first+1:], source.IsValue)
}

func (s *Sheet) bodyOf(rows []source.Record) body {
	b := body{columns: cells.Typical(rows, cells.Width), rule: s.Options.Missing}
	for column := range b.columns {
		if c := s.CensusOf(rows, column); c.Numeric() || c.Dated() {
			b.valued = append(b.valued, column)
		}
	}
	return b
}

// tally counts what a row has in the valued columns.
func (b body) tally(row source.Record) (values, texts int) {
	for _, column := range b.valued {
		if c := cells.At(row, column); source.IsValue(c) {
			values++
		} else if !cells.IsNoReading(c, b.rule) {
			texts++
		}
	}
	return values, texts
}

// fits tells data with a bad cell from a header with numbers for names, by the first valued
// column: in such a header that is the subject or the time, and has a name.
func (b body) fits(row source.Record) bool {
	values, texts := b.tally(row)
	return values > 0 && (texts == 0 || source.IsValue(cells.At(row, b.valued[0])))
}

// findHeader returns the places in the head of the header, or -1, and of the first row of data.
// Of the rows above the data, the header names the subject and the time, or else has the most names.
func (s *Sheet) findHeader() (header, data int) {
	b := s.body()
	header, bestScore, sureHeader := -1, 0, -1
	for i, row := range s.Head {
		names := s.namesIn(row)
		roles := s.rolesNamed(names)
		if header < 0 && s.startsWithSubjectName(b, names) {
			return i, i + 1
		}
		if isRule(names) && header >= 0 && i > header+2 && !s.isSureHeader(b, s.Head[header]) {
			header, bestScore = -1, 0 // the rule closes a preamble, since it is too far down to underline a header
		}
		if isRule(names) {
			continue
		}
		if roles < 2 && b.fits(row) && !s.isComment(row) {
			// A short row such as "Exported,2026-01-31" may still be a title.
			if values, _ := b.tally(row); 2*values > len(b.valued) && len(names) > min(2, b.columns-1) && i > sureHeader {
				if header >= 0 && s.rolesNamed(s.namesIn(s.Head[header])) > 0 {
					break
				}
				if sureHeader = s.headerBelow(b, i); sureHeader < 0 {
					break
				}
			}
			continue
		}
		spans := 2*len(names) > b.columns
		if s.Rows.Delimiter == ' ' {
			spans = len(names) == b.columns
		}
		_, texts := b.tally(row)
		score := cells.Distinct(names) + roles*b.columns
		if b.columns == 2 && roles == 1 && SubjectRole(s.Options).mayBe(names[0]) {
			score = 1 // "Serial,u01" is as wide as the header of two columns, and gives way to it
		}
		if score > bestScore && (roles == 2 || (spans && (texts > 0 || b.valued == nil))) {
			header, bestScore = i, score
		}
	}
	if header < 0 {
		return -1, max(0, slices.IndexFunc(s.Head, func(row source.Record) bool { return b.fits(row) && !s.isComment(row) }))
	}
	row := s.Head[header]
	if values, texts := b.tally(row); values > texts && s.rolesNamed(s.namesIn(row)) == 0 {
		s.note("header", row.Line, "read as the header, though it holds mostly numbers")
	}
	if header+1 < len(s.Head) && b.isUnits(s.Head[header+1]) {
		return header, header + 2
	}
	return header, header + 1
}

// isSureHeader reports whether a row has a name for each column, with the subject's or the time's among them.
func (s *Sheet) isSureHeader(b body, row source.Record) bool {
	names := s.namesIn(row)
	return len(names) == b.columns && s.rolesNamed(names) > 0
}

// isRule reports whether a row is one line of dashes or the like.
func isRule(names []string) bool {
	const shortest = 10
	return len(names) == 1 && len(names[0]) >= shortest && strings.Trim(names[0], "-=_*") == ""
}

// startsWithSubjectName knows a header such as "meter,0,1,2", which would otherwise pass for a row of data.
func (s *Sheet) startsWithSubjectName(b body, names []string) bool {
	if len(names) != b.columns || len(names) < 3 || len(b.valued) == 0 || b.valued[0] == 0 || !source.IsValue(cells.OfText(names[b.valued[0]])) {
		return false
	}
	// A subject called "pump 7" is not such a name, and neither is one that has other rows.
	name := names[0]
	named := SubjectRole(s.Options).mayBe(name) || words.Subjects.Names(name) && !strings.ContainsAny(name, "0123456789")
	return named && !slices.ContainsFunc(s.Head[len(s.Head)/2:], func(row source.Record) bool { return len(s.Head) > 1 && cells.At(row, 0).Text == name })
}

// headerBelow looks past a row of a preamble that looks like data. It returns the place of a full row of
// names with the subject's or the time's among them, or -1. With only one of the two, the rows above must not look like a table.
func (s *Sheet) headerBelow(b body, start int) int {
	const tableRows = 20
	fitting := 0
	for i := start; i < len(s.Head); i++ {
		row := s.Head[i]
		if cells.Width(row) != b.columns {
			continue
		}
		if b.fits(row) {
			fitting++
		} else if roles := s.rolesNamed(s.namesIn(row)); roles == 2 || roles == 1 && fitting < tableRows && 2*fitting < i {
			return i
		}
	}
	return -1
}

// isUnits reports whether the row below the header only describes the columns.
func (b body) isUnits(row source.Record) bool {
	values, texts := b.tally(row)
	erasure := slices.ContainsFunc(row.Cells, func(c arrowio.Cell) bool { return strings.EqualFold(c.Text, "erase") })
	return values == 0 && !erasure && (texts > 0 || cells.Count(row.Cells, cells.IsMissing) == len(row.Cells))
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
