package arrowio

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/meanwatch/meanwatch/arrowio/internal/wire"
)

// Limits bound what one message may hold. A zero field takes its default.
type Limits struct {
	// MessageBytes bounds, each on its own, the message, its decompressed buffers, and the values
	// read from it at eight bytes a number. The default is 64 MiB.
	MessageBytes int
	// Rows bounds the rows in a message. The default is 1,000,000.
	Rows int
	// Points bounds the values in a profile. A longer one is a problem of its row alone.
	// The default is 1,048,576.
	Points int
}

func (l Limits) withDefaults() Limits {
	return Limits{
		MessageBytes: cmp.Or(max(l.MessageBytes, 0), 64<<20),
		Rows:         cmp.Or(max(l.Rows, 0), 1_000_000),
		Points:       cmp.Or(max(l.Points, 0), 1<<20),
	}
}

// VisitDecoder reads messages of visits: an Arrow IPC stream or file, a JSON object, or a JSON array
// of objects. The columns, in any order and letter case and among any others, are:
//
//	subject    text, an integer or a UUID
//	time       a number, a duration (read as seconds), a date, a timestamp, or ISO 8601 text
//	profile    a list of numbers, one number, or a list of equally long lists, one for each channel
//	op         optional: upsert, retract (which needs no profile) or erase (nor a time)
//	op         optional: upsert, retract (which needs no profile) or erase (which needs no time either)
//
// A decoder reuses its memory and remembers recent schemas. It is not for concurrent use.
type VisitDecoder struct {
	limits  Limits
	zone    *time.Location
	reader  wire.Reader
	columns visitColumns
	arena   wire.Arena
	rows    []Row
	subject string // the last one, which the next row often shares
}

// NewVisitDecoder returns a decoder that reads dates, and times that name no zone, in the given
// zone. Nil means UTC.
func NewVisitDecoder(limits Limits, zone *time.Location) *VisitDecoder {
	limits = limits.withDefaults()
	return &VisitDecoder{
		limits: limits, zone: cmp.Or(zone, time.UTC),
		reader: wire.Reader{MarkerOptional: true}, arena: wire.Arena{Points: limits.Points},
	}
}

// AllowText lets a profile hold text in the place of numbers, as JSON strings or as Arrow strings.
// read returns the number that a text stands for, which may be NaN. If it returns false, the row has a problem.
func (d *VisitDecoder) AllowText(read func(text string) (float64, bool)) {
	d.arena.Text = func(text string) (float64, error) {
		value, ok := read(text)
		if !ok {
			return 0, fmt.Errorf("%s is neither a number nor one of the words for a missing value", quote([]byte(text)))
		}
		return value, nil
	}
}

// Decode returns the rows of a message. They and their slices are valid until the next call, and
// their strings are safe to keep. Nothing in them refers to message.
//
// A bad row has a [Row.Problem], and its neighbours are unaffected. An error means that the whole
// message is unreadable, so a retry does not help.
func (d *VisitDecoder) Decode(message []byte) ([]Row, error) {
	if len(message) > d.limits.MessageBytes {
		return nil, fmt.Errorf("the message has %d bytes and the limit is %d; put fewer rows in each", len(message), d.limits.MessageBytes)
	}
	d.rows = d.rows[:0]
	d.arena.Reset(d.limits.MessageBytes)
	err := d.decodeArrow(message)
	if errors.Is(err, wire.ErrNotArrow) {
		err = d.decodeOther(message)
	}
	if err != nil {
		return nil, err
	}
	return d.rows, nil
}

func (d *VisitDecoder) decodeArrow(message []byte) error {
	if err := d.reader.Open(message, d.limits.MessageBytes); err != nil {
		return err
	}
	if err := d.columns.bind(d.reader.Schema, d.arena.Text != nil); err != nil {
		return err
	}
	for {
		n, err := d.reader.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		first := len(d.rows)
		if err := d.addRows(n); err != nil {
			return err
		}
		for i := range n {
			if err := d.readRow(&d.rows[first+i], i); err != nil {
				return err
			}
		}
	}
}

// decodeOther reads a message that is not Arrow. If it is not JSON either, the error says what it seems to be.
func (d *VisitDecoder) decodeOther(message []byte) error {
	text := bytes.TrimSpace(bytes.TrimPrefix(message, []byte("\uFEFF")))
	switch {
	case len(text) == 0:
		return errors.New("the message is empty; send an Arrow IPC stream or a JSON visit")
	case text[0] == '{' || text[0] == '[':
		return d.decodeJSON(text)
	case bytes.HasPrefix(text, []byte("PAR1")):
		return errors.New("the message is a Parquet file; send an Arrow IPC stream, or give the file to meanwatch publish")
	}
	if prefix := registryPrefix(message); prefix != "" {
		return fmt.Errorf("the message starts with %s; send plain JSON or Arrow bytes, without the registry's serializer "+
			"(in Kafka Connect, use JsonConverter with schemas.enable=false)", prefix)
	}
	return fmt.Errorf("the message starts with %q, which is neither an Arrow IPC stream nor a JSON visit", message[:min(len(message), 16)])
}

// registryPrefix describes the header that a schema registry's serializer has put before a message,
// or returns "" if there seems to be none.
func registryPrefix(message []byte) string {
	// Confluent's header, which other registries share, is a zero byte and a schema id of four bytes.
	const confluentBytes = 5
	// Glue's is the byte 3, then 0 or 5 for the compression, and a schema version's id of sixteen bytes.
	const glueBytes = 18
	switch {
	case len(message) > confluentBytes && message[0] == 0:
		return fmt.Sprintf("what looks like a Schema Registry prefix (schema id %d)", binary.BigEndian.Uint32(message[1:]))
	case len(message) > glueBytes && message[0] == 3 && (message[1] == 0 || message[1] == 5):
		return "what looks like an AWS Glue Schema Registry prefix"
	}
	return ""
}

// addRows appends n blank rows.
func (d *VisitDecoder) addRows(n int) error {
	first := len(d.rows)
	if n > d.limits.Rows-first {
		return fmt.Errorf("the message has more than %d rows; put fewer in each", d.limits.Rows)
	}
	if first+n > cap(d.rows) {
		capacity := min(max(first+n, 2*first), d.limits.Rows)
		d.rows = append(make([]Row, 0, capacity), d.rows...)
	}
	d.rows = d.rows[:first+n]
	clear(d.rows[first:])
	return nil
}
