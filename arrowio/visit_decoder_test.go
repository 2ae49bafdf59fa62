package arrowio_test

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

// problems checks that each row's problem has the wanted words, and that the other rows have none.
func problems(t *testing.T, rows []arrowio.Row, want ...string) {
	t.Helper()
	if len(rows) != len(want) {
		t.Fatalf("got %d rows, want %d", len(rows), len(want))
	}
	for i, row := range rows {
		if !strings.Contains(row.Problem, want[i]) || want[i] == "" && row.Problem != "" {
			t.Errorf("row %d has problem %q, want %q", i, row.Problem, want[i])
		}
	}
}

func TestBadRowsLeaveTheirNeighboursAlone(t *testing.T) {
	rows := must(arrowio.NewVisitDecoder(arrowio.Limits{Points: 3}, nil).Decode(stream(
		col("subject", text, `[null, "a", "a", "a", "a", "a", "a", "a", "a", "a"]`),
		col("op", text, `[null, "delete", "", "", "", "", "", " Retract", "erase", "upsert"]`),
		col("time", integer, `[1, 1, null, "9007199254740993", 1, 1, 1, 1, null, 1]`),
		col("profile", arrow.ListOf(numbers), `[[[1]], [[1]], [[1]], [[1]], null, [[1], [2, 3]], [[1, 2], [3, 4]], null, null, [[9]]]`),
	)))
	problems(t, rows, "subject: it is missing", `"delete" is unknown`, "time: it is missing", "2^53",
		"profile: it is missing", "differ in length", "4 values and the limit is 3", "", "", "")
	equal(t, rows[7:], []arrowio.Row{
		{Subject: "a", Op: sufficient.Retract, Time: 1},
		{Subject: "a", Op: sufficient.Erase, Time: nan},
		{Subject: "a", Time: 1, Profile: []float64{9}},
	})
	problems(t, must(decode(visit(col("subject", arrow.BinaryTypes.Binary, `["/w=="]`)))), "UTF-8")
	problems(t, must(decode(visit(col("time", text, `["03/04/2026"]`)))), "not ISO 8601")
	problems(t, must(decode(visit(col("time", arrow.FixedWidthTypes.Timestamp_s, `[1772600767000000]`)))), "unit")
	problems(t, must(decode(stream(col("subject", text, `["a", "b"]`), col("op", text, `["erase", "retract"]`)))), "", "time")
}

func TestUnreadableMessagesSayWhy(t *testing.T) {
	for words, message := range map[string][]byte{
		"empty":                     nil,
		"neither an Arrow":          []byte("subject,time\na,1\n"),
		"Parquet":                   fixture("duckdb.parquet"),
		"null for NaN":              []byte(`{"subject": "a", "time": NaN}`),
		"not valid UTF-8":           []byte("{\"subject\": \"\xff\"}"),
		"no column is named time":   stream(col("subject", text, `["a"]`), col("when", number, `[1]`)),
		"two columns":               visit(col("Time", number, `[2]`)),
		"holds lists of text":       visit(col("profile", arrow.ListOf(text), `[["1"]]`)),
		"cast it to text":           visit(col("subject", number, `[1]`)),
		"more bytes follow":         append(visit(), visit()...),
		"upgrade meanwatch":         own("visits", "2", col("subject", text, `["a"]`)),
		"not start with its schema": visit()[len(visit())-8:],
	} {
		_, err := decode(message)
		failsWith(t, err, words)
	}
}

func TestARegistryPrefixIsNamed(t *testing.T) {
	for words, prefix := range map[string]string{
		"a Schema Registry prefix (schema id 258)": "\x00\x00\x00\x01\x02",
		"an AWS Glue Schema Registry prefix":       "\x03\x000123456789abcdef",
	} {
		for _, body := range []string{`{"subject": "a", "time": 1, "profile": 1}`, string(visit()), "\x02a"} {
			_, err := decode([]byte(prefix + body))
			failsWith(t, err, words)
		}
	}
}

