package guess

import (
	"slices"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
	"github.com/meanwatch/meanwatch/internal/table/source"
	"github.com/meanwatch/meanwatch/internal/table/words"
)

// guessRestarts proposes time.restarts: continue if a count, such as that of cycles, starts again at 0 or 1 with other
// readings.
func (g *guesser) guessRestarts() {
	o := &g.proposal
	if o.Restarts != "" || g.dated() || !g.holdsWholeNumbers(g.time) {
		return
	}
	type run struct {
		first, latest float64
		firstRow      int
		file          *source.File
	}
	channel, position := g.columnOf(o.Channel), g.columnOf(o.Position)
	runs := map[[2]string]run{}
	restarts := 0
	for i, row := range g.sample {
		t, key := g.TimeOf(row).Value, [2]string{g.subjectOf(i), g.text(i, channel)}
		r, seen := runs[key]
		switch {
		case !seen:
			r = run{first: t, firstRow: i}
		case t >= r.latest && (g.origins[i] == r.file || t > r.first): // the count goes on
		case t != r.first || t > 1 || slices.EqualFunc(row.Cells, g.sample[r.firstRow].Cells, sameCell):
			return // the rows are in another order, or repeat earlier ones
		case g.origins[i] == r.file && g.text(i, position) != g.text(r.firstRow, position):
			return // the rows are in the order of their positions
		default:
			restarts++
		}
		r.latest, r.file = t, g.origins[i]
		runs[key] = r
	}
	if restarts > 0 {
		o.Restarts = "continue"
		g.doubt([]Choice{choose("time.restarts", "replace")},
			"%q starts again with other values, which are taken as later visits; set time.restarts to replace if they are corrections", o.Time)
	}
}

func sameCell(a, b arrowio.Cell) bool { return cells.Text(a) == cells.Text(b) }

// numbersRuns reports whether a column such as "run" numbers the stretches within which a count of cycles starts again.
func (g *guesser) numbersRuns(column int) bool {
	if g.time == sheet.Absent || !(words.List{"run", "lauf", "session"}).Names(g.Names[column]) || g.dated() {
		return false
	}
	tellsVisitsApart := g.distinct(g.subject, g.time, column) > g.distinct(g.subject, g.time)
	return tellsVisitsApart && g.risesWithinSubjects(column)
}
