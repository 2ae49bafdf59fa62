package layouts

import (
	"fmt"
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/sufficient"
)

// group is the readings of one visit, in file order.
type group []*reading

// shaper makes a profile of a sound group, with its positions unless it is on the common grid.
type shaper func(group) (profile, positions []float64)

// gather groups the readings by subject and time, in order of first appearance. A retraction or
// an erasure stands alone and closes the groups that it undoes, so later rows start afresh.
func (st *stack) gather() []group {
	var groups []group
	open := make([]map[float64]int, len(st.subjects.texts))
	for i := range st.readings {
		r := &st.readings[i]
		switch {
		case r.op == sufficient.Erase:
			open[r.subject] = nil
		case r.op == sufficient.Retract:
			delete(open[r.subject], r.time)
		case !math.IsNaN(r.time):
			if place, ok := open[r.subject][r.time]; ok {
				groups[place] = append(groups[place], r)
				continue
			}
			if open[r.subject] == nil {
				open[r.subject] = map[float64]int{}
			}
			open[r.subject][r.time] = len(groups)
		}
		groups = append(groups, group{r})
	}
	return groups
}

// withoutEarlier drops the visits that have no row outside the files that were published before.
func (st *stack) withoutEarlier(groups []group, earlier map[string]bool) []group {
	return slices.DeleteFunc(groups, func(g group) bool {
		return !slices.ContainsFunc(g, func(r *reading) bool { return !earlier[st.files.texts[r.file]] })
	})
}

// faulty returns the group's first reading with a problem, or nil.
func (g group) faulty() *reading {
	if i := slices.IndexFunc(g, func(r *reading) bool { return r.problem != 0 }); i >= 0 {
		return g[i]
	}
	return nil
}

func (g group) hasProfile() bool { return g[0].op == sufficient.Upsert && g.faulty() == nil }

func (st *stack) visit(g group, shape shaper) table.Visit {
	r := g.faulty()
	if r == nil {
		r = g[0]
	}
	v := table.Visit{
		Row:  arrowio.Row{Subject: st.subjects.texts[r.subject], Op: r.op, Time: r.time, Problem: st.problems.texts[r.problem]},
		File: st.files.texts[r.file], Line: r.line,
	}
	if g.hasProfile() {
		v.Profile, v.Positions = shape(g)
	}
	return v
}

func (st *stack) note(kind string, r *reading, text string) {
	st.notes.Add(kind, fmt.Sprintf("%s line %d: %s", st.files.texts[r.file], r.line, text))
}

func (st *stack) noteRepeat(r *reading) {
	st.note("repeat", r, "replaces an earlier row's value for the same subject, time and point")
}

func (g group) positions() []float64 {
	positions := make([]float64, len(g))
	for i, r := range g {
		positions[i] = r.position
	}
	slices.Sort(positions)
	return slices.Compact(positions)
}

// shapeLong finds the common grid of a long table.
func (st *stack) shapeLong(layout *table.Layout, groups []group, channels int) shaper {
	var own [][]float64
	for _, g := range groups {
		if g.hasProfile() {
			own = append(own, g.positions())
		}
	}
	common := commonGrid(own)
	layout.Kind, layout.Points = "long", channels*len(common.positions)
	if st.options.Position != "" {
		layout.Positions = common.positions
	}
	if !common.union && own != nil {
		st.notes.Once("visits differ in their positions, so the common grid is %d equally spaced points", len(common.positions))
	}
	return func(g group) (profile, positions []float64) {
		if positions = common.positions; !common.union {
			positions = g.positions()
		}
		profile = missingProfile(channels * len(positions))
		seen := make([]bool, len(profile))
		for _, r := range g {
			point, _ := slices.BinarySearch(positions, r.position)
			if point += int(r.channel) * len(positions); seen[point] {
				st.noteRepeat(r)
			}
			profile[point], seen[point] = r.value, true
		}
		if sameGrid(positions, common.positions) {
			return profile, nil
		}
		return profile, positions
	}
}
