package arrowio

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/arrowio/internal/wire"
)

const (
	// tableBytes is the default of [TableOptions.MemoryBytes].
	tableBytes = math.MaxInt32
	// rowBytes bounds the values of one row, and listValues those of one list.
	rowBytes   = 64 << 20
	listValues = rowBytes / 8
)

// These texts stand for valid values that no other kind of cell can hold. They are not errors, so
// they matter only to a caller that uses the column.
const (
	raggedText = "lists of unequal length"
	farText    = "a date out of range"
)

// CellKind says which of a [Cell]'s fields hold its value.
type CellKind uint8

// The kinds of cell.
const (
	// Null is a missing value.
	Null CellKind = iota
	// Text is a string or a binary. A fixed-size binary is in hexadecimal, as a UUID if it has 16 bytes.
	// Lists of unequal length, and a date too far away for microseconds, are a Text that says so.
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

// TableOptions say how a [Table] is read. The zero value is what [OpenIPC] and [OpenParquet] use.
type TableOptions struct {
	// MemoryBytes bounds what is held decompressed at a time: an Arrow batch and its dictionaries, or a
	// Parquet file's metadata and a page of each column. The whole file may expand to 16 times as much.
	// The default is 2 GiB.
	MemoryBytes int64
	// Tolerate is asked when a column cannot be read on, and is given the error. If it returns true, the
	// column's cells are Null from that row on. Otherwise, or if it is nil, the error ends the read.
	Tolerate func(column int, err error) bool
	// Unmarked, if not nil, is called when an Arrow stream ends without its optional end marker.
	// Such a stream cannot be told from one that was cut between two batches.
	Unmarked func()
}

// memoryBytes returns the limit in force. It is capped so that the limit for a whole file cannot overflow.
func (o TableOptions) memoryBytes() int64 {
	return min(cmp.Or(max(o.MemoryBytes, 0), tableBytes), math.MaxInt64/wire.Turnover)
}

// Table reads a file row by row, holding one batch of it at a time. Columns that no [Cell] can hold,
// such as structs, maps and lists of text, are left out. It is not for concurrent use.
type Table struct {
	names   []string
	options TableOptions
	// The file's format supplies these three. advance moves on to the next row or returns io.EOF, and
	// readCell is then called once for each column. release may be nil.
	advance  func() error
	readCell func(column int, cell *Cell) error
	release  func() error

	declared, read int64  // counts of rows
	abandoned      []bool // the columns whose error was tolerated
	cells          []Cell
	arena          wire.Arena
	err            error
}

// Columns returns the names of the columns, in the file's order.
func (t *Table) Columns() []string { return slices.Clone(t.names) }

// DeclaredRows returns how many rows the file is known to have: all those of a Parquet file, and
// those of an Arrow file up to the end of the current batch.
func (t *Table) DeclaredRows() int64 { return t.declared }

// Next returns the next row, which is valid until the next call. After the last it returns io.EOF.
// A file that is cut short or damaged gives another error, and every later call repeats it.
func (t *Table) Next() ([]Cell, error) {
	if t.err == nil {
		t.err = t.readRow()
	}
	if t.err != nil {
		return nil, t.err
	}
	return t.cells, nil
}

func (t *Table) readRow() error {
	if err := t.advance(); err != nil {
		return err
	}
	if t.cells == nil {
		t.cells, t.abandoned = make([]Cell, len(t.names)), make([]bool, len(t.names))
	}
	t.arena.Points = listValues
	t.arena.Reset(rowBytes)
	t.read++
	clear(t.cells)
	for k := range t.cells {
		if t.abandoned[k] {
			continue
		}
		err := t.readCell(k, &t.cells[k])
		if err == nil {
			continue
		}
		if errors.Is(err, wire.ErrRagged) {
			t.cells[k] = Cell{Kind: Text, Text: raggedText}
			continue
		}
		err = fmt.Errorf("row %d, column %.40q: %w", t.read, t.names[k], err)
		if t.options.Tolerate == nil || !t.options.Tolerate(k, err) {
			return err
		}
		t.cells[k] = Cell{}
		t.abandoned[k] = true
	}
	return nil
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

// fitsCell reports whether a [Cell] can hold the values of a column.
func fitsCell(c *wire.Column) bool {
	kind := c.Values().Kind
	return kind == wire.Text || kind == wire.FixedBinary || kind == wire.Timestamp || c.Flattens()
}

// convert fills a blank cell from element i of a column, as [wire.Column.At] returns the two.
// If the column is nil, the cell stays Null.
func (t *Table) convert(cell *Cell, c *wire.Column, i int) (err error) {
	if c == nil {
		return nil
	}
	switch c.Kind {
	case wire.Text, wire.FixedBinary:
		if err := t.arena.Spend(c.LabelBytes(i), 1); err != nil {
			return fmt.Errorf("the row holds more than %d MiB, which is the limit", rowBytes>>20)
		}
		cell.Kind, cell.Text = Text, c.Label(i)
	case wire.List:
		cell.Kind = List
		cell.List, err = t.arena.Flatten(c, i)
	case wire.Timestamp:
		if micros, ok := c.Micros(i); ok {
			cell.Kind, cell.Number, cell.Naive = Instant, seconds(micros), c.Naive
		} else {
			cell.Kind, cell.Text = Text, farText
		}
	default:
		cell.Kind, cell.Number = Number, c.Number(i)
		if math.Abs(cell.Number) >= wire.MaxExact && c.Whole() {
			cell.Text = c.Label(i)
		}
	}
	return err
}
