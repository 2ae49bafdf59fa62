package table

import (
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	columnRange = regexp.MustCompile(`^(\d+) *- *(\d+)$`)
	unnamed     = regexp.MustCompile(`^(Unnamed: \d+|__index_level_\d+__|\.\.\.\d+|#)?$`)
	withUnit    = regexp.MustCompile(`^([$€£¥] ?-?\d[\d.,]*|[-−]?\d[\d.,]*( ?[%°€]\pL?|[ \x{a0}]\pL\S*))$`)
)

// profileColumns chooses a wide table's profile, in the file's order. Its columns are all lists
// or all numbers. A column with no values is kept if it is one of expected, or is named like one
// that has values.
func (s *sheet) profileColumns(expected []string) ([]int, error) {
	chosen, byName, err := s.selectColumns()
	if err != nil {
		return nil, err
	}
	kinds, err := s.classify(chosen)
	if err != nil {
		return nil, err
	}
	s.kinds = kinds
	stems, lists := map[string]bool{}, false
	for _, column := range chosen {
		stems[stem(s.names[column])] = stems[stem(s.names[column])] || kinds[column].numeric()
		lists = lists || kinds[column].listed()
	}
	blank := !slices.ContainsFunc(chosen, func(column int) bool { return kinds[column].numeric() || kinds[column].listed() })
	var profile []int
	for _, column := range chosen {
		name, kind, reason := s.names[column], kinds[column], ""
		switch {
		case unnamed.MatchString(name) && s.options.Profile == nil:
			if reason = "it has no name"; kind.empty() {
				continue
			}
			name = numberedName(column)
		case kind.empty() && (blank || !lists):
			if !blank && s.options.Profile == nil && !stems[stem(name)] && !slices.Contains(expected, fold(name)) {
				reason = "it is empty"
			}
		case lists && !kind.listed():
			reason = "it is not a list"
		case !lists && !kind.numeric():
			if reason = "it does not hold numbers"; byName[column] || slices.Contains(expected, fold(name)) || s.hasUnits(column) {
				return nil, s.notNumeric(column)
			}
		}
		if reason != "" {
			s.notes.once("left column %q out of the profile, as %s", name, reason)
		} else {
			profile = append(profile, column)
		}
	}
	if profile == nil {
		return nil, s.errorf("no column of numbers is left for the profile; check columns.profile and file.delimiter: %s", s.inventory())
	}
	return profile, nil
}

// selectColumns applies columns.profile.
func (s *sheet) selectColumns() (chosen []int, byName map[int]bool, err error) {
	byName = map[int]bool{}
	patterns := s.options.Profile
	if column := s.optional("profile"); patterns == nil && (s.censusOf(s.head, column).listed() || s.isArchive()) {
		return []int{column}, byName, nil
	}
	wanted := make([]bool, len(s.names))
	for _, pattern := range patterns {
		columns := s.lookUp(pattern)
		for _, column := range columns {
			if other, taken := s.roles[column]; taken {
				return nil, nil, s.errorf("column %q cannot be both the %s and in columns.profile", s.names[column], other)
			}
			byName[column] = true
		}
		if columns == nil {
			columns = s.expand(pattern)
		}
		if columns == nil {
			return nil, nil, s.errorf("columns.profile has %q, but %s", pattern, s.inventory())
		}
		for _, column := range columns {
			wanted[column] = true
		}
	}
	for column := range s.names {
		if _, taken := s.roles[column]; !taken && (patterns == nil || wanted[column]) {
			chosen = append(chosen, column)
		}
	}
	return chosen, byName, nil
}

// expand finds the columns of a range or a glob.
func (s *sheet) expand(pattern string) (columns []int) {
	if m := columnRange.FindStringSubmatch(pattern); m != nil {
		first, _ := strconv.Atoi(m[1])
		last, _ := strconv.Atoi(m[2])
		for n := first; first >= 1 && last <= len(s.names) && n <= last; n++ {
			columns = append(columns, n-1)
		}
		return columns
	}
	// Slashes are replaced because a star would not match them.
	loose := strings.NewReplacer(" ", "_", "/", "∕")
	return s.matching(func(name string) bool {
		matched, _ := path.Match(loose.Replace(strings.ToLower(pattern)), loose.Replace(strings.ToLower(name)))
		return matched
	})
}

// classify judges each column by the head, and reads on for those that are empty there.
func (s *sheet) classify(columns []int) ([]census, error) {
	const enough = 20
	kinds := make([]census, len(s.names))
	var open []int
	for _, column := range columns {
		if kinds[column] = s.censusOf(s.head, column); kinds[column].empty() && s.names[column] != "" {
			open = append(open, column)
		}
	}
	if open == nil {
		return kinds, nil
	}
	return kinds, s.survey(func(row record) bool {
		open = slices.DeleteFunc(open, func(column int) bool {
			kind := &kinds[column]
			kind.add(cellAt(row, column), s.options.Missing)
			return kind.numbers+kind.dates+kind.lists+kind.words >= enough
		})
		return len(open) > 0
	})
}

func (s *sheet) firstWords(column int) (line int, text string) {
	for _, row := range s.head {
		if c := cellAt(row, column); !isNoReading(c, s.options.Missing) && !s.censusOf([]record{row}, column).numeric() {
			return row.Line, textOf(c)
		}
	}
	return s.firstLine, ""
}

func (s *sheet) hasUnits(column int) bool {
	_, text := s.firstWords(column)
	return withUnit.MatchString(text) && !s.censusOf(s.head, column).dated()
}

func (s *sheet) notNumeric(column int) error {
	line, text := s.firstWords(column)
	return s.errorAt(line, "column %q holds text such as %.40q; write bare numbers, or choose other columns under columns.profile or columns.value",
		s.names[column], text)
}

// stem is what the names of a numbered family share: "cca_" for cca_1, and "" for a number.
func stem(name string) string { return strings.TrimRight(name, "0123456789.,-") }

// family returns the stem of most of the names, and the names that lack it.
func family(names []string) (shared string, others []string, ok bool) {
	counts := map[string]int{}
	for _, name := range names {
		if counts[stem(name)]++; counts[stem(name)] > counts[shared] {
			shared = stem(name)
		}
	}
	others = slices.DeleteFunc(slices.Clone(names), func(name string) bool { return stem(name) == shared })
	return shared, others, counts[shared] >= 3 && counts[shared] > 2*len(others)
}
