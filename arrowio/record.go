package arrowio

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/ipc"

	"github.com/meanwatch/meanwatch/arrowio/internal/parquetwriter"
	"github.com/meanwatch/meanwatch/arrowio/internal/structs"
	"github.com/meanwatch/meanwatch/arrowio/internal/wire"
	"github.com/meanwatch/meanwatch/schemas"
)

// batchRows is the most rows in a record batch or a Parquet row group.
const batchRows = 1 << 16

// Encode returns one complete Arrow IPC stream of the rows, in the schema of [schemas.Of].
// Times are cut to microseconds, and invalid UTF-8 in a string is replaced.
func Encode[T schemas.Record](rows ...T) ([]byte, error) {
	var message bytes.Buffer
	schema := schemas.Of[T]()
	if err := writeBatches(ipc.NewWriter(&message, ipc.WithSchema(schema)), schema, rows); err != nil {
		return nil, err
	}
	return message.Bytes(), nil
}

// Decode reads what [Encode] or [WriteFile] wrote. It fails if the message is of another kind than T,
// or of a newer format version. It ignores columns that T lacks, and leaves a field zero if the
// message lacks its column. Times come back in UTC.
func Decode[T schemas.Record](message []byte) ([]T, error) {
	var record T
	var r wire.Reader
	if err := r.Open(message, allowance(message)); err != nil {
		return nil, err
	}
	if err := checkFormat(r.Schema, record.Kind()); err != nil {
		return nil, err
	}
	return structs.Read[T](&r, wire.NewBudget(allowance(message)))
}

// WriteFile writes the rows in the Arrow IPC file format. It does not close w.
func WriteFile[T schemas.Record](w io.Writer, rows []T) error {
	schema := schemas.Of[T]()
	file, err := ipc.NewFileWriter(&sink{w: w}, ipc.WithSchema(schema))
	if err != nil {
		return fmt.Errorf("write an Arrow file: %w", err)
	}
	return writeBatches(file, schema, rows)
}

// WriteParquet writes the rows as a Parquet file compressed with Zstandard. It does not close w.
func WriteParquet[T schemas.Record](w io.Writer, rows []T) error {
	// The Parquet library mishandles failed writes, so the sink hides them from it and keeps the first for us.
	out := &sink{w: w, quiet: true}
	schema := schemas.Of[T]()
	file, err := parquetwriter.New(out, schema)
	if err != nil {
		return fmt.Errorf("write a Parquet file: %w", err)
	}
	return errors.Join(writeBatches(file, schema, rows), out.err)
}

// batchWriter is a writer of Arrow streams, Arrow files or Parquet files.
type batchWriter interface {
	Write(arrow.Record) error
	Close() error
}

// writeBatches writes the rows in batches of at most batchRows, and closes w.
func writeBatches[T schemas.Record](w batchWriter, schema *arrow.Schema, rows []T) error {
	for part := range slices.Chunk(rows, batchRows) {
		batch := structs.Build(schema, part)
		err := w.Write(batch)
		batch.Release()
		if err != nil {
			return fmt.Errorf("write %s rows: %w", part[0].Kind(), err)
		}
	}
	return w.Close()
}

// sink stands between a library's file writer and the caller's destination. It has no Close, so the library cannot
// close the destination. It answers the Seek with which the library asks for the position, and it keeps the first error.
type sink struct {
	w       io.Writer
	quiet   bool // report success even after an error
	written int64
	err     error
}

func (s *sink) Write(p []byte) (int, error) {
	if s.err == nil {
		_, s.err = s.w.Write(p)
	}
	if s.err != nil && !s.quiet {
		return 0, s.err
	}
	s.written += int64(len(p))
	return len(p), nil
}

func (s *sink) Seek(offset int64, whence int) (int64, error) {
	if offset != 0 || whence != io.SeekCurrent {
		return 0, errors.ErrUnsupported
	}
	return s.written, nil
}
