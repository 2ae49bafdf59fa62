package arrowio

import (
	"fmt"
	"io/fs"
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/arrowio/internal/wire"
)

// tableBytes bounds a file's batch once decompressed, and rowBytes the values of one row.
const (
	tableBytes = math.MaxInt32
	rowBytes   = 256 << 20
)

// CellKind says which of a [Cell]'s fields hold its value.
type CellKind uint8

// The kinds of cell.
const (
	// Null is a missing value.
	Null CellKind = iota
	// Text is a string or a binary. A fixed-size binary is in hexadecimal, as a UUID if it has 16 bytes.
	Text
	// Number is any number, a boolean as 0 or 1, or a duration or time of day in seconds.
	Number
	// Instant is a date or a timestamp.
	Instant
	// List is a list of numbers, or a list of equally long lists side by side.
	List
)

// Cell is one value of a [Table].
type Cell struct {
	Kind CellKind
	// Text is the value of a Text, and is safe to keep. For a Number it is empty, except that it
	// holds the exact digits of an integer whose size is 2^53 or more.
	Text string
	// Number is the value of a Number, or of an Instant in Unix seconds, cut to microseconds.
	Number float64
	// Naive says that an Instant has no zone, as a date has none. Number reads its wall clock as UTC.
	Naive bool
	// List is the value of a List, with NaN for a null inside it.
	List []float64
}

// Table reads a file row by row, holding one batch of it at a time. Columns that no [Cell] can hold,
// such as structs, maps and lists of text, are left out. It is not for concurrent use.
type Table struct {
	names []string
	// load returns the next batch's columns, in the order of names, and its number of rows.
	load    func() ([]*wire.Column, int, error)
	release func() error

	columns   []*wire.Column
	row, rows int
	read      int64
	cells     []Cell
	arena     wire.Arena
	err       error
}

// Columns returns the names of the columns, in the file's order.
func (t *Table) Columns() []string { return slices.Clone(t.names) }

// Next returns the next row, which is valid until the next call. After the last it returns io.EOF.
// A file that is cut short or damaged gives another error, and every later call repeats it.
func (t *Table) Next() ([]Cell, error) {
	for t.err == nil && t.row == t.rows {
		t.row = 0
		t.columns, t.rows, t.err = t.load()
	}
	if t.err != nil {
		return nil, t.err
	}
	t.arena.Points = math.MaxInt32
	t.arena.Reset(rowBytes)
	t.cells = t.cells[:0]
	t.read++
	for k, c := range t.columns {
		cell, err := t.cell(c.At(t.row))
		if err != nil {
			t.err = fmt.Errorf("row %d, column %.40q: %w", t.read, t.names[k], err)
			return nil, t.err
		}
		t.cells = append(t.cells, cell)
	}
	t.row++
	return t.cells, nil
}

// Close frees what the table holds. It does not close the reader that the table was opened on.
func (t *Table) Close() error {
	release := t.release
	*t = Table{names: t.names, err: fs.ErrClosed}
	if release == nil {
		return nil
	}
	return release()
}

func fitsCell(c *wire.Column) bool {
	kind := c.Values().Kind
	return kind == wire.Text || kind == wire.FixedBinary || kind == wire.Timestamp || c.Flattens()
}

func (t *Table) cell(c *wire.Column, i int) (Cell, error) {
	if c == nil {
		return Cell{}, nil
	}
	switch c.Kind {
	case wire.Text, wire.FixedBinary:
		text := c.Label(i)
		return Cell{Kind: Text, Text: text}, t.arena.Spend(len(text), 1)
	case wire.List:
		list, err := t.arena.Flatten(c, i)
		return Cell{Kind: List, List: list}, err
	case wire.Timestamp:
		micros, ok := c.Micros(i)
		if !ok {
			return Cell{}, errFarInstant
		}
		return Cell{Kind: Instant, Number: seconds(micros), Naive: c.Naive}, nil
	}
	cell := Cell{Kind: Number, Number: c.Number(i)}
	if math.Abs(cell.Number) >= wire.MaxExact && c.Whole() {
		cell.Text = c.Label(i)
	}
	return cell, nil
}
