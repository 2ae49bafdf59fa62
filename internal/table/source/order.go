package source

import (
	"regexp"
	"slices"
	"strings"
)

var digits = regexp.MustCompile(`\d+`)

// SortNaturally puts files in the order of their names, with numbers by their size: run2 before run10.
func (files Files) SortNaturally() {
	const width = 20
	keys := map[*File]string{}
	for _, f := range files {
		keys[f] = digits.ReplaceAllStringFunc(f.Name, func(number string) string {
			return strings.Repeat("0", max(0, width-len(number))) + number
		})
	}
	slices.SortStableFunc(files, func(a, b *File) int { return strings.Compare(keys[a], keys[b]) })
}
