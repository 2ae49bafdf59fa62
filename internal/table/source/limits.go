package source

import (
	"fmt"

	"github.com/meanwatch/meanwatch/arrowio"
)

// These limits hold for a file of any size. docs/files.md lists them, and those of [allowance].
const (
	// maxColumns leaves room for other columns beside the longest profile, which has 100,000 points.
	maxColumns   = 120_000
	maxLineBytes = 64 << 20
	// maxCellBytes bounds a cell of a text table or a workbook. Excel's longest has 32,767 characters.
	maxCellBytes = 1 << 20
	// maxLayers is how often a file may be compressed. Downloads are sometimes gzipped a second time.
	maxLayers = 2
)

var tooManyColumns = fmt.Sprintf("there are more than %d columns, which is the limit", maxColumns)

// allowance bounds what a file on disk may expand to. Compression, dictionaries and declared counts
// let a few bytes stand for any amount, so each limit is a fixed part and a multiple of the file's size.
// The members of a zip file share one allowance.
type allowance struct {
	size int64
	// unpacked and values are how much of each limit is used.
	unpacked, values int64
}

func (a *allowance) maxUnpacked() int64 { return 128<<20 + 100*a.size }
func (a *allowance) maxValues() int64   { return 10_000_000 + 100*a.size }

// maxHeld bounds what a reader keeps in memory at one time, such as Parquet pages and a workbook's shared strings.
func (a *allowance) maxHeld() int64 { return 512<<20 + 16*a.size }

// unpack counts decompressed bytes against the limit, and fails if they exceed it.
func (a *allowance) unpack(bytes uint64) error {
	if bytes > uint64(a.maxUnpacked()-a.unpacked) {
		return fmt.Errorf("it expands to more than %d MiB, which is the limit for a file of %d bytes; if you trust it, unpack it first, or save a workbook as CSV",
			a.maxUnpacked()>>20, a.size)
	}
	a.unpacked += int64(bytes)
	return nil
}

// countValues checks the number of values that a pass has found so far against the limit. Values that an earlier pass
// has counted are not counted again.
func (f *File) countValues(values int64) error {
	if values <= f.values {
		return nil
	}
	a := f.allowance
	if values-f.values > a.maxValues()-a.values {
		return fmt.Errorf("it stands for more than %d values, which is the limit for a file of %d bytes; if you trust it, save it as plain CSV",
			a.maxValues(), a.size)
	}
	a.values += values - f.values
	f.values = values
	return nil
}

// CountValues counts a row's cells and the numbers in its lists. A text counts once more for each 64 bytes,
// which is what a cell takes in memory. An empty row counts as one.
func CountValues(cells []arrowio.Cell) int64 {
	values := max(len(cells), 1)
	for i := range cells {
		values += len(cells[i].List) + len(cells[i].Text)/64
	}
	return int64(values)
}
