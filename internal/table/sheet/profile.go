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

// ProfileColumns chooses a wide table's profile, in the file's order. Its columns are all lists or all numbers.
// For a file after the first, expected holds the folded names of the first file's profile.
func (s *Sheet) ProfileColumns(expected []string) ([]int, error) {
	chosen, byName, err := s.selectColumns()
	if err != nil {
		return nil, err
	}
	s.Kinds, err = s.classify(chosen)
	if err != nil {
		return nil, err
	}
	hasLists := slices.ContainsFunc(chosen, func(column int) bool { return s.Kinds[column].Listed() })
	numericStems := map[string]bool{}
	for _, column := range chosen {
		if s.Kinds[column].Numeric() {
			numericStems[cells.Stem(s.Names[column])] = true
		}
	}
	hasNoValues := !hasLists && len(numericStems) == 0
	isExpected := func(name string) bool { return slices.Contains(expected, cells.Fold(name)) }

	var profile []int
	for _, column := range chosen {
		name, kind := s.Names[column], s.Kinds[column]
		whyNot := ""
		switch {
		case Unnamed.MatchString(name) && s.Options.Profile == nil:
			if kind.Empty() {
				continue
			}
			name, whyNot = cells.NumberedName(column), "it has no name"
		case kind.Empty() && !hasLists:
			// An empty column stays as a missing point if there is any sign that it is one.
			isPoint := hasNoValues || s.Options.Profile != nil || numericStems[cells.Stem(name)] || isExpected(name) || s.liesWithinFamily(column)
			if !isPoint {
				whyNot = "it is empty"
			}
		case hasLists && !kind.Listed():
			whyNot = "it is not a list"
		case !hasLists && !kind.Numeric():
			if byName[column] || isExpected(name) || s.hasUnits(column) {
				return nil, s.notNumeric(column)
			}
			whyNot = "it does not hold numbers"
		}
		if whyNot != "" {
			s.Notes.Once("left column %q out of the profile, as %s", name, whyNot)
			continue
		}
		profile = append(profile, column)
	}
	if profile == nil {
		return nil, s.Errorf("no column of numbers is left for the profile; check columns.profile and file.delimiter: %s", s.Inventory())
	}
	if s.Options.Profile == nil && !hasLists {
		profile = s.onlyMeasurements(profile, expected)
	}
	return profile, nil
}

// liesWithinFamily reports whether a column has columns of numbers on both sides whose names have its [cells.Shape],
// as 08:00 has between 06:00 and 10:00. Leaving it out would move the later points.
func (s *Sheet) liesWithinFamily(column int) bool {
	shape := cells.Shape(s.Names[column])
	hasMember := func(direction int) bool {
		for c := column + direction; c >= 0 && c < len(s.Names) && cells.Shape(s.Names[c]) == shape; c += direction {
			if s.Kinds[c].Numeric() {
				return true
			}
		}
		return false
	}
	return hasMember(-1) && hasMember(+1)
}

// selectColumns returns the columns that columns.profile gives, or else all that have no role. The result byName marks
// those that it gives one by one, and not through a glob or a range.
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

// classify takes the census of each column in the head. For columns that are empty there, it reads further into the
// file.
func (s *Sheet) classify(columns []int) ([]cells.Census, error) {
	const enough = 20
	kinds := make([]cells.Census, len(s.Names))
	var open []int
	for _, column := range columns {
		kinds[column] = s.CensusOf(s.Head, column)
		if kinds[column].Empty() && s.Names[column] != "" {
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

// FirstNonNumber returns the first cell of a column that is not a number.
func (s *Sheet) FirstNonNumber(column int) (line int, text string) {
	for _, row := range s.Head {
		if c := cells.At(row, column); !cells.IsNoReading(c, s.Options.Missing) && !s.CensusOf([]source.Record{row}, column).Numeric() {
			return row.Line, cells.Text(c)
		}
	}
	return s.firstLine, ""
}

// hasUnits reports whether a column's texts are numbers with a unit, such as "12 kWh" or "$3".
func (s *Sheet) hasUnits(column int) bool {
	_, text := s.FirstNonNumber(column)
	return withUnit.MatchString(text) && !s.CensusOf(s.Head, column).Dated()
}

func (s *Sheet) notNumeric(column int) error {
	line, text := s.FirstNonNumber(column)
	return s.ErrorAt(line, "column %q holds text such as %.40q; write bare numbers, or choose other columns under columns.profile or columns.value",
		s.Names[column], text)
}
