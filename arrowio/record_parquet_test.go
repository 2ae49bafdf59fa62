package arrowio_test

import (
	"bytes"
	"context"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/metadata"
	"github.com/apache/arrow/go/v17/parquet/pqarrow"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/schemas"
)

// someOf returns nil, an empty slice or a few values.
func someOf[T any](random *rand.Rand, draw func() T) []T {
	if random.IntN(5) == 0 {
		return nil
	}
	values := make([]T, random.IntN(4))
	for i := range values {
		values[i] = draw()
	}
	return values
}

func randomSample(random *rand.Rand) sample {
	word := func() string { return fmt.Sprint(random.IntN(1000))[1:] }
	numbers := func() []float64 { return someOf(random, random.NormFloat64) }
	aPart := func() part { return part{word(), numbers()} }
	row := sample{
		Verdict: verdict(word()), Sound: random.IntN(2) == 0, Count: random.Int(), Small: random.Int32(),
		Raw: someOf(random, func() byte { return byte(random.Uint32()) }), Words: someOf(random, word),
		Mean: someOf(random, numbers), Main: aPart(), Parts: someOf(random, aPart),
	}
	if random.IntN(2) == 0 {
		row.At = time.UnixMicro(random.Int64N(1 << 52))
		row.Level = new(random.Float64())
		row.Spare = new(aPart())
	}
	return row
}

// writtenByPqarrow returns the rows as Arrow's own writer stores them, which is how release c2deb06 wrote its files.
func writtenByPqarrow(rows []sample) []byte {
	var written bytes.Buffer
	properties := parquet.NewWriterProperties(parquet.WithCompression(compress.Codecs.Zstd))
	writer := must(pqarrow.NewFileWriter(schemas.Of[sample](), &written, properties, pqarrow.DefaultWriterProps()))
	for batches := must(ipc.NewReader(bytes.NewReader(must(arrowio.Encode(rows...))))); batches.Next(); {
		must(0, writer.Write(batches.Record()))
	}
	must(0, writer.Close())
	return written.Bytes()
}

func readByPqarrow(content []byte) (*metadata.FileMetaData, arrow.Table) {
	footer := must(file.NewParquetReader(bytes.NewReader(content))).MetaData()
	rows := must(pqarrow.ReadTable(context.Background(), bytes.NewReader(content), nil, pqarrow.ArrowReadProperties{}, memory.DefaultAllocator))
	return footer, rows
}

func TestParquetFilesHoldWhatArrowsOwnWriterStores(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	// The largest count takes two row groups.
	for _, count := range []int{0, 1, 2, 3, 50, 3000, 66_000} {
		rows := make([]sample, count)
		for i := range rows {
			rows[i] = randomSample(random)
		}
		var written bytes.Buffer
		must(0, arrowio.WriteParquet(&written, rows))
		got, gotRows := readByPqarrow(written.Bytes())
		want, wantRows := readByPqarrow(writtenByPqarrow(rows))
		equal(t, got.Schema.String(), want.Schema.String())
		equal(t, got.KeyValueMetadata(), want.KeyValueMetadata())
		equal(t, len(got.RowGroups), len(want.RowGroups))
		equal(t, gotRows.NumRows(), int64(count))
		if !array.TableEqual(gotRows, wantRows) {
			t.Errorf("%d rows: our file holds other values than pqarrow's", count)
		}
	}
}
