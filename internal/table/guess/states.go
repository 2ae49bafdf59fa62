package guess

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
	"github.com/meanwatch/meanwatch/internal/table/spell"
)

// guessStates looks for words that stand for "no reading" among the values, such as "offline" or "---". Each would reject
// its visit. It proposes them if they are few, each recurs, and all together fill less than a quarter of the cells.
func (g *guesser) guessStates() {
	const mostWords, leastCount = 5, 3
	counts, found, total := map[string]int{}, 0, 0
	for _, column := range g.valueColumns() {
		for _, row := range g.sample {
			total++
			if cell := cells.At(row, column); g.couldBeState(cell) {
				counts[strings.ToLower(cell.Text)]++
				found++
			}
		}
	}
	maps.DeleteFunc(counts, func(_ string, count int) bool { return count < leastCount })
	if len(counts) == 0 || len(counts) > mostWords || 4*found >= total {
		return
	}
	g.states = slices.Sorted(maps.Keys(counts))
}

// valueColumns lists the columns of numbers that the proposal reads as values.
func (g *guesser) valueColumns() []int {
	if value := g.columnOf(g.proposal.Value); value != sheet.Absent {
		return []int{value}
	}
	if g.proposal.Profile == nil {
		return g.measurements()
	}
	var columns []int
	for _, entry := range g.proposal.Profile {
		columns = slices.Concat(columns, g.LookUp(entry), g.Expand(entry))
	}
	return where(slices.Compact(columns), func(c int) bool { return g.Kinds[c].Numeric() })
}

// couldBeState reports whether a cell is a word that would reject its row. A text with a digit, a bound such as "<LOD"
// and an infinity say something about the value, and so are no states.
func (g *guesser) couldBeState(cell arrowio.Cell) bool {
	if cell.Kind != arrowio.Text || strings.ContainsAny(cell.Text, "0123456789<>∞") || cells.IsNoReading(cell, g.proposal.Missing) {
		return false
	}
	_, err := strconv.ParseFloat(cell.Text, 64)
	return err != nil && !spell.IsNumber(cell.Text)
}
