package parquetfile

import (
	"encoding/base64"
	"errors"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet/metadata"
	"github.com/apache/arrow/go/v17/parquet/pqarrow"
	"github.com/apache/arrow/go/v17/parquet/schema"

	"github.com/meanwatch/meanwatch/arrowio/internal/wire"
)

type column struct {
	field, leaf int
	duration    arrow.DataType // what the column's integers stand for, if not nil
	reader      *pqarrow.ColumnReader
}

// leafOf returns the Parquet column beneath a field of plain values, or of numbers in one or two
// levels of lists. The library reads structs and maps on goroutines of its own, where a panic is fatal.
func leafOf(field pqarrow.SchemaField, depth int) (int, bool) {
	id := field.Field.Type.ID()
	if len(field.Children) == 0 {
		numeric := arrow.IsInteger(id) || arrow.IsFloating(id) || arrow.IsDecimal(id) ||
			id == arrow.FLOAT16 || id == arrow.BOOL || id == arrow.NULL
		return field.ColIndex, field.IsLeaf() && (depth == 0 || numeric)
	}
	if id != arrow.LIST || depth == 2 {
		return 0, false
	}
	return leafOf(field.Children[0], depth+1)
}

// isInterval reports whether a column holds intervals, which the library passes on as raw bytes.
func isInterval(footer *metadata.FileMetaData, leaf int) bool {
	return footer.Schema.Column(leaf).ConvertedType() == schema.ConvertedTypes.Interval
}

func (c column) read(rows int64) (arrow.Array, error) {
	chunks, err := c.reader.NextBatch(rows)
	if err != nil {
		return nil, err
	}
	defer chunks.Release()
	if int64(chunks.Len()) != rows {
		return nil, errors.New("it has fewer rows than the footer says")
	}
	values := chunks.Chunk(0)
	switch {
	case len(chunks.Chunks()) > 1:
		return array.Concatenate(chunks.Chunks(), memory.DefaultAllocator)
	case c.duration != nil && values.DataType().ID() == arrow.INT64:
		data := array.NewData(c.duration, values.Len(), values.Data().Buffers(), nil, values.NullN(), values.Data().Offset())
		defer data.Release()
		return array.MakeFromData(data), nil
	}
	values.Retain()
	return values, nil
}

var durationTypes = map[int64]arrow.DataType{
	1e9: arrow.FixedWidthTypes.Duration_s,
	1e6: arrow.FixedWidthTypes.Duration_ms,
	1e3: arrow.FixedWidthTypes.Duration_us,
	1:   arrow.FixedWidthTypes.Duration_ns,
}

// takeDurations removes the Arrow schema that some writers embed, which the library would parse
// unguarded. It returns the one thing there that Parquet's own types do not say: which integer
// columns are durations, and in what unit.
func takeDurations(footer *metadata.FileMetaData) map[string]arrow.DataType {
	embedded := footer.KeyValueMetadata().FindValue("ARROW:schema")
	footer.FileMetaData.KeyValueMetadata = nil
	if embedded == nil {
		return nil
	}
	frame, err := base64.StdEncoding.DecodeString(*embedded)
	var r wire.Reader
	if err != nil || r.Open(frame, maxAllocation) != nil {
		return nil
	}
	durations := map[string]arrow.DataType{}
	for _, c := range r.Schema.Columns {
		if c.Kind == wire.Duration {
			durations[c.Name] = durationTypes[c.Tick]
		}
	}
	return durations
}
