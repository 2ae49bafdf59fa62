package arrowio_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"

	"github.com/meanwatch/meanwatch/arrowio"
)

var tight = arrowio.Limits{MessageBytes: 1 << 16, Rows: 1000, Points: 5000}

func seeds() [][]byte {
	return append(slices.Collect(maps.Values(fixtures("*.arrow*"))),
		must(arrowio.AppendVisits(nil, fixtureRows)),
		visit(col("profile", arrow.ListOf(arrow.ListViewOf(integer)), `[[[1], null]]`), col("time", text, `["2026-03-04"]`)),
		visit(col("subject", &arrow.DictionaryType{IndexType: integer, ValueType: text}, `["a"]`)),
		visit(column{"subject", repeated(1, col("", text, `["a"]`))}),
		arrowio.AppendContribution(nil, contribution, []float64{1, 2, 3, 4}, 2),
		[]byte(`[{"subject": "a", "time": 1, "profile": [[1, null], [2, 3]], "positions": [0, 1], "op": "upsert"}]`),
	)
}

// repeated returns n copies of a column's one value as a single run.
func repeated(n int, c column) arrow.Array {
	return array.NewRunEndEncodedArray(col("", arrow.PrimitiveTypes.Int32, fmt.Sprintf("[%d]", n)).values, c.values, n, 0)
}

func TestEveryTruncationButAfterABatchIsAnError(t *testing.T) {
	decoder := arrowio.NewVisitDecoder(tight, nil)
	for _, message := range seeds() {
		for size := range len(message) {
			if rows, err := decoder.Decode(message[:size]); err == nil && !endsAfterABatch(message, size) {
				t.Fatalf("%d of %d bytes gave %d rows and no error", size, len(message), len(rows))
			}
		}
	}
}

func TestDamageLeavesTheDecoderSound(t *testing.T) {
	decoder := arrowio.NewVisitDecoder(tight, nil)
	for _, message := range seeds() {
		damage(message, func(damaged []byte) { _, _ = decoder.Decode(damaged) })
		sameAsFresh(t, decoder, message)
	}
}

// sameAsFresh checks that a decoder's memory of earlier messages makes no difference.
func sameAsFresh(t *testing.T, used *arrowio.VisitDecoder, message []byte) {
	t.Helper()
	equal(t, fmt.Sprint(used.Decode(message)), fmt.Sprint(arrowio.NewVisitDecoder(tight, nil).Decode(message)))
}

func TestAmplificationIsRefusedCheaply(t *testing.T) {
	zeros := func(n int) string { return "[[0" + strings.Repeat(",0", n-1) + "]]" }
	runs := func(n int, subject string, points int) []byte {
		return stream(
			column{"subject", repeated(n, col("", text, `["`+subject+`"]`))},
			column{"time", repeated(n, col("", number, `[1]`))},
			column{"profile", repeated(n, col("", numbers, zeros(points)))})
	}
	bomb := []arrow.Record{batch(nil, col("subject", text, `["a"]`), col("time", number, `[1]`), col("profile", numbers, zeros(200_000)))}
	deep := number
	for range 40 {
		deep = arrow.ListOf(deep)
	}
	for _, test := range []struct {
		words   string
		message []byte
	}{
		{"more than 1000 rows", runs(2_000_000_000, "a", 1)},
		{"more than 1000 rows", []byte("[0" + strings.Repeat(",0", 1000) + "]")},
		{"too large", runs(1000, "a", 4000)},
		{"too large", runs(1000, strings.Repeat("a", 30_000), 1)},
		{"too large", stockStream(bomb, ipc.WithZstd())},
		{"too large", stockStream(bomb, ipc.WithLZ4())},
		{"the limit is 65536", stockStream(bomb)},
		{"levels deep", visit(col("extra", deep, `[null]`))},
		{"cut short", []byte("\xff\xff\xff\xff\xff\xff\xff\x7f")},
	} {
		var err error
		if size := allocatedBytes(func() { _, err = arrowio.NewVisitDecoder(tight, nil).Decode(test.message) }); size > 1<<20 {
			t.Errorf("%s: allocated %d bytes", test.words, size)
		}
		failsWith(t, err, test.words)
	}
}

func TestBadOffsetsAreRefused(t *testing.T) {
	offsets := func(end uint32) []byte { return binary.LittleEndian.AppendUint32(make([]byte, 4), end) }
	for _, message := range [][]byte{
		visit(col("subject", text, `["`+strings.Repeat("a", 77)+`"]`)),
		visit(col("profile", numbers, "[[1"+strings.Repeat(",1", 76)+"]]")),
	} {
		at := bytes.LastIndex(message, offsets(77))
		copy(message[at:], offsets(1000))
		_, err := decode(message)
		failsWith(t, err, "do not fit its values")
	}
}

func FuzzDecode(f *testing.F) {
	for _, message := range append(seeds(), must(arrowio.Encode(samples...))) {
		f.Add(message)
	}
	decoder := arrowio.NewVisitDecoder(tight, nil)
	f.Fuzz(func(t *testing.T, message []byte) {
		sameAsFresh(t, decoder, message)
		rows, _ := decoder.Decode(message)
		for _, row := range rows {
			if row.Problem == "" && (row.Subject == "" || len(row.Profile) > tight.Points) {
				t.Errorf("accepted %+v", row)
			}
		}
		_, _, _ = arrowio.DecodeContribution(message)
		_, _ = arrowio.Decode[sample](message)
		if table, err := arrowio.OpenIPC(bytes.NewReader(message)); err == nil {
			for i := 0; i < 10 && err == nil; i++ {
				_, err = table.Next()
			}
		}
	})
}