func TestJSONVisits(t *testing.T) {
	rows := must(decode([]byte("\uFEFF" + ` {"Subject": 7, "time": "2026-03-04T05:06:07.25Z", "profile": [1e2, null ,-3], "positions": [0,1,2], "x": {}}`)))
	equal(t, rows, []arrowio.Row{{Subject: "7", Time: fixtureTime, Dated: true, Profile: []float64{100, nan, -3}, Positions: []float64{0, 1, 2}}})

	rows = must(decode([]byte(`[
		{"subject": "\u00e9", "time": 1, "profile": 5, "op": null},
		{"subject": "a", "time": 2, "profile": [[1, 2], [3, 4]], "positions": []},
		{"subject": "a", "op": "erase"},
		4,
		{"subject": 1.5, "time": 1, "profile": 1},
		{"subject": "a", "time": 9007199254740993, "profile": 1},
		{"subject": "a", "time": 1e999, "profile": 1},
		{"subject": "a", "time": true, "profile": 1},
		{"subject": "a", "time": 1, "profile": ["1"]},
		{"subject": "a", "time": 1, "profile": [[1, 2, 3], [4]]},
		{"subject": "a", "time": 1, "profile": [[1], []]},
		{"subject": "a", "time": 1, "profile": [[1], 2]},
		{"subject": "a", "time": 1, "profile": []}]`)))
	problems(t, rows, "", "", "", "not a JSON object", "neither text", "2^53", "infinite", "ISO 8601",
		"must be a number", "differ in length", "differ in length", "profile", "empty")
	equal(t, rows[:3], []arrowio.Row{
		{Subject: "é", Time: 1, Profile: []float64{5}},
		{Subject: "a", Time: 2, Profile: []float64{1, 2, 3, 4}},
		{Subject: "a", Op: sufficient.Erase, Time: nan},
	})
}

func TestAppendVisitsIsLossless(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, dated := range []bool{false, true} {
		rows := []arrowio.Row{{Subject: "gone", Op: sufficient.Erase, Time: nan}, {Subject: "é", Op: sufficient.Retract, Dated: dated}}
		for range 5000 {
			micros := random.Int64() >> (1 + random.IntN(40)) * int64(1-2*random.IntN(2))
			rows = append(rows, arrowio.Row{
				Subject: "a", Time: float64(micros) / 1e6, Dated: dated,
				Profile: []float64{random.NormFloat64(), nan}, Positions: []float64{0, 1},
			})
		}
		message := must(arrowio.AppendVisits([]byte("odd"), rows))[3:]
		equal(t, must(decode(message)), rows)
	}
}

func TestAppendVisitsIsStandardArrow(t *testing.T) {
	want := batch(nil,
		col("subject", text, `["a", "bc"]`), col("time", number, `[1.5, null]`), col("profile", numbers, `[[1, 2], null]`),
		col("op", text, `["upsert", "erase"]`), col("positions", numbers, `[null, null]`))
	got := stockRead(must(arrowio.AppendVisits(nil, []arrowio.Row{
		{Subject: "a", Time: 1.5, Profile: []float64{1, 2}}, {Subject: "bc", Op: sufficient.Erase, Time: nan},
	})))
	if !got.Schema().Equal(schemas.Visits(false)) || !array.RecordEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	problems(t, must(decode(must(arrowio.AppendVisits(nil, nil)))))
}

func TestAppendVisitsRefuses(t *testing.T) {
	for words, rows := range map[string][]arrowio.Row{
		"cannot share": {{Dated: true}, {}},
		"range":        {{Dated: true, Time: 1e18}},
		"UTF-8":        {{Subject: "\xff"}},
	} {
		dst, err := arrowio.AppendVisits([]byte("kept"), rows)
		failsWith(t, err, words)
		equal(t, string(dst), "kept")
	}
}

func TestKnownSchemaAllocatesOnlyTheSubject(t *testing.T) {
	decoder := arrowio.NewVisitDecoder(arrowio.Limits{}, nil)
	first, second := fixture("one-visit.stream"), hundredPoints("other")
	allocations := testing.AllocsPerRun(100, func() {
		must(decoder.Decode(first))
		must(decoder.Decode(second))
	})
	equal(t, allocations, 2)
}

func TestRowsDoNotReferToTheMessage(t *testing.T) {
	message := visit()
	rows := must(decode(message))
	clear(message)
	equal(t, rows, []arrowio.Row{{Subject: "a", Time: 1, Profile: []float64{1, 2}}})
}
