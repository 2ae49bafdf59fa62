package guess

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
	"github.com/meanwatch/meanwatch/internal/table/source"
)

// This file holds the questions about the sample that several guesses ask.

// distinct counts the different combinations of values that the sample has in the columns. So a column b is determined
// by a column a if distinct(a, b) equals distinct(a).
func (g *guesser) distinct(columns ...int) int { return cells.DistinctRows(g.sample, columns...) }

// timesBy groups the times of the sample's rows by a key, such as [guesser.fileOf]. Each list is in the order of the
// rows.
func (g *guesser) timesBy(key func(row int) string) map[string][]float64 {
	times := map[string][]float64{}
	for i, row := range g.sample {
		if t := g.TimeOf(row); !math.IsNaN(t.Value) {
			times[key(i)] = append(times[key(i)], t.Value)
		}
	}
	return times
}

// dated reports whether the times are dates.
func (g *guesser) dated() bool {
	return g.time != sheet.Absent && slices.ContainsFunc(g.subsample(), func(row source.Record) bool { return g.TimeOf(row).Dated })
}

// overlap reports whether any two lists of times share a stretch, or are the same single time.
func overlap(times map[string][]float64) bool {
	var spans [][2]float64
	for list := range maps.Values(times) {
		spans = append(spans, [2]float64{slices.Min(list), slices.Max(list)})
	}
	slices.SortFunc(spans, func(a, b [2]float64) int { return cmp.Compare(a[0], b[0]) })
	for i := 1; i < len(spans); i++ {
		if spans[i][0] < spans[i-1][1] || spans[i] == spans[i-1] {
			return true
		}
	}
	return false
}

// oneSeriesPerFile reports whether each file looks like the record of a single device: hardly any time repeats in it,
// and most steps between its times are equal.
func (g *guesser) oneSeriesPerFile() bool {
	if g.time == sheet.Absent {
		return false
	}
	times := g.timesBy(g.fileOf)
	step := cells.MedianGap(times)
	var steps, even, repeated int
	for _, list := range times {
		for i := 1; i < len(list); i++ {
			steps++
			switch gap := list[i] - list[i-1]; {
			case gap == 0:
				repeated++
			case math.Abs(gap-step) <= step/10:
				even++
			}
		}
	}
	return steps > 2 && 50*repeated <= steps && 3*even >= 2*steps
}

// fixedWithin reports whether a column has only one value among the rows with the same key. Empty cells are ignored.
func (g *guesser) fixedWithin(key func(row int) string, column int) bool {
	values := map[string]string{}
	for row := range g.sample {
		text := g.text(row, column)
		if first, seen := values[key(row)]; seen && text != first && text != "" {
			return false
		}
		if text != "" {
			values[key(row)] = text
		}
	}
	return true
}

func (g *guesser) holdsWholeNumbers(column int) bool {
	_, whole := sheet.WholeNumbers(g.sample, column)
	return whole
}

// numbersRows reports whether a column counts the rows, as in 1, 2, 3.
func (g *guesser) numbersRows(column int) bool {
	rises := 0
	for i := 1; i < len(g.sample); i++ {
		before, _ := cells.LooseNumber(cells.At(g.sample[i-1], column))
		if number, _ := cells.LooseNumber(cells.At(g.sample[i], column)); number == before+1 || g.origins[i] != g.origins[i-1] {
			rises++
		}
	}
	return rises >= 10 && nearlyAll(rises, len(g.sample)-1) && g.distinct(column) >= 10
}

// nearlyAll reports whether a count is at least 98% of a total.
func nearlyAll(count, total int) bool { return 50*count >= 49*total }

// isMonotonic reports whether a column rises from each row of a file to the next, or falls.
func (g *guesser) isMonotonic(column int) bool {
	var rises, falls, pairs int
	for i := 1; i < len(g.sample); i++ {
		if g.origins[i] != g.origins[i-1] {
			continue
		}
		before, _ := cells.LooseNumber(cells.At(g.sample[i-1], column))
		number, _ := cells.LooseNumber(cells.At(g.sample[i], column))
		pairs++
		if number > before {
			rises++
		} else if number < before {
			falls++
		}
	}
	return pairs > 2 && max(rises, falls) == pairs
}

// runs counts the stretches of consecutive rows that have the same value in a column.
func (g *guesser) runs(column int) (runs int) {
	for row := range g.sample {
		if row == 0 || g.text(row, column) != g.text(row-1, column) {
			runs++
		}
	}
	return runs
}

// numbersTables reports whether a column numbers the tables of an InfluxDB query.
func (g *guesser) numbersTables(column int) bool {
	return g.Names[column] == "table" && g.Named("result") != nil
}
