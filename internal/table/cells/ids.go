package cells

import (
	"regexp"
	"strconv"
	"strings"
)

var (
	wholeNumber = regexp.MustCompile(`^0*(\d+)(?:[.,]0+)?$`)
	scientific  = regexp.MustCompile(`^[1-9](?:[.,](\d+))?[eE]\+(\d\d?)$`)
)

// LooseID returns one spelling for all the forms that spreadsheets and data frames make of an id. For example, 7, 007
// and 7.0 all give "7", and U1 gives "u1".
func LooseID(id string) string {
	if m := wholeNumber.FindStringSubmatch(id); m != nil {
		return m[1]
	}
	// A number such as 1.234E+3 still has all its digits, if the exponent equals the length of the fraction.
	if m := scientific.FindStringSubmatch(id); m != nil && m[2] == strconv.Itoa(len(m[1])) {
		return id[:1] + m[1]
	}
	return strings.ToLower(id)
}

// LostDigits reports whether an id is a long number that a spreadsheet has rounded, such as 1.71E+12.
func LostDigits(id string) bool {
	m := scientific.FindStringSubmatch(id)
	if m == nil {
		return false
	}
	exponent, _ := strconv.Atoi(m[2])
	return len(m[1]) < exponent
}
