// Package parquetfile reads a Parquet file that is not trusted, a row at a time.
//
// Arrow's own reader lacks some encodings, does not verify checksums, fails on a type that it does
// not know in any column, and allocates by the counts in its input. This one holds a page and a
// dictionary of each column under one limit, and decodes values as they are asked for, so no count
// costs memory. Columns are independent: one that is damaged does not stop the others.
//
// A [File] has a footer, whose schema gives the columns. A [Column] walks through its chunk of each row
// group, page by page, and a decoder yields a page's values. Each value is handed out as a column of
// package wire, so that Parquet and Arrow files convert to the same bits.
//
// The format is specified at https://parquet.apache.org/docs/file-format/, and its metadata in parquet.thrift.
package parquetfile

import (
	"fmt"
	"io"
	"math"
)

// saveAgain is the advice for a file that is valid, but uses a feature that is not read.
const saveAgain = "save the file again with the default settings of pyarrow, Polars or DuckDB"

// File is an open Parquet file. It is not for concurrent use.
type File struct {
	// Columns are those that hold plain values or lists of numbers.
	Columns []*Column
	// Rows is how often each column may be read.
	Rows int64

	source io.ReaderAt
	size   int64
	groups []group
	memory memory

	// The columns share these buffers, since only one is read at a time.
	stored   []byte    // bytes as the file has them
	list     []float64 // a row's numbers
	channels []int     // the lengths of a row's inner lists
}

// Open reads the footer of a file of the given size. Its metadata and pages may take limit bytes at a time.
func Open(r io.ReaderAt, size, limit int64) (*File, error) {
	f := &File{source: r, size: size, memory: memory{limit: limit}}
	if err := f.open(); err != nil {
		return nil, fmt.Errorf("cannot read the Parquet file: %w", err)
	}
	return f, nil
}

func (f *File) open() error {
	footer, err := readFooter(f.source, f.size, &f.memory)
	if err != nil {
		return err
	}
	var leaves int
	f.Columns, leaves, err = f.columns(footer)
	if err != nil {
		return err
	}
	for _, g := range footer.groups {
		lacksChunks := g.rows > 0 && len(g.chunks) != leaves
		if g.rows < 0 || g.rows > math.MaxInt64-f.Rows || lacksChunks {
			return damaged("a row group does not fit the schema")
		}
		if g.rows > 0 {
			f.groups = append(f.groups, g)
			f.Rows += g.rows
		}
	}
	// Some writers leave the total at 0.
	if footer.rows != 0 && footer.rows != f.Rows {
		return damaged("its row groups have %d rows, and its footer says %d", f.Rows, footer.rows)
	}
	return nil
}

// read returns bytes of the file, which are valid until the next call.
func (f *File) read(at, size int64) (data []byte, err error) {
	f.stored, err = f.memory.resize(f.stored, size)
	if err != nil {
		return nil, err
	}
	return f.stored, readAt(f.source, f.stored, at)
}

// damaged returns an error for data that breaks the format's rules.
func damaged(format string, args ...any) error {
	return fmt.Errorf("the Parquet data is damaged: "+format, args...)
}
