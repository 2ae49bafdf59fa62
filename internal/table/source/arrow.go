package source

import (
	"errors"
	"io"

	"github.com/meanwatch/meanwatch/arrowio"
)

const (
	arrowFileMagic   = "ARROW1\x00"
	arrowStreamMagic = "\xff\xff\xff\xff"
)

func (f *File) tableOptions(observer Observer) arrowio.TableOptions {
	return arrowio.TableOptions{MemoryBytes: f.allowance.maxHeld(), Tolerate: observer.Tolerate, Unmarked: func() {
		observer.Note("end marker", f.Name+": the Arrow stream has no end marker; if it was cut between two batches, the later rows are missing")
	}}
}

func (f *File) parquetRows(c *content, observer Observer) (*Rows, error) {
	file, err := c.seekable()
	if err != nil {
		return nil, err
	}
	return f.arrowRows(f.tableOptions(observer).OpenParquet(file, file.Size()))
}

// ipcRows reads an Arrow file or an Arrow stream. Only the former has to be read from its end.
func (f *File) ipcRows(c *content, observer Observer) (*Rows, error) {
	var in io.Reader = c.Reader
	if hasMagic(c.Reader, arrowFileMagic) {
		file, err := c.seekable()
		if err != nil {
			return nil, err
		}
		in = file
	}
	return f.arrowRows(f.tableOptions(observer).OpenIPC(in))
}

// arrowRows takes the results of opening an Arrow or Parquet table, and returns its rows.
func (f *File) arrowRows(table *arrowio.Table, err error) (*Rows, error) {
	if err != nil {
		return nil, err
	}
	names := table.Columns()
	if len(names) > maxColumns {
		return nil, errors.Join(errors.New(tooManyColumns), table.Close())
	}
	row := 0
	return &Rows{
		Names:   names,
		closers: closers{table},
		Next: func() (Record, error) {
			cells, err := table.Next()
			if err == nil {
				// Count all the rows that the file has declared so far, so that a huge batch is refused at its
				// first row. The cap keeps the product within 64 bits.
				err = f.countValues(min(table.DeclaredRows(), 1<<45) * int64(len(names)))
			}
			row++
			return Record{Line: row, Cells: cells}, err
		},
	}, nil
}
