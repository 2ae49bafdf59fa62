package cells

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/meanwatch/meanwatch/internal/table/spell"
)

// Fold returns a key that is the same for names that differ only in letter case, spaces, hyphens and underscores. A
// hyphen before a digit is kept, since it may be a minus sign.
func Fold(name string) string {
	name = strings.ToLower(norm.NFKC.String(strings.TrimSpace(name)))
	if spell.IsNumber(name) {
		return name
	}
	var folded strings.Builder
	for i, r := range name {
		minus := r == '-' && i+1 < len(name) && spell.Digits(name[i+1:i+2])
		if minus || (r != '_' && r != '-' && !unicode.IsSpace(r)) {
			folded.WriteRune(r)
		}
	}
	return folded.String()
}

// NumberedName is the name of a column that has none: column_1 for the first.
func NumberedName(column int) string { return fmt.Sprintf("column_%d", column+1) }

// Distinct counts the different names, leaving out the empty one.
func Distinct(names []string) int {
	set := map[string]bool{}
	for _, name := range names {
		set[name] = true
	}
	delete(set, "")
	return len(set)
}

// Stem returns a name without the number at its end: "cca_" for cca_1, and "" for a number.
func Stem(name string) string { return strings.TrimRight(name, "0123456789.,-") }

var numberInName = regexp.MustCompile(`-?\d+(?:[.,]\d+)*(?: ?[AaPp][Mm]\b)?`)

// Shape returns a name with a star in place of each number: "cca_*" for cca_1, and "*:*" for 02:00.
func Shape(name string) string { return numberInName.ReplaceAllString(name, "*") }

// Family looks for numbered names such as p_1 to p_9. It returns the most common [Shape], and the names that have
// another. A family is found only if at least three names, and at least half of all, have that shape.
func Family(names []string) (shape string, others []string, found bool) {
	counts := map[string]int{}
	for _, name := range names {
		own := Shape(name)
		counts[own]++
		if counts[own] > counts[shape] {
			shape = own
		}
	}
	others = slices.DeleteFunc(slices.Clone(names), func(name string) bool { return Shape(name) == shape })
	return shape, others, counts[shape] >= 3 && counts[shape] >= len(others)
}

// Listed quotes names for a message. Of a long list it gives the first names and counts the rest.
func Listed(names []string) string {
	const shown = 12
	if len(names) > shown+1 {
		return fmt.Sprintf("%s and %d more", Listed(names[:shown]), len(names)-shown)
	}
	text := ""
	for i, name := range names {
		if i > 0 {
			text += ", "
		}
		text += fmt.Sprintf("%.40q", name)
	}
	return text
}
