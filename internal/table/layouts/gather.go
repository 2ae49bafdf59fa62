package layouts

import (
	"fmt"
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/sufficient"
)

// visitIndex numbers visits by subject and time, in order of first appearance. A retraction or
// an erasure stands alone and closes the visits that it undoes, so later rows start afresh.
type visitIndex struct {
	// open holds, for each subject, the visits that can take more rows.
	open  []map[float64]int
	count int
}

// place returns the number of a reading's visit.
func (x *visitIndex) place(r *reading) int {
	for int(r.subject) >= len(x.open) {
		x.open = append(x.open, nil)
	}
	switch {
	case r.op == sufficient.Erase:
		x.open[r.subject] = nil
	case r.op == sufficient.Retract:
		delete(x.open[r.subject], r.time)
	case !math.IsNaN(r.time):
		if place, ok := x.open[r.subject][r.time]; ok {
			return place
		}
		if x.open[r.subject] == nil {
			x.open[r.subject] = map[float64]int{}
		}
		x.open[r.subject][r.time] = x.count
	}
	x.count++
	return x.count - 1
}

// group is the readings of one period of a series, in file order.
type group []*reading

func (st *stack) gather() (groups []group) {
	var index visitIndex
	for i := range st.readings {
		r := &st.readings[i]
		place := index.place(r)
		if place == len(groups) {
			groups = append(groups, nil)
		}
		groups[place] = append(groups[place], r)
	}
	return groups
}

// head returns the group's first reading with a problem, or else its first.
func (g group) head() *reading {
	return g[max(0, slices.IndexFunc(g, func(r *reading) bool { return r.problem != 0 }))]
}

func (g group) hasProfile() bool { return g[0].op == sufficient.Upsert && g.head().problem == 0 }

// isEarlier reports whether a file was published before. A visit with rows in no other file is not sent again.
func (st *stack) isEarlier(file int32) bool { return st.earlier[st.files.texts[file]] }

// visitOf returns a visit without its profile.
func (st *stack) visitOf(r *reading) table.Visit {
	return table.Visit{
		Row:  arrowio.Row{Subject: st.subjects.texts[r.subject], Op: r.op, Time: r.time, Problem: st.problems.texts[r.problem]},
		File: st.files.texts[r.file], Line: r.line,
	}
}

func (st *stack) note(kind string, r *reading, text string) {
	st.notes.Add(kind, fmt.Sprintf("%s line %d: %s", st.files.texts[r.file], r.line, text))
}

func (st *stack) noteRepeat(r *reading) {
	st.note("repeat", r, "replaces an earlier row's value for the same subject, time and point")
}
