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

// This file finds the header of a text table or a worksheet. The last rows of the head show what a row of data looks
// like. The header is then the best row of names above the first row that looks like that.

// dataShape describes a table's rows of data.
type dataShape struct {
	// columns is the usual number of cells in a row up to the last that is not blank, and length the most that a row has.
	columns, length int
	// valueColumns lists the columns that hold numbers or dates.
	valueColumns []int
	rule         *missing.Rule
}

// dataShape judges the rows of data by the later part of the head. If the last rows alone have more columns of
// values, as they do below a long preamble, it goes by those.
func (s *Sheet) dataShape() dataShape {
	const usualTitleRows, fewRows = 90, 8
	b := s.shapeOf(s.Head[min(len(s.Head)/2, usualTitleRows):])
	if len(s.Head) <= fewRows {
		return b
	}
	last := slices.Clone(s.Head[max(len(s.Head)/2, len(s.Head)-MinHeadRows):])
	last = slices.DeleteFunc(last, func(row source.Record) bool { return !hasValues(row) })
	if len(last) < 2 {
		return b
	}
	// The table may have only a few rows, so try the very last ones by themselves too.
	for _, rows := range [][]source.Record{last, last[max(0, len(last)-fewRows):]} {
		if later := s.shapeOf(rows); len(later.valueColumns) > len(b.valueColumns) {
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

func (s *Sheet) shapeOf(rows []source.Record) dataShape {
	b := dataShape{columns: cells.MostCommon(rows, cells.Width), rule: s.Options.Missing}
	for _, row := range rows {
		b.length = max(b.length, len(row.Cells))
	}
	for column := range b.columns {
		if c := s.CensusOf(rows, column); c.Numeric() || c.Dated() {
			b.valueColumns = append(b.valueColumns, column)
		}
	}
	return b
}

// countCells counts the numbers and dates that a row has in the columns of values, and the other texts there.
func (b dataShape) countCells(row source.Record) (values, texts int) {
	for _, column := range b.valueColumns {
		if c := cells.At(row, column); source.IsValue(c) {
			values++
		} else if !cells.IsNoReading(c, b.rule) {
			texts++
		}
	}
	return values, texts
}

// fits reports whether a row looks like data. A row with both values and texts could be data with a bad cell, or a
// header with numbers for names. The first column of values decides: in a header it is the subject or the time, and so
// has a name.
func (b dataShape) fits(row source.Record) bool {
	values, texts := b.countCells(row)
	return values > 0 && (texts == 0 || source.IsValue(cells.At(row, b.valueColumns[0])))
}

// findHeader returns the indexes in the head of the header and of the first row of data. The header's is -1
// if there is none.
func (s *Sheet) findHeader() (header, data int) {
	b := s.dataShape()
	header, bestScore := -1, 0
	// Rows down to preambleEnd are known to be a preamble, even if they look like data.
	preambleEnd := -1
	for i, row := range s.Head {
		names := s.namesIn(row)
		if header < 0 && s.startsWithSubjectName(b, names) {
			return i, i + 1
		}
		if isSeparatorLine(names) {
			// A line that is too far down to underline the header closes a preamble, so the search starts again.
			if header >= 0 && i > header+2 && !s.isSureHeader(b, s.Head[header]) {
				header, bestScore = -1, 0
			}
			continue
		}
		if s.isPreamblePair(b, i) {
			// The rows above it belong to the preamble too, unless one is surely the header.
			if header >= 0 && !s.isSureHeader(b, s.Head[header]) {
				header, bestScore = -1, 0
			}
			continue
		}
		if s.rolesNamed(names) == 2 || !b.fits(row) || s.isComment(row) {
			if score := s.headerScore(b, row, names); score > bestScore {
				header, bestScore = i, score
			}
			continue
		}
		// The row looks like data, but a short one such as "Exported,2026-01-31" may still be a title.
		values, _ := b.countCells(row)
		isShort := 2*values <= len(b.valueColumns) || len(names) <= min(2, b.columns-1)
		if isShort || i <= preambleEnd {
			continue
		}
		if header >= 0 && s.rolesNamed(s.namesIn(s.Head[header])) > 0 {
			break
		}
		preambleEnd = s.headerBelow(b, i)
		if preambleEnd < 0 {
			break
		}
	}
	if header < 0 {
		return -1, max(0, slices.IndexFunc(s.Head, func(row source.Record) bool { return b.fits(row) && !s.isComment(row) }))
	}
	row := s.Head[header]
	if values, texts := b.countCells(row); values > texts && s.rolesNamed(s.namesIn(row)) == 0 {
		s.note("header", row.Line, "read as the header, though it holds mostly numbers")
	}
	// Loggers write up to two rows about the columns, such as their units and how they were averaged.
	const mostUnitRows = 2
	data = header + 1
	for data <= header+mostUnitRows && data < len(s.Head) && b.isUnits(s.Head[data]) {
		data++
	}
	return header, data
}

// isPreamblePair reports whether a row of the head is a name and its value, such as "Start,2024-03-01", above a table of
// two columns. Such a row is as wide as the header. It may be the header itself if the data follow at once.
func (s *Sheet) isPreamblePair(b dataShape, i int) bool {
	row := s.Head[i]
	if b.columns != 2 || cells.Width(row) != 2 || b.fits(row) || i+1 == len(s.Head) || b.fits(s.Head[i+1]) {
		return false
	}
	return source.IsValue(row.Cells[1]) || clockText.MatchString(row.Cells[1].Text)
}

// headerScore says how likely a row of names is to be the header, and is 0 if it cannot be. Naming the subject or
// the time counts most, and then the number of different names.
func (s *Sheet) headerScore(b dataShape, row source.Record, names []string) int {
	roles := s.rolesNamed(names)
	wideEnough := 2*len(names) > b.columns
	if s.Rows.Delimiter == ' ' {
		wideEnough = len(names) == b.columns // a title would be cut into many words
	}
	_, texts := b.countCells(row)
	namesValues := texts > 0 || b.valueColumns == nil
	switch {
	case roles < 2 && (!wideEnough || !namesValues):
		return 0
	case b.columns == 2 && roles == 1 && SubjectRole(s.Options).mayBe(names[0]):
		return 1 // "Serial,u01" is as wide as a header of two columns, and must lose to the real one
	case len(names) > b.length && s.Rows.Delimiter != 0 && roles < 2:
		return 1 // no row could be read under these names, so any other header is better
	}
	return cells.Distinct(names) + roles*b.columns
}

// isSureHeader reports whether a row has a name for each column, with the subject's or the time's among them.
func (s *Sheet) isSureHeader(b dataShape, row source.Record) bool {
	names := s.namesIn(row)
	return len(names) == b.columns && s.rolesNamed(names) > 0
}

// isSeparatorLine reports whether a row is one line of dashes or the like.
func isSeparatorLine(names []string) bool {
	const shortest = 10
	return len(names) == 1 && len(names[0]) >= shortest && strings.Trim(names[0], "-=_*") == ""
}

// startsWithSubjectName recognises a header such as "meter,0,1,2", which would otherwise pass for a row of data.
func (s *Sheet) startsWithSubjectName(b dataShape, names []string) bool {
	if len(names) != b.columns || len(names) < 3 || len(b.valueColumns) == 0 || b.valueColumns[0] == 0 || !source.IsValue(cells.OfText(names[b.valueColumns[0]])) {
		return false
	}
	// The first cell is a subject's id, and not a column's name, if it is like "pump 7" or if later rows repeat it.
	name := names[0]
	named := SubjectRole(s.Options).mayBe(name) || words.Subjects.Names(name) && !strings.ContainsAny(name, "0123456789")
	return named && !slices.ContainsFunc(s.Head[len(s.Head)/2:], func(row source.Record) bool { return len(s.Head) > 1 && cells.At(row, 0).Text == name })
}

// headerBelow checks whether rows that look like data are in fact part of a preamble. From start on, it looks for a
// full row of names that has the subject's or the time's among them, and returns its index or -1. A row that names only
// one of the two counts only if few rows above it look like data.
func (s *Sheet) headerBelow(b dataShape, start int) int {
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

// isUnits reports whether a row below the header only describes the columns, as a row of units does. A row that erases
// a subject has no values either, and is not taken for one.
func (b dataShape) isUnits(row source.Record) bool {
	values, texts := b.countCells(row)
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
