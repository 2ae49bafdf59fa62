package arrowio_test

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"maps"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/meanwatch/meanwatch/arrowio"
)

func tableFixtures() map[string][]byte {
	files := fixtures("*.arrow*")
	maps.Copy(files, fixtures("*.parquet"))
	return files
}

func open(name string, file []byte) (*arrowio.Table, error) {
	if strings.HasSuffix(name, ".parquet") {
		return arrowio.OpenParquet(bytes.NewReader(file), int64(len(file)))
	}
	return arrowio.OpenIPC(bytes.NewReader(file))
}

func readAll(table *arrowio.Table, err error) (rows [][]arrowio.Cell, _ error) {
	if err != nil {
		return nil, err
	}
	defer table.Close()
	for {
		cells, err := table.Next()
		if errors.Is(err, io.EOF) {
			return rows, nil
		}
		if err != nil {
			return nil, err
		}
		cells = slices.Clone(cells)
		for i := range cells {
			cells[i].List = slices.Clone(cells[i].List)
		}
		rows = append(rows, cells)
	}
}

func TestTablesFromOtherLibraries(t *testing.T) {
	var want [][]arrowio.Cell
	for _, row := range fixtureRows {
		want = append(want, []arrowio.Cell{
			{Kind: arrowio.Text, Text: row.Subject},
			{Kind: arrowio.Instant, Number: row.Time, Naive: true},
			{Kind: arrowio.List, List: row.Profile},
		})
	}
	files := tableFixtures()
	delete(files, "pyarrow-exotic.arrows")
	for name, file := range files {
		t.Run(name, func(t *testing.T) {
			equal(t, must(open(name, file)).Columns(), []string{"subject", "time", "profile"})
			equal(t, must(readAll(open(name, file))), want)
			if !strings.HasSuffix(name, ".parquet") {
				equal(t, must(readAll(arrowio.OpenIPC(iotest.OneByteReader(bytes.NewReader(file))))), want)
			}
		})
	}
}

func TestCells(t *testing.T) {
	table := must(open("", stream(
		col("left out", arrow.ListOf(text), `[["a"]]`),
		col("big", integer, `["9007199254740993"]`), col("small", integer, `[7]`), col("none", text, `[null]`),
		col("zoned", arrow.FixedWidthTypes.Timestamp_ms, `[1500]`), col("date", arrow.FixedWidthTypes.Date32, `[1]`),
	)))
	equal(t, table.Columns(), []string{"big", "small", "none", "zoned", "date"})
	equal(t, must(readAll(table, nil)), [][]arrowio.Cell{{
		{Kind: arrowio.Number, Number: 1 << 53, Text: "9007199254740993"}, {Kind: arrowio.Number, Number: 7}, {},
		{Kind: arrowio.Instant, Number: 1.5}, {Kind: arrowio.Instant, Number: 86400, Naive: true},
	}})
	_, err := table.Next()
	failsWith(t, err, fs.ErrClosed.Error())
}

func TestParquetOfManyBatches(t *testing.T) {
	rows := make([]reading, 70_000) // more than one row group
	for i := range rows {
		rows[i] = reading{Sensor: "s", Values: []float64{float64(i), 1, 2, 3, 4}[:1+i%5]}
	}
	var file bytes.Buffer
	must(0, arrowio.WriteParquet(&file, rows))
	got := must(readAll(open(".parquet", file.Bytes())))
	if !slices.EqualFunc(got, rows, func(cells []arrowio.Cell, row reading) bool { return slices.Equal(cells[1].List, row.Values) }) {
		t.Errorf("the %d rows read are not the %d written", len(got), len(rows))
	}
}

func TestParquetDurations(t *testing.T) {
	equal(t, must(readAll(open(".parquet", fixture("duration.pq")))), [][]arrowio.Cell{{{Kind: arrowio.Number, Number: 1.5}}})
}

func TestTruncatedTablesEndCleanlyOnlyAfterABatch(t *testing.T) {
	for name, file := range tableFixtures() {
		for size := range len(file) {
			if rows, err := readAll(open(name, file[:size])); err == nil && !endsAfterABatch(file, size) {
				t.Fatalf("%d of the %d bytes of %s gave %d rows and no error", size, len(file), name, len(rows))
			}
		}
	}
}

func TestDamagedParquet(t *testing.T) {
	refused := 0
	damage(fixture("duckdb.parquet"), func(damaged []byte) {
		if _, err := readAll(open(".parquet", damaged)); err != nil {
			refused++
		}
	})
	if refused == 0 {
		t.Error("no damage was noticed")
	}
	// A footer of a few bytes that declares a schema of two thousand million elements.
	_, err := open(".parquet", []byte("PAR1\x29\xfc\xff\xff\xff\xff\x07\x00\x08\x00\x00\x00PAR1"))
	failsWith(t, err, "metadata is unreadable")
}

func FuzzOpenParquet(f *testing.F) {
	for _, file := range fixtures("*.parquet") {
		f.Add(file)
	}
	for _, file := range fixtures("encodings/*.p*q*") {
		f.Add(file)
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		table, err := arrowio.TableOptions{MemoryBytes: 1 << 24}.OpenParquet(bytes.NewReader(file), int64(len(file)))
		for i := 0; i < 10 && err == nil; i++ {
			var cells []arrowio.Cell
			cells, err = table.Next()
			if err == nil {
				equal(t, len(cells), len(table.Columns()))
			}
		}
	})
}
