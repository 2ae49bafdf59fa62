package cells

import (
	"regexp"
	"strconv"
	"strings"
)

var (
	wholeNumber = regexp.MustCompile(`^0*(\d+)(?:[.,]0+)?$`)
	// scientific needs a plus or a fraction, since 1E5 may be a name.
	scientific = regexp.MustCompile(`^[1-9](?:[.,](\d+)[eE]\+?|[eE]\+)(\d\d?)$`)
	// markedAsText matches the two ways to keep a spreadsheet from reading an id as a number: '007 and ="007".
	markedAsText = regexp.MustCompile(`^(?:'(\d+)|="(.+)")$`)
	// grouped matches a number with commas between its thousands, and a hardware address.
	grouped      = regexp.MustCompile(`^(?:[1-9]\d{0,2}(?:,\d{3})+|[[:xdigit:]]{2}(?:[-:][[:xdigit:]]{2}){5,7})$`)
	numberedWord = regexp.MustCompile(`^(\pL+)[-_ ]?0*(\d+)$`)
)

// LooseID returns one spelling for all the forms that people, spreadsheets and data frames make of an id. For example,
// 7, 007, '007 and 7.0 all give "7", and U1, U01 and u-1 give "u1".
func LooseID(id string) string {
	if m := markedAsText.FindStringSubmatch(id); m != nil {
		id = m[1] + m[2]
	}
	id = PlainValue(id)
	if grouped.MatchString(id) {
		return strings.NewReplacer(",", "", ":", "", "-", "").Replace(id)
	}
	if m := numberedWord.FindStringSubmatch(id); m != nil {
		return m[1] + m[2]
	}
	return id
}

// PlainValue returns a text in lower case, or the digits of a whole number in any spelling. Unlike [LooseID], it keeps
// T1 and T-1 apart.
func PlainValue(text string) string {
	if m := wholeNumber.FindStringSubmatch(text); m != nil {
		return m[1]
	}
	// A number such as 1.234E+3 still has all its digits, if the exponent equals the length of the fraction.
	if fraction, exponent := cutScientific(text); exponent == len(fraction) {
		return text[:1] + fraction
	}
	return strings.ToLower(text)
}

// LostDigits reports whether an id is a long number that a spreadsheet has rounded, such as 1.71E+12.
func LostDigits(id string) bool {
	fraction, exponent := cutScientific(id)
	return len(fraction) < exponent
}

// cutScientific returns the digits after the decimal mark of a number such as 1.71E+12, and its exponent. The exponent
// is -1 for any other text.
func cutScientific(id string) (fraction string, exponent int) {
	m := scientific.FindStringSubmatch(id)
	if m == nil {
		return "", -1
	}
	exponent, _ = strconv.Atoi(m[2]) // the pattern allows only digits
	return m[1], exponent
}
