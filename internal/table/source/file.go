// Package source turns a file of any supported format into rows of cells. It tells formats apart
// by their content. A file can be read more than once, even from a pipe, so that a question
// about one cell can be settled by all the others.
package source

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/missing"
)

// ErrEmpty says that a file holds no rows at all, not even a header.
var ErrEmpty = errors.New("the file is empty")

// Settings are the file.* settings that concern bytes and rows. Empty means detect.
type Settings struct {
	Encoding, Delimiter, Sheet string
	// Skip is the number of lines at the start of a text table that have no say in its delimiter, and are not split.
	Skip int
	// NaturalOrder lists a directory with the numbers in names by their size.
	NaturalOrder bool
	// Missing tells which words may stand in a JSON array of numbers.
	Missing *missing.Rule
}

// Observer follows one pass over a file. Either function may be nil.
type Observer struct {
	// Progress is told how many more bytes were consumed.
	Progress func(bytes int64)
	// Note is told of a guess. Notes of one kind may be summed up.
	Note func(kind, text string)
}

// Record is one row. Its cells are valid until the next is read.
type Record struct {
	Line    int
	Cells   []arrowio.Cell
	Problem string
}

// Rows is one pass over a file.
type Rows struct {
	// Names holds the column names of a format that has a schema, and is nil for the others.
	Names []string
	// Delimiter separates the cells of a text table. It is ' ' for whitespace, 0 for other formats.
	Delimiter byte
	// Next returns the next row, or io.EOF.
	Next func() (Record, error)

	closers []io.Closer
}

// Close ends the pass.
func (r *Rows) Close() error {
	var err error
	for _, c := range r.closers {
		err = errors.Join(err, c.Close())
	}
	r.closers = nil
	return err
}

// File is a file that can be read repeatedly.
type File struct {
	// Name is what messages call the file.
	Name string

	path      string
	temporary bool
	settings  Settings
}

// Close removes the copy that was made of a pipe.
func (f *File) Close() error {
	if !f.temporary {
		return nil
	}
	f.temporary = false
	return os.Remove(f.path)
}

// Open starts a pass. Errors, here and from the rows, name the file.
func (f *File) Open(observer Observer) (*Rows, error) {
	if observer.Note == nil {
		observer.Note = func(string, string) {}
	}
	file, err := os.Open(f.path)
	if err != nil {
		return nil, err
	}
	meter, err := newMeter(file, observer.Progress)
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	rows, err := f.detect(meter, observer)
	if err != nil {
		return nil, errors.Join(f.locate(err), file.Close())
	}
	rows.closers = append(rows.closers, file)
	next := rows.Next
	rows.Next = func() (Record, error) {
		record, err := next()
		if errors.Is(err, io.EOF) {
			meter.finish()
			return record, io.EOF
		}
		return record, f.locate(err)
	}
	return rows, nil
}

// lineError is a fault that ends the read at a known line.
type lineError struct {
	line int
	text string
}

func (e lineError) Error() string { return fmt.Sprintf("line %d: %s", e.line, e.text) }

func (f *File) locate(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.As(err, &lineError{}):
		return fmt.Errorf("%s %w", f.Name, err)
	}
	return fmt.Errorf("%s: %w", f.Name, err)
}

// parquetMagic includes the first byte of a Thrift structure, since a header may start with PAR1.
const parquetMagic = "PAR1\x15"

// sampleBytes is how much of a file's start decides its format, encoding and delimiter.
const sampleBytes = 64 << 10

func (f *File) detect(file *meter, observer Observer) (*Rows, error) {
	in := bufio.NewReaderSize(io.NewSectionReader(file, 0, file.size), sampleBytes)
	compressed := hasMagic(in, "\x1f\x8b")
	if compressed {
		unzipped, err := gzip.NewReader(in)
		if err != nil {
			return nil, err
		}
		in = bufio.NewReaderSize(unzipped, sampleBytes)
	}
	switch {
	case hasMagic(in, parquetMagic) && compressed:
		data, err := io.ReadAll(in)
		if err != nil {
			return nil, err
		}
		return arrowRows(arrowio.OpenParquet(bytes.NewReader(data), int64(len(data))))
	case hasMagic(in, parquetMagic):
		return arrowRows(arrowio.OpenParquet(file, file.size))
	case hasMagic(in, "ARROW1\x00", "\xff\xff\xff\xff"):
		return arrowRows(arrowio.OpenIPC(in))
	case hasMagic(in, "PK\x03\x04"):
		return f.workbookRows(in, observer)
	case hasMagic(in, "\xd0\xcf\x11\xe0"):
		return nil, errors.New("this is an xls or a password-protected workbook; save it as plain xlsx or CSV")
	case hasMagic(in, "\x28\xb5\x2f\xfd", "\xfd7zXZ", "BZh91AY", "7z\xbc\xaf"):
		return nil, errors.New("gzip is the only compression that is read; unpack the file first")
	}
	return f.textRows(in, observer)
}

func hasMagic(in *bufio.Reader, magics ...string) bool {
	for _, magic := range magics {
		if start, _ := in.Peek(len(magic)); string(start) == magic {
			return true
		}
	}
	return false
}

func arrowRows(table *arrowio.Table, err error) (*Rows, error) {
	if err != nil {
		return nil, err
	}
	row := 0
	return &Rows{
		Names:   append([]string{}, table.Columns()...),
		closers: []io.Closer{table},
		Next: func() (Record, error) {
			cells, err := table.Next()
			row++
			return Record{Line: row, Cells: cells}, err
		},
	}, nil
}
