// Package spell knows how people write numbers ([Number]), missing values ([Missing]), dates ([ParseStamp]) and lengths
// of time ([Stopwatch]). It sees one text at a time. Where a text can be read in several ways, the caller chooses the
// decimal mark, or the order of day and month.
package spell

import (
	"math"
	"strconv"
	"strings"

	"golang.org/x/text/width"
)

// Missing reports whether text is empty or a usual spelling of "no value".
func Missing(text string) bool {
	if len(text) > len("unavailable") {
		return false
	}
	switch strings.ToLower(text) {
	case "", "na", "n/a", "n.a.", "n.a", "#n/a", "#na", "<na>", "nan", "-nan", "nat", "null", "(null)", "<null>",
		"none", "nil", "missing", "(missing)", "unavailable", "unknown", `\n`, "-", "--", "–", "—", ".", "?":
		return true
	}
	return false
}

// Plain reads a finite number with no grouping and the given decimal mark. With mark 0 it reads
// only integers. It is the fast path: [Number] reads everything that Plain does.
func Plain(text string, mark byte) (float64, bool) {
	digits, negative := strings.CutPrefix(text, "-")
	var mantissa uint64
	count, point := 0, -1
	for i := range len(digits) {
		switch c := digits[i]; {
		case c >= '0' && c <= '9':
			mantissa = mantissa*10 + uint64(c-'0')
			count++
		case c == mark && mark != 0 && point < 0:
			point = count
		case (c == 'e' || c == 'E') && mark == '.':
			return finite(text)
		default:
			return 0, false
		}
	}
	if count == 0 {
		return 0, false
	}
	if count >= len(powersOfTen) || mantissa >= 1<<53 {
		return finite(strings.Replace(text, ",", ".", 1))
	}
	// Both operands are exact, so the quotient is correctly rounded.
	value := float64(mantissa)
	if point >= 0 {
		value /= powersOfTen[count-point]
	}
	if negative {
		value = -value
	}
	return value, true
}

var powersOfTen = [...]float64{
	1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19,
}

// finite parses a number as Go does, but refuses infinities and Go's underscores between digits.
func finite(text string) (float64, bool) {
	value, err := strconv.ParseFloat(text, 64)
	return value, err == nil && !math.IsInf(value, 0) && !strings.Contains(text, "_")
}

// Number reads a finite number whose decimal mark is '.' or ','. Thousands may be grouped by
// the other mark, spaces or apostrophes. A negative may be written -1, −1, 1- or (1).
func Number(text string, mark byte) (float64, bool) {
	if value, ok := Plain(text, mark); ok {
		return value, true
	}
	sign, text := cutSign(typography.Replace(width.Narrow.String(text)))
	exponent := ""
	if i := strings.IndexAny(text, "eE"); i >= 0 {
		text, exponent = text[:i], text[i:]
	}
	whole, fraction, _ := strings.Cut(text, string(mark))
	whole, ok := ungroup(whole)
	if !ok || !Digits(whole+fraction) {
		return 0, false
	}
	return finite(sign + whole + "." + fraction + exponent)
}

// IsNumber reports whether text is a number with either decimal mark.
func IsNumber(text string) bool {
	_, ok := Number(text, '.')
	if !ok {
		_, ok = Number(text, ',')
	}
	return ok
}

// Digits reports whether text is one or more ASCII digits.
func Digits(text string) bool {
	return text != "" && !strings.ContainsFunc(text, func(r rune) bool { return r < '0' || r > '9' })
}

// typography replaces typographic minus signs, spaces and apostrophes by their ASCII forms.
var typography = strings.NewReplacer("−", "-", "–", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "’", "'")

func cutSign(text string) (sign, rest string) {
	switch {
	case strings.HasPrefix(text, "(") && strings.HasSuffix(text, ")"):
		return "-", text[1 : len(text)-1]
	case strings.HasPrefix(text, "-"):
		return "-", text[1:]
	case strings.HasPrefix(text, "+"):
		return "", text[1:]
	case strings.HasSuffix(text, "-"):
		return "-", text[:len(text)-1]
	}
	return "", text
}

// ungroup removes the thousands separators from the whole part of a number. It fails unless they cut it into groups of
// three digits.
func ungroup(whole string) (string, bool) {
	i := strings.IndexAny(whole, ",. '")
	if i < 0 {
		return whole, true
	}
	if i == 0 || i > 3 || whole[0] == '0' {
		return "", false
	}
	groups := strings.Split(whole, whole[i:i+1])
	for _, group := range groups[1:] {
		if len(group) != 3 {
			return "", false
		}
	}
	return strings.Join(groups, ""), true
}
