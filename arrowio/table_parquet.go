package arrowio

import (
	"io"

	"github.com/meanwatch/meanwatch/arrowio/internal/parquetfile"
)

// OpenParquet reads a Parquet file of the given size, a page of each column at a time.
// A page that has a checksum is verified before any of its values is returned.
func OpenParquet(r io.ReaderAt, size int64) (*Table, error) {
	return TableOptions{}.OpenParquet(r, size)
}

// OpenParquet is the function [OpenParquet] with options.
func (o TableOptions) OpenParquet(r io.ReaderAt, size int64) (*Table, error) {
	file, err := parquetfile.Open(r, size, o.memoryBytes())
	if err != nil {
		return nil, err
	}
	if len(file.Columns) == 0 {
		return nil, errNoColumns
	}
	t := &Table{options: o, declared: file.Rows}
	for _, c := range file.Columns {
		t.names = append(t.names, c.Name)
	}
	t.advance = func() error {
		if t.read == file.Rows {
			return io.EOF
		}
		return nil
	}
	t.readCell = func(column int, cell *Cell) error { return t.readParquetCell(file.Columns[column], cell) }
	return t, nil
}

func (t *Table) readParquetCell(c *parquetfile.Column, cell *Cell) error {
	if c.IsList() {
		list, err := c.NextList(&t.arena)
		if list != nil {
			cell.Kind, cell.List = List, list
		}
		return err
	}
	value, err := c.Next()
	if err != nil {
		return err
	}
	return t.convert(cell, value, 0)
}
