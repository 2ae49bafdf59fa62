package arrowio

import (
	"bytes"
	"io"

	"github.com/meanwatch/meanwatch/arrowio/internal/parquetfile"
	"github.com/meanwatch/meanwatch/arrowio/internal/wire"
)

// OpenParquet reads a Parquet file of the given size, a few pages at a time.
func OpenParquet(r io.ReaderAt, size int64) (*Table, error) {
	file, err := parquetfile.Open(r, size)
	if err != nil {
		return nil, err
	}
	if len(file.Names) == 0 {
		return nil, errNoColumns
	}
	var message bytes.Buffer
	var reader wire.Reader
	// Passing each batch through IPC costs a copy, and in return it is validated and converted
	// by the same code as any other.
	load := func() ([]*wire.Column, int, error) {
		message.Reset()
		if err := file.Next(&message); err != nil {
			return nil, 0, err
		}
		if err := reader.Open(message.Bytes(), tableBytes); err != nil {
			return nil, 0, err
		}
		rows, err := reader.Next()
		return reader.Schema.Columns, rows, err
	}
	return &Table{names: file.Names, load: load}, nil
}
