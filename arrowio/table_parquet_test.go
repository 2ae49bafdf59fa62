package arrowio_test

import (
	"bytes"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/parquet/file"

	"github.com/meanwatch/meanwatch/arrowio"
)

// byColumn reads a file's cells by the names of their columns.
func byColumn(name string, content []byte) map[string][]arrowio.Cell {
	table := must(open(name, content))
	names := table.Columns()
	columns := map[string][]arrowio.Cell{}
	for _, row := range must(readAll(table, nil)) {
		for i, cell := range row {
			columns[names[i]] = append(columns[names[i]], cell)
		}
	}
	return columns
}

// testdata/encodings/generate.py writes the same table with pyarrow, Polars and DuckDB.
func TestEveryParquetEncodingGivesTheCellsOfItsArrowTwin(t *testing.T) {
	twin := byColumn("", fixture("encodings/twin.arrow"))
	columns := map[string]int{"pyarrow-int96.parquet": 3, "polars.parquet": 19, "duckdb-v2.parquet": 19}
	for name, content := range fixtures("encodings/*.parquet") {
		t.Run(name, func(t *testing.T) {
			got := byColumn(name, content)
			want, fewer := columns[name]
			if !fewer {
				want = len(twin)
			}
			equal(t, len(got), want)
			for column, cells := range got {
				if !slices.EqualFunc(cells, twin[column], sameCell) {
					t.Errorf("column %s differs", column)
					equal(t, cells, twin[column])
				}
			}
		})
	}
}

func sameCell(a, b arrowio.Cell) bool {
	same := func(x, y float64) bool { return x == y || x != x && y != y }
	return a.Kind == b.Kind && a.Text == b.Text && a.Naive == b.Naive && a.Number == b.Number && slices.EqualFunc(a.List, b.List, same)
}

func sameRows(a, b [][]arrowio.Cell) bool {
	return slices.EqualFunc(a, b, func(a, b []arrowio.Cell) bool { return slices.EqualFunc(a, b, sameCell) })
}

// chunkEnd returns where the pages of a column of the first row group end, according to the library.
func chunkEnd(content []byte, column int) int {
	chunk := must(must(file.NewParquetReader(bytes.NewReader(content))).MetaData().RowGroup(0).ColumnChunk(column))
	return int(chunk.DictionaryPageOffset() + chunk.TotalCompressedSize())
}

func TestNoFlippedBitInAPageWithAChecksumChangesACell(t *testing.T) {
	for name, content := range fixtures("encodings/checksums-*.pq") {
		want := must(readAll(open(".parquet", content)))
		caught := 0
		for bit := range 8 * chunkEnd(content, 2) {
			flipped := bytes.Clone(content)
			flipped[bit/8] ^= 1 << (bit % 8)
			got, err := readAll(open(".parquet", flipped))
			if err == nil && !sameRows(got, want) {
				t.Errorf("%s: flipping bit %d of byte %d changed a cell", name, bit%8, bit/8)
			}
			if err != nil && strings.Contains(err.Error(), "does not match its checksum") {
				caught++
			}
		}
		if caught == 0 {
			t.Errorf("%s: no checksum failed", name)
		}
	}
}

func TestADamagedColumnLeavesTheOthersReadable(t *testing.T) {
	content := fixture("encodings/checksums-v1.pq")
	want := must(readAll(open(".parquet", content)))
	for _, row := range want {
		row[1] = arrowio.Cell{}
	}
	content[chunkEnd(content, 1)-1] ^= 1
	var asked []int
	options := arrowio.TableOptions{Tolerate: func(column int, err error) bool {
		asked = append(asked, column)
		failsWith(t, err, `column "float64": the Parquet data is damaged`)
		return true
	}}
	equal(t, must(readAll(options.OpenParquet(bytes.NewReader(content), int64(len(content))))), want)
	equal(t, asked, []int{1})
}

func TestOddTypesAndValuesDoNotStopTheRead(t *testing.T) {
	equal(t, byColumn(".parquet", fixture("encodings/odd-types.pq")), map[string][]arrowio.Cell{
		"reading": {{Kind: arrowio.Number, Number: 1.5}},
		"until":   {{Kind: arrowio.Text, Text: "a date out of range"}},
		"ragged":  {{Kind: arrowio.Text, Text: "lists of unequal length"}},
	})
}

func TestDamageInAnyEncodingCostsLittleMemory(t *testing.T) {
	const limit, stride = 1 << 20, 211
	options := arrowio.TableOptions{MemoryBytes: limit, Tolerate: func(int, error) bool { return true }}
	for name, content := range fixtures("encodings/*.parquet") {
		for at := 0; at < len(content); at += stride {
			damaged := bytes.Clone(content)
			copy(damaged[at:], "\xfe\xff\xff\xff\x07") // the greatest count that Thrift can declare
			size := allocatedBytes(func() {
				table, err := options.OpenParquet(bytes.NewReader(damaged), int64(len(damaged)))
				for i := 0; i < 3 && err == nil; i++ {
					_, err = table.Next()
				}
			})
			if size > 16*limit {
				t.Errorf("%s: damage at byte %d allocated %d bytes", name, at, size)
			}
		}
	}
}

func TestPagesPastTheMemoryLimitAreRefused(t *testing.T) {
	var content bytes.Buffer
	must(0, arrowio.WriteParquet(&content, []reading{{Sensor: strings.Repeat("a", 2<<20)}}))
	options := arrowio.TableOptions{MemoryBytes: 1 << 20}
	_, err := readAll(options.OpenParquet(bytes.NewReader(content.Bytes()), int64(content.Len())))
	failsWith(t, err, "the limit is 1 MiB at a time")
}

func TestTheGreatestMemoryLimitRefusesNothing(t *testing.T) {
	var content bytes.Buffer
	must(0, arrowio.WriteParquet(&content, []reading{{Sensor: "a"}}))
	options := arrowio.TableOptions{MemoryBytes: math.MaxInt64}
	if _, err := readAll(options.OpenParquet(bytes.NewReader(content.Bytes()), int64(content.Len()))); err != nil {
		t.Error(err)
	}
}
