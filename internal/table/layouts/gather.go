package layouts

import (
	"fmt"
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/sufficient"
)

// visitIndex numbers visits by subject and time, in order of first appearance. A retraction, an erasure and a row
// without a time each get a number of their own. The first two also close the visits that they undo, so that later rows
// for the same time start a new visit.
type visitIndex struct {
	// open holds, for each subject, the visits that can take more rows.
	open  []map[float64]int
	count int
}

// number returns the number of the visit that a row with these keys belongs to. The time is that of the visit.
func (x *visitIndex) number(r *rowKeys, time float64) int {
	for int(r.subject) >= len(x.open) {
		x.open = append(x.open, nil)
	}
	switch {
	case r.op == sufficient.Erase:
		x.open[r.subject] = nil
	case r.op == sufficient.Retract:
		delete(x.open[r.subject], time)
	case !math.IsNaN(time):
		if number, ok := x.open[r.subject][time]; ok {
			return number
		}
		if x.open[r.subject] == nil {
			x.open[r.subject] = map[float64]int{}
		}
		x.open[r.subject][time] = x.count
	}
	x.count++
	return x.count - 1
}

// periodRows holds the readings of one subject in one period of a series, in file order.
type periodRows []*reading

// gather moves a series' readings into their periods.
func (se *series) gather() (groups []periodRows) {
	readings := se.readings
	se.readings = nil
	var index visitIndex
	for _, r := range readings {
		number := index.number(r.rowKeys, se.periodStart(r))
		if number == len(groups) {
			groups = append(groups, nil)
		}
		groups[number] = append(groups[number], r)
	}
	return groups
}

// head returns the period's first reading with a problem, or else its first reading.
func (g periodRows) head() *reading {
	return g[max(0, slices.IndexFunc(g, func(r *reading) bool { return r.problem != 0 }))]
}

func (g periodRows) hasProfile() bool { return g[0].op == sufficient.Upsert && g.head().problem == 0 }

// isEarlier reports whether a file is one of [table.Options.Earlier]. A visit whose rows are all in such files was
// published before, and is left out.
func (vt *valueTable) isEarlier(file int32) bool { return vt.earlier[vt.files.texts[file]] }

// visitOf returns a visit without its profile.
func (vt *valueTable) visitOf(r *reading) table.Visit {
	return table.Visit{
		Row:  arrowio.Row{Subject: vt.subjects.texts[r.subject], Op: r.op, Time: r.time, Problem: vt.problems.texts[r.problem]},
		File: vt.files.texts[r.file], Line: r.line,
	}
}

func (vt *valueTable) note(kind string, r *reading, text string) {
	vt.notes.Add(kind, fmt.Sprintf("%s line %d: %s", vt.files.texts[r.file], r.line, text))
}

func (vt *valueTable) noteRepeat(r *reading) {
	vt.note("repeat", r, "replaces an earlier row's value for the same subject, time and point")
}
