package wire

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
)

// A [Reader] remembers this many schemas, each of at most this many bytes.
const (
	cachedSchemas     = 8
	cachedSchemaBytes = 16 << 10
)

// Reader reads record batches, from one input after another. The zero value is ready to open.
// It is not for concurrent use.
type Reader struct {
	// Schema is that of the open input. Inputs with the same schema usually get the same pointer,
	// so a caller can keep what it has worked out about one.
	Schema *Schema
	// MarkerOptional lets a stream end after a whole batch, without the end marker, as the format allows.
	// A stream that was cut between two batches then looks complete.
	MarkerOptional bool

	source source
	stream stream
	budget Budget
	seen   []*Schema // the newest first

	// dictionaryBytes is the part of the budget that the dictionaries still hold.
	dictionaryBytes int
	// expanded is what was spent from the budget before the last [Reader.Renew], and renewed is what
	// that call left in the budget.
	expanded int64
	renewed  int
	// afterBatch says that the last frame was a batch, and unmarked that the stream ended there.
	afterBatch, unmarked bool
}

// Open starts on a stream or a file that is in memory. Its buffers may decompress to limit bytes.
// The columns are views of message.
func (r *Reader) Open(message []byte, limit int) error {
	if bytes.HasPrefix(message, []byte(FileMagic)) {
		return r.OpenFile(bytes.NewReader(message), int64(len(message)), limit)
	}
	r.stream = stream{data: message}
	return r.open(&r.stream, limit)
}

// OpenStream is [Reader.Open] for the stream format, read as it is needed.
func (r *Reader) OpenStream(input io.Reader, limit int) error {
	r.stream = stream{reader: input}
	return r.open(&r.stream, limit)
}

// OpenFile is [Reader.Open] for the file format, read as it is needed.
func (r *Reader) OpenFile(input io.ReaderAt, size int64, limit int) error {
	f, err := openFile(input, size)
	if err != nil {
		return err
	}
	return r.open(f, limit)
}

// open resets the reader, and reads the schema from the source's first frame.
func (r *Reader) open(s source, limit int) error {
	r.source, r.budget = s, NewBudget(limit)
	r.dictionaryBytes, r.expanded, r.renewed = 0, 0, limit
	r.afterBatch, r.unmarked = false, false
	f, err := s.next()
	if errors.Is(err, io.EOF) || err == nil && f.kind != schemaFrame {
		return errors.New("the Arrow stream does not start with its schema; write it with a stream writer, not by serializing a batch")
	}
	if err != nil {
		return err
	}
	return r.loadSchema(f.header, max(1024, limit/columnBytes))
}

// loadSchema sets r.Schema, to a remembered one if that has the same bytes.
func (r *Reader) loadSchema(header table, maxFields int) (err error) {
	for _, known := range r.seen {
		if known.pos == header.pos && known.encoded == string(header.buffer.data) {
			for _, d := range known.dictionaries {
				d.clear()
			}
			r.Schema = known
			return nil
		}
	}
	r.Schema, err = parseSchema(header, maxFields)
	if err != nil {
		return err
	}
	if len(r.Schema.encoded) <= cachedSchemaBytes {
		kept := r.seen[:min(len(r.seen), cachedSchemas-1)]
		r.seen = slices.Insert(kept, 0, r.Schema)
	}
	return nil
}

// Renew restores the decompression limit, less what the dictionaries hold, for a caller that keeps
// nothing of earlier batches. It fails once the input has expanded to [Turnover] times the limit.
func (r *Reader) Renew() error {
	r.expanded += int64(r.renewed - r.budget.left)
	if total := Turnover * int64(r.budget.limit); r.expanded > total {
		return fmt.Errorf("%w: the limit is %d MiB in all, so write the file without compression", ErrTooLarge, total>>20)
	}
	r.renewed = r.budget.limit - r.dictionaryBytes
	r.budget.left = r.renewed
	return nil
}

// Unmarked reports whether the stream has ended without its end marker.
func (r *Reader) Unmarked() bool { return r.unmarked }

// Next loads the next batch into the schema's columns and returns its number of rows.
// The error is io.EOF itself only at the proper end of the input.
func (r *Reader) Next() (rows int, err error) {
	for {
		f, err := r.source.next()
		// A stream that stops after its schema or a dictionary has lost the batch that those were for.
		if r.MarkerOptional && r.afterBatch && errors.Is(err, errNoMarker) {
			r.unmarked = true
			return 0, io.EOF
		}
		if err != nil {
			return 0, err
		}
		r.afterBatch = f.kind == batchFrame
		switch f.kind {
		case dictionaryFrame:
			if err := r.loadDictionary(f); err != nil {
				return 0, err
			}
		case batchFrame:
			rows, err = r.loadBatch(f.header, f.body, r.Schema.nodes)
			if err != nil {
				return 0, err
			}
			for _, c := range r.Schema.Columns {
				if c.Len != rows {
					return 0, damaged("column %.40q has %d rows in a batch of %d", c.Name, c.Len, rows)
				}
			}
			return rows, nil
		default:
			return 0, damaged("a frame is neither a batch nor a dictionary")
		}
	}
}
