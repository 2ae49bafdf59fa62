package cells

import (
	"slices"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/table/source"
)

// At returns a row's cell in a column. It returns a null cell if the column is negative or past the row's end.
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

// CloneRow copies a row out of its reader's buffers, so that it stays valid after the next is read.
func CloneRow(row source.Record) source.Record {
	row.Cells = slices.Clone(row.Cells)
	for i, c := range row.Cells {
		row.Cells[i].List = slices.Clone(c.List)
	}
	return row
}

// Repeats reports whether the values in some columns mostly repeat: there are at least three rows, and at most half as
// many different combinations of those values.
func Repeats(rows []source.Record, columns ...int) bool {
	return len(rows) > 2 && 2*DistinctRows(rows, columns...) <= len(rows)
}

// DistinctRows counts the different combinations of values that the rows have in the columns.
func DistinctRows(rows []source.Record, columns ...int) int {
	keys := make([]string, len(rows))
	for i, row := range rows {
		for _, column := range columns {
			keys[i] += Text(At(row, column)) + "\x00"
		}
	}
	return Distinct(keys)
}

// MostCommon returns the result that measure gives for the most rows. Of two that tie, it returns the larger.
func MostCommon[T any](rows []T, measure func(T) int) (best int) {
	counts := map[int]int{}
	for _, row := range rows {
		n := measure(row)
		counts[n]++
		if counts[n] > counts[best] || (counts[n] == counts[best] && n > best) {
			best = n
		}
	}
	return best
}
