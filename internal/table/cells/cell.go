// Package cells looks at cells, rows and column names one at a time: what a cell holds, what kind a column is,
// and which names are the same. It knows nothing of files or settings.
package cells

import (
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/table/missing"
	"github.com/meanwatch/meanwatch/internal/table/spell"
)

// IsBlank reports whether a cell holds nothing at all.
func IsBlank(c arrowio.Cell) bool {
	return c.Kind == arrowio.Null || (c.Kind == arrowio.Text && c.Text == "")
}

// IsMissing reports whether a cell is blank, or one of the usual words for a missing value.
func IsMissing(c arrowio.Cell) bool {
	switch c.Kind {
	case arrowio.Text:
		return spell.Missing(c.Text)
	case arrowio.Number:
		return math.IsNaN(c.Number)
	}
	return c.Kind == arrowio.Null
}

// IsNoReading reports whether a cell is missing, or holds a word of profile.missing_values.
func IsNoReading(c arrowio.Cell, rule *missing.Rule) bool {
	return IsMissing(c) || c.Kind == arrowio.Text && rule.IsWord(c.Text)
}

// Text returns a cell as an id or a name. A typed number 7.0 is "7".
func Text(c arrowio.Cell) string {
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
		return InstantOf(c.Number).Format(time.RFC3339Nano)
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

// OfText returns a cell that holds text.
func OfText(text string) arrowio.Cell { return arrowio.Cell{Kind: arrowio.Text, Text: text} }

// Rough reads a number with either decimal mark. It serves to judge a column, and never to read its values.
func Rough(c arrowio.Cell) (float64, bool) {
	if c.Kind != arrowio.Text {
		return c.Number, c.Kind == arrowio.Number && !math.IsNaN(c.Number)
	}
	if number, ok := spell.Number(c.Text, '.'); ok {
		return number, true
	}
	return spell.Number(c.Text, ',')
}
