package sheet

import (
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/source"
)

var (
	columnRange = regexp.MustCompile(`^(\d+) *- *(\d+)$`)
	// Unnamed matches the names that tools give to a column that has none.
	Unnamed  = regexp.MustCompile(`^(Unnamed: \d+|__index_level_\d+__|\.\.\.\d+|#)?$`)
	withUnit = regexp.MustCompile(`^([$€£¥] ?-?\d[\d.,]*|[-−]?\d[\d.,]*( ?[%°€]\pL?|[ \x{a0}]\pL\S*))$`)
)

// ProfileColumns chooses a wide table's profile, in the file's order. Its columns are all lists
// or all numbers. A column with no values is kept if it is one of expected, or is named like one
// that has values.
func (s *Sheet) ProfileColumns(expected []string) ([]int, error) {
	chosen, byName, err := s.selectColumns()
	if err != nil {
		return nil, err
	}
	kinds, err := s.classify(chosen)
	if err != nil {
		return nil, err
	}
	s.Kinds = kinds
	stems, lists := map[string]bool{}, false
	for _, column := range chosen {
		stems[cells.Stem(s.Names[column])] = stems[cells.Stem(s.Names[column])] || kinds[column].Numeric()
		lists = lists || kinds[column].Listed()
	}
	blank := !slices.ContainsFunc(chosen, func(column int) bool { return kinds[column].Numeric() || kinds[column].Listed() })
	var profile []int
	for _, column := range chosen {
		name, kind, reason := s.Names[column], kinds[column], ""
		switch {
		case Unnamed.MatchString(name) && s.Options.Profile == nil:
			if reason = "it has no name"; kind.Empty() {
				continue
			}
			name = cells.NumberedName(column)
		case kind.Empty() && (blank || !lists):
			if !blank && s.Options.Profile == nil && !stems[cells.Stem(name)] && !slices.Contains(expected, cells.Fold(name)) {
				reason = "it is empty"
			}
		case lists && !kind.Listed():
			reason = "it is not a list"
		case !lists && !kind.Numeric():
			if reason = "it does not hold numbers"; byName[column] || slices.Contains(expected, cells.Fold(name)) || s.hasUnits(column) {
				return nil, s.notNumeric(column)
			}
		}
		if reason != "" {
			s.Notes.Once("left column %q out of the profile, as %s", name, reason)
		} else {
			profile = append(profile, column)
		}
	}
	if profile == nil {
		return nil, s.Errorf("no column of numbers is left for the profile; check columns.profile and file.delimiter: %s", s.Inventory())
	}
	if s.Options.Profile == nil && !lists {
		profile = s.withoutExtras(profile, expected)
	}
	return profile, nil
}

// selectColumns applies columns.profile.
func (s *Sheet) selectColumns() (chosen []int, byName map[int]bool, err error) {
	byName = map[int]bool{}
	patterns := s.Options.Profile
	if column := s.Optional("profile"); patterns == nil && (s.CensusOf(s.Head, column).Listed() || s.IsArchive()) {
		return []int{column}, byName, nil
	}
	wanted := make([]bool, len(s.Names))
	for _, pattern := range patterns {
		columns := s.LookUp(pattern)
		for _, column := range columns {
			if other, taken := s.Roles[column]; taken {
				return nil, nil, s.Errorf("column %q cannot be both the %s and in columns.profile", s.Names[column], other)
			}
			byName[column] = true
		}
		if columns == nil {
			columns = s.Expand(pattern)
		}
		if columns == nil {
			return nil, nil, s.Errorf("columns.profile has %q, but %s", pattern, s.Inventory())
		}
		for _, column := range columns {
			wanted[column] = true
		}
	}
	for column := range s.Names {
		if _, taken := s.Roles[column]; !taken && (patterns == nil || wanted[column]) {
			chosen = append(chosen, column)
		}
	}
	return chosen, byName, nil
}

// Expand finds the columns of a range or a glob.
func (s *Sheet) Expand(pattern string) (columns []int) {
	if m := columnRange.FindStringSubmatch(pattern); m != nil {
		first, _ := strconv.Atoi(m[1])
		last, _ := strconv.Atoi(m[2])
		for n := first; first >= 1 && last <= len(s.Names) && n <= last; n++ {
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
func (s *Sheet) classify(columns []int) ([]cells.Census, error) {
	const enough = 20
	kinds := make([]cells.Census, len(s.Names))
	var open []int
	for _, column := range columns {
		if kinds[column] = s.CensusOf(s.Head, column); kinds[column].Empty() && s.Names[column] != "" {
			open = append(open, column)
		}
	}
	if open == nil {
		return kinds, nil
	}
	return kinds, s.Survey(func(row source.Record) bool {
		open = slices.DeleteFunc(open, func(column int) bool {
			kind := &kinds[column]
			kind.Add(cells.At(row, column), s.Options.Missing)
			return kind.Numbers+kind.Dates+kind.Lists+kind.Words >= enough
		})
		return len(open) > 0
	})
}

// FirstWords returns the first cell of a column that is not a number.
func (s *Sheet) FirstWords(column int) (line int, text string) {
	for _, row := range s.Head {
		if c := cells.At(row, column); !cells.IsNoReading(c, s.Options.Missing) && !s.CensusOf([]source.Record{row}, column).Numeric() {
			return row.Line, cells.Text(c)
		}
	}
	return s.firstLine, ""
}

func (s *Sheet) hasUnits(column int) bool {
	_, text := s.FirstWords(column)
	return withUnit.MatchString(text) && !s.CensusOf(s.Head, column).Dated()
}

func (s *Sheet) notNumeric(column int) error {
	line, text := s.FirstWords(column)
	return s.ErrorAt(line, "column %q holds text such as %.40q; write bare numbers, or choose other columns under columns.profile or columns.value",
		s.Names[column], text)
}
