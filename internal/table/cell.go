package table

import (
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/missing"
	"github.com/meanwatch/meanwatch/internal/table/source"
	"github.com/meanwatch/meanwatch/internal/table/spell"
)

type (
	cell   = arrowio.Cell
	record = source.Record
)

// cellAt returns a null for a column that the row or the table lacks.
func cellAt(row record, column int) cell {
	if column < 0 || column >= len(row.Cells) {
		return cell{}
	}
	return row.Cells[column]
}

func isBlank(c cell) bool {
	return c.Kind == arrowio.Null || (c.Kind == arrowio.Text && c.Text == "")
}

func isMissing(c cell) bool {
	switch c.Kind {
	case arrowio.Text:
		return spell.Missing(c.Text)
	case arrowio.Number:
		return math.IsNaN(c.Number)
	}
	return c.Kind == arrowio.Null
}

// isNoReading reports whether a cell is missing, or holds a word of profile.missing_values.
func isNoReading(c cell, rule *missing.Rule) bool {
	return isMissing(c) || c.Kind == arrowio.Text && rule.IsWord(c.Text)
}

// textOf returns a cell as an id or a name. A typed number 7.0 is "7".
func textOf(c cell) string {
	switch c.Kind {
	case arrowio.Text:
		return tidy(c.Text)
	case arrowio.Number:
		if spell.Digits(strings.TrimPrefix(c.Text, "-")) {
			return c.Text // exact even beyond 2^53
		}
		if !math.IsNaN(c.Number) {
			return strconv.FormatFloat(c.Number, 'f', -1, 64)
		}
	case arrowio.Instant:
		return instantOf(c.Number).Format(time.RFC3339Nano)
	}
	return ""
}

// tidy makes texts equal that look equal: accents composed, and each kind of space a plain one.
func tidy(text string) string {
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || unicode.IsControl(r) {
			return ' '
		}
		return r
	}, norm.NFC.String(text)))
}

// width counts a row's cells up to the last that is not blank.
func width(row record) int {
	n := len(row.Cells)
	for n > 0 && isBlank(row.Cells[n-1]) {
		n--
	}
	return n
}

func count(cells []cell, test func(cell) bool) (n int) {
	for _, c := range cells {
		if test(c) {
			n++
		}
	}
	return n
}

// census counts the kinds of cell in one column. Missing cells are not counted.
type census struct{ numbers, dates, lists, words int }

func (c *census) add(value cell, rule *missing.Rule) {
	switch {
	case isNoReading(value, rule):
	case value.Kind == arrowio.List:
		c.lists++
	case value.Kind == arrowio.Number, value.Kind == arrowio.Text && spell.IsNumber(value.Text):
		c.numbers++
	case source.IsValue(value):
		c.dates++
	default:
		c.words++
	}
}

func (s *sheet) censusOf(rows []record, column int) (c census) {
	for _, row := range rows {
		c.add(cellAt(row, column), s.options.Missing)
	}
	return c
}

func (c census) empty() bool   { return c == census{} }
func (c census) numeric() bool { return c.numbers > 0 && c.numbers >= c.words+c.dates+c.lists }
func (c census) dated() bool   { return c.dates > c.words+c.numbers }
func (c census) listed() bool  { return c.lists > 0 }
