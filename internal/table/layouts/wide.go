package layouts

import (
	"fmt"
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
	"github.com/meanwatch/meanwatch/internal/table/source"
	"github.com/meanwatch/meanwatch/sufficient"
)

// wide reads the profile of a table with one row for each visit.
type wide struct {
	*sheet.Sheet
	columns []int
	// lists says that each column holds lists, one whole channel in each cell. positions is then the column of their
	// positions, or sheet.Absent.
	lists     bool
	positions int
}

// bindWide finds the profile. If first is not nil, the profile must have the same columns as
// that one, and takes their order.
func bindWide(s *sheet.Sheet, first *wide) (*wide, error) {
	w := &wide{Sheet: s, positions: sheet.Absent}
	if column := s.Optional("positions"); column != sheet.Absent && !s.CensusOf(s.Head, column).Numeric() {
		w.positions, s.Roles[column] = column, "positions"
	}
	var expected []string
	if first != nil {
		for _, column := range first.columns {
			expected = append(expected, cells.Fold(first.Names[column]))
		}
	}
	var err error
	w.columns, err = s.ProfileColumns(expected)
	if err != nil {
		return nil, err
	}
	w.lists = s.IsArchive() || slices.ContainsFunc(w.columns, func(column int) bool {
		return s.Kinds[column].Listed() || (first != nil && first.lists)
	})
	s.Numeric = append(s.Numeric, w.columns...)
	if first != nil {
		return w, w.align(first, expected)
	}
	w.orderByPosition()
	if shape, others, ok := cells.Family(s.NamesOf(w.columns)); ok && len(others) > 0 && 3*len(others) < len(w.columns) && s.Options.Profile == nil {
		s.Notes.Once("the profile includes %s beside the numbered columns %q; set columns.profile to choose", cells.Listed(others), shape)
	}
	return w, nil
}

// orderByPosition reverses the columns if their names are falling numbers, as wavenumbers are. The names can then serve
// as positions, which must increase.
func (w *wide) orderByPosition() {
	reversed := slices.Clone(w.columns)
	slices.Reverse(reversed)
	switch {
	case len(reversed) < 3 || w.lists || w.PositionsIn(w.NamesOf(reversed)) == nil:
	case w.Options.KeepOrder:
		w.Notes.Once("the columns' names are falling numbers, and are taken as equally spaced labels; if they are positions, set profile.grid or profile.range")
	default:
		w.columns = reversed
	}
}

// align puts the columns in the order of the first file, whose folded names are expected. It fails unless both files
// have the same columns.
func (w *wide) align(first *wide, expected []string) error {
	byName := map[string][]int{}
	for _, column := range w.columns {
		byName[cells.Fold(w.Names[column])] = append(byName[cells.Fold(w.Names[column])], column)
	}
	aligned := make([]int, len(expected))
	for i, name := range expected {
		if len(byName[name]) == 0 {
			return w.Errorf("the profile lacks column %q, which %s has; set columns.profile to the columns they share",
				first.Names[first.columns[i]], first.File.Name)
		}
		aligned[i], byName[name] = byName[name][0], byName[name][1:]
	}
	for _, column := range w.columns {
		if len(byName[cells.Fold(w.Names[column])]) > 0 {
			return w.Errorf("the profile has column %q, which %s lacks; set columns.profile to the columns they share",
				w.Names[column], first.File.Name)
		}
	}
	w.columns = aligned
	return nil
}

// layout describes the profile as the head shows it.
func (w *wide) layout() table.Layout {
	names := w.NamesOf(w.columns)
	if !w.lists {
		for _, row := range w.Head[:min(len(w.Head), sheet.MinHeadRows)] {
			w.values(row) // settles the decimal mark, which the header shares
		}
		return table.Layout{Kind: "wide", Points: len(names), Names: names, Positions: w.PositionsIn(names)}
	}
	layout := table.Layout{Kind: "wide"}
	if len(names) > 1 {
		layout.Channels = names
	}
	return layout
}

// fill reads a row's profile into its visit, or sets the visit's problem.
func (w *wide) fill(v *table.Visit, row source.Record) {
	switch {
	case v.Problem != "" || v.Op != sufficient.Upsert:
	case w.lists:
		v.Profile, v.Positions, v.Problem = w.joinLists(row)
	default:
		v.Profile, v.Problem = w.values(row)
	}
}

func (w *wide) values(row source.Record) (profile []float64, problem string) {
	profile = make([]float64, len(w.columns))
	for i, column := range w.columns {
		if column >= len(row.Cells) {
			profile[i] = math.NaN()
			continue
		}
		var ok bool
		profile[i], ok = w.Value(&row.Cells[column], row.Line)
		if !ok {
			return nil, w.NumberProblem(row.Cells[column], column)
		}
	}
	return profile, ""
}

// joinLists joins a row's lists, one for each channel, into a profile.
func (w *wide) joinLists(row source.Record) (profile, positions []float64, problem string) {
	points := len(cells.At(row, w.columns[0]).List)
	profile = make([]float64, 0, points*len(w.columns))
	for _, column := range w.columns {
		c := cells.At(row, column)
		c.List = w.Options.Missing.Profile(c.List)
		switch {
		case c.Kind != arrowio.List || len(c.List) == 0:
			return nil, nil, fmt.Sprintf("%s is not a list of one or more numbers", w.Names[column])
		case len(c.List) != points:
			return nil, nil, fmt.Sprintf("%s has %d values but %s has %d", w.Names[column], len(c.List), w.Names[w.columns[0]], points)
		case slices.ContainsFunc(c.List, func(x float64) bool { return math.IsInf(x, 0) }):
			return nil, nil, fmt.Sprintf("%s holds an infinity; write null for a missing value", w.Names[column])
		default:
			profile = append(profile, c.List...)
		}
	}
	c := cells.At(row, w.positions)
	if cells.IsMissing(c) {
		return profile, nil, ""
	}
	if len(c.List) == 0 || len(profile)%len(c.List) != 0 {
		return nil, nil, fmt.Sprintf("there are %d positions for %d values", len(c.List), len(profile))
	}
	for i, position := range c.List {
		if math.IsNaN(position) || math.IsInf(position, 0) || (i > 0 && position <= c.List[i-1]) {
			return nil, nil, fmt.Sprintf("positions must be finite and increase, but number %d is %v", i+1, position)
		}
	}
	return profile, slices.Clone(c.List), ""
}
