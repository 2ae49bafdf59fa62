// Package cells holds the small helpers that the readers share: what a cell holds, what kind a column is ([Census]),
// which names and ids are the same ([Fold] and [LooseID]), and what a name's parts are ([Pattern] and [Family]). It
// keeps no state and opens no file.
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

// Text returns a cell as text, for use as an id or a name. A typed number 7.0 becomes "7". A list, a null and a NaN
// become "".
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

// tidy makes texts that look equal compare equal. It composes accents, turns every kind of space and control character
// into a plain space, and trims the ends.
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

// LooseNumber reads a number with either decimal mark, and takes 1,234 for 1234. That is good enough to judge what a
// column holds, but it must not be used to read the column's values.
func LooseNumber(c arrowio.Cell) (float64, bool) {
	if c.Kind != arrowio.Text {
		return c.Number, c.Kind == arrowio.Number && !math.IsNaN(c.Number)
	}
	if number, ok := spell.Number(c.Text, '.'); ok {
		return number, true
	}
	return spell.Number(c.Text, ',')
}
