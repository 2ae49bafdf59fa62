package arrowio

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/meanwatch/meanwatch/arrowio/internal/wire"
)

// OpenIPC reads the Arrow IPC stream or file format, the latter also known as Feather.
//
// The file format is read from its end. So unless r can both seek and read at an offset, as a regular
// file can, that format is first copied to a temporary file, which [Table.Close] removes.
func OpenIPC(r io.Reader) (*Table, error) { return TableOptions{}.OpenIPC(r) }

// OpenIPC is the function [OpenIPC] with options.
func (o TableOptions) OpenIPC(r io.Reader) (*Table, error) {
	t := &Table{options: o}
	reader := wire.Reader{MarkerOptional: true}
	if err := t.openIPC(&reader, r); err != nil {
		return nil, errors.Join(err, t.Close())
	}
	var columns []*wire.Column
	for _, c := range reader.Schema.Columns {
		if fitsCell(c) {
			columns = append(columns, c)
			t.names = append(t.names, c.Name)
		}
	}
	if len(columns) == 0 {
		return nil, errors.Join(errNoColumns, t.Close())
	}
	row, rows := 0, 0 // in the current batch
	t.advance = func() (err error) {
		row++
		for row >= rows && err == nil {
			row = 0
			rows, err = t.nextBatch(&reader)
		}
		return err
	}
	t.readCell = func(column int, cell *Cell) error {
		values, i := columns[column].At(row)
		return t.convert(cell, values, i)
	}
	return t, nil
}

// nextBatch loads the next batch, and gives the memory of the last one back to the budget.
func (t *Table) nextBatch(reader *wire.Reader) (rows int, err error) {
	if err := reader.Renew(); err != nil {
		return 0, err
	}
	rows, err = reader.Next()
	t.declared += int64(rows)
	if reader.Unmarked() && t.options.Unmarked != nil {
		t.options.Unmarked()
	}
	return rows, err
}

var errNoColumns = errors.New("the file has no column of text, numbers, times or lists of numbers")

// openIPC opens the reader on the stream format or the file format, whichever r holds.
func (t *Table) openIPC(reader *wire.Reader, r io.Reader) error {
	limit := int(min(t.options.memoryBytes(), tableBytes))
	file, size := remainder(r)
	if file != nil {
		r = io.NewSectionReader(file, 0, size)
	}
	buffered := bufio.NewReader(r)
	magic, err := buffered.Peek(len(wire.FileMagic))
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if string(magic) != wire.FileMagic {
		return reader.OpenStream(buffered, limit)
	}
	if file == nil {
		file, size, err = t.spool(buffered)
		if err != nil {
			return fmt.Errorf("copy the Arrow file to a temporary one: %w", err)
		}
	}
	return reader.OpenFile(file, size, limit)
}

// remainder returns what is left of r for reading at any offset, or nil if r does not allow that.
func remainder(r io.Reader) (io.ReaderAt, int64) {
	file, ok := r.(interface {
		io.ReaderAt
		io.Seeker
	})
	if !ok {
		return nil, 0
	}
	start, err := file.Seek(0, io.SeekCurrent)
	if err != nil {
		return nil, 0
	}
	end, err := file.Seek(0, io.SeekEnd)
	if err != nil {
		return nil, 0
	}
	return io.NewSectionReader(file, start, end-start), end - start
}

// spool copies r to a temporary file, which t.release removes.
func (t *Table) spool(r io.Reader) (io.ReaderAt, int64, error) {
	file, err := os.CreateTemp("", "meanwatch-*.arrow")
	if err != nil {
		return nil, 0, err
	}
	// The file is removed at once if the system allows that, so not even a killed process leaves it behind.
	t.release = file.Close
	if err := os.Remove(file.Name()); err != nil {
		t.release = func() error { return errors.Join(file.Close(), os.Remove(file.Name())) }
	}
	size, err := io.Copy(file, r)
	return file, size, err
}
