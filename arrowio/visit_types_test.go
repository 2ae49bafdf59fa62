package arrowio_test

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/meanwatch/meanwatch/arrowio"
)

// fixtureTime is 2026-03-04T05:06:07.25Z.
const fixtureTime = 1772600767.25

var fixtureRows = []arrowio.Row{
	{Subject: "007", Time: fixtureTime, Dated: true, Profile: []float64{1, 2.5}},
	{Subject: "a subject with a long name", Time: fixtureTime + 86400, Dated: true, Profile: []float64{nan, -4}},
	{Subject: "007", Time: fixtureTime + 2*86400, Dated: true, Profile: []float64{5, 6}},
}

func TestVisitsFromOtherLibraries(t *testing.T) {
	decoder := arrowio.NewVisitDecoder(arrowio.Limits{}, nil)
	for range 2 { // the second time, the schemas are known
		for name, message := range fixtures("*.arrow*") {
			t.Run(name, func(t *testing.T) { equal(t, must(decoder.Decode(message)), fixtureRows) })
		}
	}
}

func TestSubjectTypes(t *testing.T) {
	for want, c := range map[string]column{
		"large":                col("subject", arrow.BinaryTypes.LargeString, `["large"]`),
		"twelve bytes":         col("subject", arrow.BinaryTypes.StringView, `["twelve bytes"]`),
		"thirteen byte":        col("subject", arrow.BinaryTypes.StringView, `["thirteen byte"]`),
		"abc":                  col("subject", arrow.BinaryTypes.Binary, `["YWJj"]`),
		"-7":                   col("subject", arrow.PrimitiveTypes.Int8, `[-7]`),
		"65535":                col("subject", arrow.PrimitiveTypes.Uint16, `[65535]`),
		"18446744073709551615": col("subject", arrow.PrimitiveTypes.Uint64, `["18446744073709551615"]`),
		"-9007199254740993000": col("subject", &arrow.Decimal128Type{Precision: 38}, `["-9007199254740993000"]`),
		"42":                   col("subject", &arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Uint8, ValueType: integer}, `[42]`),

		"00010203-0405-0607-0809-0a0b0c0d0e0f": col("subject", &arrow.FixedSizeBinaryType{ByteWidth: 16}, `["AAECAwQFBgcICQoLDA0ODw=="]`),
	} {
		equal(t, must(decode(visit(c))), []arrowio.Row{{Subject: want, Time: 1, Profile: []float64{1, 2}}})
	}
}

func TestTimeTypes(t *testing.T) {
	const midnight = 1772582400 // 2026-03-04T00:00Z
	const east = 2 * 3600
	stamps := func(unit arrow.TimeUnit, zone string) arrow.DataType {
		return &arrow.TimestampType{Unit: unit, TimeZone: zone}
	}
	decoder := arrowio.NewVisitDecoder(arrowio.Limits{}, time.FixedZone("east", east))
	for _, test := range []struct {
		dataType arrow.DataType
		value    string
		want     float64
		dated    bool
	}{
		{arrow.PrimitiveTypes.Int16, `-3`, -3, false},
		{integer, `"1152921504606846976"`, 1 << 60, false},
		{arrow.PrimitiveTypes.Float32, `0.5`, 0.5, false},
		{&arrow.Decimal128Type{Precision: 9, Scale: 3}, `"-0.3"`, -0.3, false},
		{&arrow.Decimal256Type{Precision: 50, Scale: 30}, `"-12.1"`, -12.1, false},
		{arrow.FixedWidthTypes.Duration_ms, `1500`, 1.5, false},
		{arrow.FixedWidthTypes.MonthDayNanoInterval, `{"days": 2, "nanoseconds": 500000000}`, 172800.5, false},
		{arrow.FixedWidthTypes.Time64us, `"01:00:00"`, 3600, false},
		{arrow.FixedWidthTypes.Date32, `"2026-03-04"`, midnight - east, true},
		{arrow.FixedWidthTypes.Date64, `"2026-03-04"`, midnight - east, true},
		{stamps(arrow.Second, ""), `"2026-03-04T00:00:01"`, midnight + 1 - east, true},
		{stamps(arrow.Millisecond, "UTC"), `"2026-03-04T00:00:00.123"`, midnight + 0.123, true},
		{stamps(arrow.Microsecond, "UTC"), `"2026-03-04T00:00:00.123"`, midnight + 0.123, true},
		{stamps(arrow.Nanosecond, "UTC"), `"2026-03-04T00:00:00.123000999"`, midnight + 0.123, true},
		{stamps(arrow.Nanosecond, "UTC"), `-1`, -1e-6, true},
		{text, `"1969-12-31T23:59:59.999999999Z"`, -1e-6, true},
		{text, `"2026-03-04T00:00:00.123Z"`, midnight + 0.123, true},
		{text, `"2026-03-04 01:00:00+01"`, midnight, true},
		{text, `" 2026-03-04t01:30+0130"`, midnight, true},
		{text, `"20260304T000000Z"`, midnight, true},
		{text, `"2026-03-04"`, midnight - east, true},
	} {
		t.Run(fmt.Sprint(test.dataType, test.value), func(t *testing.T) {
			rows := must(decoder.Decode(visit(col("time", test.dataType, "["+test.value+"]"))))
			equal(t, rows, []arrowio.Row{{Subject: "a", Time: test.want, Dated: test.dated, Profile: []float64{1, 2}}})
		})
	}
}

