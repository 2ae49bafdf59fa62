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

// LooseID spells alike the ids that spreadsheets and data frames make of one: 7, 007 and 7.0, or U1 and u1.
func LooseID(id string) string {
	if m := wholeNumber.FindStringSubmatch(id); m != nil {
		return m[1]
	}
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
