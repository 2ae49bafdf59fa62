package cells

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/meanwatch/meanwatch/internal/table/spell"
)

// Fold makes names equal that differ only in letter case, spaces, hyphens and underscores.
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

// Stem is what the names of a numbered family share: "cca_" for cca_1, and "" for a number.
func Stem(name string) string { return strings.TrimRight(name, "0123456789.,-") }

// Family returns the stem of most of the names, and the names that lack it.
func Family(names []string) (shared string, others []string, ok bool) {
	counts := map[string]int{}
	for _, name := range names {
		if counts[Stem(name)]++; counts[Stem(name)] > counts[shared] {
			shared = Stem(name)
		}
	}
	others = slices.DeleteFunc(slices.Clone(names), func(name string) bool { return Stem(name) == shared })
	return shared, others, counts[shared] >= 3 && counts[shared] > 2*len(others)
}

// Listed quotes names for a message, leaving out the middle of a long list.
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
