package cells

import (
	"slices"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/table/source"
)

// At returns a null for a column that the row or the table lacks.
func At(row source.Record, column int) arrowio.Cell {
	if column < 0 || column >= len(row.Cells) {
		return arrowio.Cell{}
	}
	return row.Cells[column]
}

// Width counts a row's cells up to the last that is not blank.
func Width(row source.Record) int {
	n := len(row.Cells)
	for n > 0 && IsBlank(row.Cells[n-1]) {
		n--
	}
	return n
}

// Count returns how many cells pass a test.
func Count(cells []arrowio.Cell, test func(arrowio.Cell) bool) (n int) {
	for _, c := range cells {
		if test(c) {
			n++
		}
	}
	return n
}

// Keep copies a row out of its reader's buffers.
func Keep(row source.Record) source.Record {
	row.Cells = slices.Clone(row.Cells)
	for i, c := range row.Cells {
		row.Cells[i].List = slices.Clone(c.List)
	}
	return row
}

// Repeats reports whether the rows have at most half as many distinct keys in the columns.
func Repeats(rows []source.Record, columns ...int) bool {
	return len(rows) > 2 && 2*DistinctRows(rows, columns...) <= len(rows)
}

// DistinctRows counts the different keys that the rows have in the columns.
func DistinctRows(rows []source.Record, columns ...int) int {
	keys := make([]string, len(rows))
	for i, row := range rows {
		for _, column := range columns {
			keys[i] += Text(At(row, column)) + "\x00"
		}
	}
	return Distinct(keys)
}

// Typical returns the most common measure of the rows, the larger of two that tie.
func Typical[T any](rows []T, measure func(T) int) (best int) {
	counts := map[int]int{}
	for _, row := range rows {
		n := measure(row)
		if counts[n]++; counts[n] > counts[best] || (counts[n] == counts[best] && n > best) {
			best = n
		}
	}
	return best
}