func TestProfileTypes(t *testing.T) {
	for _, test := range []struct {
		dataType arrow.DataType
		value    string
		want     []float64
	}{
		{arrow.PrimitiveTypes.Int32, `7`, []float64{7}},
		{arrow.LargeListOf(arrow.PrimitiveTypes.Uint8), `[255, null]`, []float64{255, nan}},
		{arrow.ListViewOf(arrow.PrimitiveTypes.Float32), `[0.25, -1]`, []float64{0.25, -1}},
		{arrow.FixedSizeListOf(2, arrow.FixedWidthTypes.Boolean), `[true, false]`, []float64{1, 0}},
		{arrow.ListOf(arrow.Null), `[null]`, []float64{nan}},
		{arrow.ListOf(&arrow.DictionaryType{IndexType: integer, ValueType: number}), `[3, null, 3]`, []float64{3, nan, 3}},
		{arrow.ListOf(numbers), `[null, [1, 2], [3, null]]`, []float64{nan, nan, 1, 2, 3, nan}},
	} {
		t.Run(test.dataType.String(), func(t *testing.T) {
			rows := must(decode(visit(col("profile", test.dataType, "["+test.value+"]"))))
			equal(t, rows, []arrowio.Row{{Subject: "a", Time: 1, Profile: test.want}})
		})
	}
}

func TestHalfPrecision(t *testing.T) {
	bits := arrow.Uint16Traits.CastToBytes([]uint16{0x0001, 0x83FF, 0x3C00, 0x7BFF, 0xFC00, 0x7E00})
	halves := array.NewData(arrow.FixedWidthTypes.Float16, 6, []*memory.Buffer{nil, memory.NewBufferBytes(bits)}, nil, 0, 0)
	profile := array.NewData(arrow.FixedSizeListOf(6, halves.DataType()), 1, []*memory.Buffer{nil}, []arrow.ArrayData{halves}, 0, 0)
	rows := must(decode(visit(column{"profile", array.MakeFromData(profile)})))
	equal(t, rows[0].Profile, []float64{0x1p-24, -1023 * 0x1p-24, 1, 65504, math.Inf(-1), nan})
}

func TestDictionariesGrowAndAreReplaced(t *testing.T) {
	labels := &arrow.DictionaryType{IndexType: integer, ValueType: text}
	var batches []arrow.Record
	for _, subjects := range []string{`["a", "a"]`, `["a", "b"]`, `["c", "a"]`} {
		batches = append(batches, batch(nil, col("subject", labels, subjects), col("time", number, `[1, 2]`), col("profile", number, `[3, 4]`)))
	}
	var got string
	for _, row := range must(decode(stockStream(batches, ipc.WithDictionaryDeltas(true)))) {
		got += row.Subject
	}
	equal(t, got, "aaabca")
}

func TestUnreadableExtraColumnsAreIgnored(t *testing.T) {
	members := []arrow.Field{{Name: "n", Type: number, Nullable: true}}
	rows := must(decode(visit(
		col("map", arrow.MapOf(text, number), `[[{"key": "k", "value": 1}]]`),
		col("dense", arrow.DenseUnionOf(members, []arrow.UnionTypeCode{0}), `[[0, 1]]`),
		col("sparse", arrow.SparseUnionOf(members, []arrow.UnionTypeCode{0}), `[[0, 1]]`),
		col("interval", arrow.FixedWidthTypes.DayTimeInterval, `[{"days": 1}]`),
		col("op", arrow.Null, `[null]`),
	)))
	equal(t, rows, []arrowio.Row{{Subject: "a", Time: 1, Profile: []float64{1, 2}}})
}
