// Package source turns a file of any supported format into rows of cells. It tells formats apart by their content. A
// file can be read more than once, even if it came from a pipe. A caller needs that when one cell, such as 03/04/2026,
// can only be understood by looking at the others. One reading of a file is called a pass.
//
// [List] finds the files, including the members of zip files. [File.Open] starts a pass: it undoes any compression
// (unpack.go) and hands the bytes to the reader for the format. Those are in delimited.go for text tables, json.go,
// nem12.go, arrow.go for Arrow and Parquet, and worksheet.go for xlsx.
//
// No file is trusted. The limits in limits.go bound what a file may expand to.
package source

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/table/missing"
)

// ErrEmpty says that a file holds no rows at all, not even a header.
var ErrEmpty = errors.New("the file is empty")

// Settings are the file.* settings that concern bytes and rows. Empty means detect.
type Settings struct {
	Encoding, Delimiter, Sheet string
	// Skip is the number of lines at the start of a text file that are discarded before its delimiter is detected.
	Skip int
	// NaturalOrder sorts the files of a directory as [Files.SortNaturally] does.
	NaturalOrder bool
	// Missing tells which words may stand in a JSON array of numbers.
	Missing *missing.Rule
}

// Observer follows one pass over a file. Any function may be nil.
type Observer struct {
	// Progress is told how many more bytes were consumed.
	Progress func(bytes int64)
	// Note is told of each guess. Notes of the same kind may be shown as one.
	Note func(kind, text string)
	// Tolerate is called when the rest of a Parquet or Arrow column cannot be read. If it returns true, the column is
	// blank from that row on. Otherwise the error ends the pass.
	Tolerate func(column int, err error) bool
}

// Record is one row. Its cells are valid until the next is read.
type Record struct {
	// Line is the line on which the row starts, or the row's number in a format that has no lines.
	Line  int
	Cells []arrowio.Cell
	// Problem says why the row cannot be used. It is empty for a good row.
	Problem string
}

// Rows is one pass over a file.
type Rows struct {
	// Names holds the column names of a format that has a schema, and is nil for the others.
	Names []string
	// Delimiter separates the cells of a text table. It is ' ' for whitespace, 0 for other formats.
	Delimiter byte
	// IsNEM12 says that the rows are the intervals of a NEM12 file.
	IsNEM12 bool
	// Next returns the next row, or io.EOF.
	Next func() (Record, error)

	closers closers
}

// Close ends the pass.
func (r *Rows) Close() error { return r.closers.close() }

// File is a file that can be read repeatedly. It is not for concurrent use.
type File struct {
	// Name is what messages call the file.
	Name string

	// path is where the bytes lie on disk. If temporary is set, that is a copy of a pipe, which Close removes.
	path      string
	temporary bool
	settings  Settings
	// member is not nil for a file inside the zip file at path.
	member *member
	// sheetName is set if the file stands for one of a workbook's sheets: see [EverySheet].
	sheetName string

	// allowance holds the limits that depend on the file's size. The first pass sets it, except for a zip file's
	// member. values is the largest number of values that any pass has counted.
	allowance *allowance
	values    int64
	// verified says that [File.verify] has run. verifyErr is the error that it found, with which every later pass
	// fails.
	verified  bool
	verifyErr error
	// partsCounted says that the sizes of a workbook's parts were counted against the allowance.
	partsCounted bool
	// keys holds a JSON file's columns, and layout a workbook's chosen sheet, once a pass has found them.
	keys   *jsonKeys
	layout *sheetLayout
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
	if err := f.verify(); err != nil {
		return nil, f.nameInError(err)
	}
	c, err := f.openContent(observer.Progress, false)
	if err != nil {
		return nil, f.nameInError(err)
	}
	rows, err := f.detect(c, observer)
	if err != nil {
		return nil, errors.Join(f.nameInError(err), c.closers.close())
	}
	rows.closers = slices.Concat(c.closers, rows.closers)
	next := rows.Next
	var values int64
	rows.Next = func() (Record, error) {
		record, err := next()
		if err == nil {
			values += CountValues(record.Cells)
			err = f.countValues(values)
		}
		if errors.Is(err, io.EOF) {
			c.disk.finish()
			return record, io.EOF
		}
		return record, f.nameInError(err)
	}
	return rows, nil
}

// lineError is a fault that ends the read at a known line.
type lineError struct {
	line int
	text string
}

func (e lineError) Error() string { return fmt.Sprintf("line %d: %s", e.line, e.text) }

// nameInError puts the file's name in front of an error. It returns nil for nil.
func (f *File) nameInError(err error) error {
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

// detect tells the format from the first bytes, and starts the reader for it.
func (f *File) detect(c *content, observer Observer) (*Rows, error) {
	switch in := c.Reader; {
	case hasMagic(in, parquetMagic):
		return f.parquetRows(c, observer)
	case hasMagic(in, arrowFileMagic, arrowStreamMagic):
		return f.ipcRows(c, observer)
	case hasMagic(in, zipMagic):
		return f.workbookRows(c, observer)
	case hasMagic(in, "\xd0\xcf\x11\xe0"):
		return nil, errors.New("this is an xls or a password-protected workbook; save it as plain xlsx or CSV")
	case hasMagic(in, "\xfd7zXZ", "BZh91AY", "7z\xbc\xaf", "Rar!\x1a", "\x04\x22\x4d\x18") || isTar(in):
		return nil, errors.New("only gzip, zstd and zip are unpacked, not tar, xz, bzip2, lz4, 7z or rar; unpack the file first")
	}
	return f.textRows(c.Reader, observer)
}

func isTar(in *bufio.Reader) bool {
	const magicAt = 257
	header, _ := in.Peek(magicAt + 8)
	magic := string(header[min(magicAt, len(header)):])
	return magic == "ustar\x0000" || magic == "ustar  \x00"
}

// hasMagic reports whether the input starts with any of the given byte strings. It consumes nothing.
func hasMagic(in *bufio.Reader, magics ...string) bool {
	for _, magic := range magics {
		if start, _ := in.Peek(len(magic)); string(start) == magic {
			return true
		}
	}
	return false
}
