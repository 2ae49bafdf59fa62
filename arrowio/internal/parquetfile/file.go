// Package parquetfile reads a Parquet file that is not trusted, as a series of Arrow batches.
//
// The library does the decoding. This package checks the sizes that it would allocate by, keeps it
// on the calling goroutine so that its panics can be recovered, and counts the rows that come out.
package parquetfile

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/pqarrow"
)

// batchValues is about how many values a batch holds, over all its columns.
const batchValues = 1 << 18

// File is an open Parquet file.
type File struct {
	// Names are those of the columns that are read: all that hold plain values or lists of numbers.
	Names []string

	source  io.ReaderAt
	size    int64
	reader  *pqarrow.FileReader
	columns []column

	group       int // the next row group
	left, batch int64
}

// Open reads the footer of a file of the given size.
func Open(r io.ReaderAt, size int64) (f *File, err error) {
	err = guarded(func() error {
		f = &File{source: r, size: size}
		return f.open()
	})
	if err != nil {
		return nil, err
	}
	return f, nil
}

func (f *File) open() error {
	if err := checkFooter(f.source, f.size); err != nil {
		return err
	}
	allocator := &boundedAllocator{}
	properties := parquet.NewReaderProperties(allocator)
	properties.BufferedStreamEnabled = true
	pages, err := file.NewParquetReader(io.NewSectionReader(f.source, 0, f.size), file.WithReadProps(properties))
	if err != nil {
		return err
	}
	durations := takeDurations(pages.MetaData())
	if f.reader, err = pqarrow.NewFileReader(pages, pqarrow.ArrowReadProperties{}, allocator); err != nil {
		return err
	}
	for i, field := range f.reader.Manifest.Fields {
		if leaf, ok := leafOf(field, 0); ok && !isInterval(pages.MetaData(), leaf) {
			f.Names = append(f.Names, field.Field.Name)
			f.columns = append(f.columns, column{field: i, leaf: leaf, duration: durations[field.Field.Name]})
		}
	}
	return nil
}

// Next writes the next rows to w as an Arrow IPC stream of one batch, or returns io.EOF.
func (f *File) Next(w io.Writer) error {
	for f.left == 0 {
		if f.group == f.reader.ParquetReader().NumRowGroups() {
			return io.EOF
		}
		if err := guarded(f.startGroup); err != nil {
			return err
		}
	}
	return guarded(func() error { return f.writeBatch(w) })
}

func (f *File) startGroup() error {
	group := f.reader.ParquetReader().MetaData().RowGroup(f.group)
	groups := []int{f.group}
	f.group++
	if f.left = group.NumRows(); f.left <= 0 {
		if f.left < 0 {
			return errors.New("a row group has a negative length")
		}
		return nil
	}
	perRow := int64(1)
	for i := range f.columns {
		c := &f.columns[i]
		chunk, err := group.ColumnChunk(c.leaf)
		if err != nil {
			return err
		}
		if err := checkChunk(f.source, f.size, chunk); err != nil {
			return fmt.Errorf("column %.40q: %w", f.Names[i], err)
		}
		perRow += min(max(chunk.NumValues()/f.left, 1), batchValues)
		if c.reader, err = f.reader.GetFieldReader(context.Background(), c.field, map[int]bool{c.leaf: true}, groups); err != nil {
			return err
		}
	}
	// A very wide file still gets a few rows at a time, as each column has a cost per batch.
	f.batch = max(batchValues/perRow, min(int64(len(f.columns)), 64), 1)
	return nil
}

func (f *File) writeBatch(w io.Writer) error {
	rows := min(f.left, f.batch)
	f.left -= rows
	fields, arrays := make([]arrow.Field, len(f.columns)), make([]arrow.Array, len(f.columns))
	for i, c := range f.columns {
		values, err := c.read(rows)
		if err != nil {
			return fmt.Errorf("column %.40q: %w", f.Names[i], err)
		}
		defer values.Release()
		fields[i], arrays[i] = arrow.Field{Type: values.DataType(), Nullable: true}, values
	}
	batch := array.NewRecord(arrow.NewSchema(fields, nil), arrays, rows)
	defer batch.Release()
	stream := ipc.NewWriter(w, ipc.WithSchema(batch.Schema()))
	return errors.Join(stream.Write(batch), stream.Close())
}

// guarded turns a panic into an error, and keeps an early end of input from passing for io.EOF.
func guarded(read func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("it is damaged or uses an unsupported feature: %v", cause)
		}
		if errors.Is(err, io.EOF) {
			err = io.ErrUnexpectedEOF
		}
		if err != nil {
			err = fmt.Errorf("cannot read the Parquet file: %w", err)
		}
	}()
	return read()
}
