package table

import (
	"fmt"
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/sufficient"
)

// wide reads the profile of a table with one row for each visit.
type wide struct {
	*sheet
	columns []int
	// lists says that each column is a whole channel, with its positions in another column or absent.
	lists     bool
	positions int
}

// bindWide finds the profile. If first is not nil, the profile must have the same columns as
// that one, and takes their order.
func bindWide(s *sheet, first *wide) (*wide, error) {
	w := &wide{sheet: s, positions: absent}
	if column := s.optional("positions"); column != absent && !s.censusOf(s.head, column).numeric() {
		w.positions, s.roles[column] = column, "positions"
	}
	var expected []string
	if first != nil {
		for _, column := range first.columns {
			expected = append(expected, fold(first.names[column]))
		}
	}
	var err error
	if w.columns, err = s.profileColumns(expected); err != nil {
		return nil, err
	}
	w.lists = s.isArchive() || slices.ContainsFunc(w.columns, func(column int) bool {
		return s.kinds[column].listed() || (first != nil && first.lists)
	})
	s.numeric = append(s.numeric, w.columns...)
	if first != nil {
		return w, w.align(first, expected)
	}
	if shared, others, ok := family(s.namesOf(w.columns)); ok && len(others) > 0 && s.options.Profile == nil {
		s.notes.once("the profile includes %s beside the numbered columns %q; set columns.profile to choose", listed(others), shared+"*")
	}
	return w, nil
}

func (w *wide) align(first *wide, expected []string) error {
	byName := map[string][]int{}
	for _, column := range w.columns {
		byName[fold(w.names[column])] = append(byName[fold(w.names[column])], column)
	}
	aligned := make([]int, len(expected))
	for i, name := range expected {
		if len(byName[name]) == 0 {
			return w.errorf("the profile lacks column %q, which %s has; set columns.profile to the columns they share",
				first.names[first.columns[i]], first.file.Name)
		}
		aligned[i], byName[name] = byName[name][0], byName[name][1:]
	}
	for _, column := range w.columns {
		if len(byName[fold(w.names[column])]) > 0 {
			return w.errorf("the profile has column %q, which %s lacks; set columns.profile to the columns they share",
				w.names[column], first.file.Name)
		}
	}
	w.columns = aligned
	return nil
}

// layout describes the profile as the head shows it.
func (w *wide) layout() Layout {
	names := w.namesOf(w.columns)
	if !w.lists {
		for _, row := range w.head[:min(len(w.head), minHeadRows)] {
			w.values(row) // settles the decimal mark, which the header shares
		}
		return Layout{Kind: "wide", Points: len(names), Names: names, Positions: w.positionsIn(names)}
	}
	layout := Layout{Kind: "wide"}
	if len(names) > 1 {
		layout.Channels = names
	}
	return layout
}

func (w *wide) fill(v *Visit, row record) {
	switch {
	case v.Problem != "" || v.Op != sufficient.Upsert:
	case w.lists:
		v.Profile, v.Positions, v.Problem = w.joinLists(row)
	default:
		v.Profile, v.Problem = w.values(row)
	}
}

func (w *wide) values(row record) (profile []float64, problem string) {
	profile = make([]float64, len(w.columns))
	for i, column := range w.columns {
		if column >= len(row.Cells) {
			profile[i] = math.NaN()
			continue
		}
		var ok bool
		if profile[i], ok = w.value(&row.Cells[column], row.Line); !ok {
			return nil, w.numberProblem(row.Cells[column], column)
		}
	}
	return profile, ""
}

func (w *wide) joinLists(row record) (profile, positions []float64, problem string) {
	points := len(cellAt(row, w.columns[0]).List)
	profile = make([]float64, 0, points*len(w.columns))
	for _, column := range w.columns {
		c := cellAt(row, column)
		c.List = w.options.Missing.Profile(c.List)
		switch {
		case c.Kind != arrowio.List || len(c.List) == 0:
			return nil, nil, fmt.Sprintf("%s is not a list of one or more numbers", w.names[column])
		case len(c.List) != points:
			return nil, nil, fmt.Sprintf("%s has %d values but %s has %d", w.names[column], len(c.List), w.names[w.columns[0]], points)
		case slices.ContainsFunc(c.List, func(x float64) bool { return math.IsInf(x, 0) }):
			return nil, nil, fmt.Sprintf("%s holds an infinity; write null for a missing value", w.names[column])
		default:
			profile = append(profile, c.List...)
		}
	}
	c := cellAt(row, w.positions)
	if isMissing(c) {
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
