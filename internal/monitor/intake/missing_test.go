package intake_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/monitor/intake"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

func monitor(t *testing.T, settings string) (config.Monitor, config.Limits) {
	c := testkit.Must(config.Parse([]byte("monitors: [{name: m, " + settings + "}]")))(t)
	return c.Monitors[0], c.Limits
}

// outcome writes what a gate makes of a row: the profile and the count of filled values, or the reason for a reject.
func outcome(g *intake.Gate, r arrowio.Row) string {
	change, refusal := g.Admit(r, now)
	if refusal != nil {
		return refusal.Reason
	}
	return fmt.Sprintf("%.4f %d", change.Profile, change.Filled)
}

// accepted writes the outcome of an accepted row.
func accepted(filled int, profile ...float64) string { return fmt.Sprintf("%.4f %d", profile, filled) }

func TestCodesAndInvalidValuesAreMissing(t *testing.T) {
	const three = "points: 3, max_missing: 0.4, "
	hole := accepted(1, 1, 2, 3)
	for name, c := range map[string]struct {
		profile string
		row     arrowio.Row
		want    string
	}{
		"a code":                {three + "missing_values: -999", row(1, -999, 3), hole},
		"next to a code":        {three + "missing_values: -999", row(1, -999.001, 3), accepted(0, 1, -999.001, 3)},
		"a float32 code":        {three + "missing_values: [-999.9]", row(1, float64(float32(-999.9)), 3), hole},
		"a code with a comma":   {three + `missing_values: ["-999,9"]`, row(1, -999.9, 3), hole},
		"netCDF's fill value":   {three + "missing_values: [9.96921e36]", row(1, 9.969209968386869e36, 3), hole},
		"next to a large code":  {three + "missing_values: [4294967295]", row(1, 4294967294, 3), accepted(0, 1, 4294967294, 3)},
		"a listed infinity":     {three + "missing_values: [.inf]", row(1, math.Inf(1), 3), hole},
		"the bounds":            {three + "valid: [0, 0.1]", row(0, float64(float32(0.1)), 0.1), accepted(0, 0, 0.1, 0.1)},
		"below":                 {three + "valid: [0, .inf]", row(1, -0.001, 3), hole},
		"above":                 {three + "valid: [-.inf, 3]", row(1, 3.001, 3), hole},
		"huge":                  {three + "valid: [0, 5]", row(1, 1e300, 3), hole},
		"infinite, an open end": {three + "valid: [0, .inf]", row(1, math.Inf(1), 3), hole},
		"before resampling":     {three + "range: [0, 4], valid: [0, 9]", at(row(0, 100, 3, 4), 0, 1, 3, 4), accepted(1, 0, 2, 4)},
		"resampled channels": {
			"points: 4, channels: 2, range: [0, 2], max_missing: 0.4, missing_values: 9",
			at(row(1, 9, 3, 4, nan, 6), 0, 1, 2), accepted(1, 1, 3, 4, 6),
		},
		"too many": {
			three + "valid: [0, 5], missing_values: -999", row(-999, 6, 7),
			"2 values are outside profile.valid, and 1 value is listed in profile.missing_values: the profile has no values",
		},
		"none allowed": {
			three + "valid: [0, 5], missing: reject", row(1, 6, 3),
			"1 value is outside profile.valid: the profile lacks 1 of 3 values, and profile.missing is reject",
		},
		"another cause": {three + "valid: [0, 5]", row(nan, nan, nan), "the profile has no values"},
	} {
		before := fmt.Sprint(c.row)
		if got := outcome(gate(t, "profile: {"+c.profile+"}"), c.row); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
		if fmt.Sprint(c.row) != before {
			t.Errorf("%s: the gate changed the row", name)
		}
	}
}

func TestAnInterpolatedValueIsNeverACode(t *testing.T) {
	g := gate(t, "profile: {points: 3, max_missing: 0.4, missing_values: [0, 0.5]}")
	for _, first := range []arrowio.Row{row(-1, 0, 1), row(0.25, 0.5, 0.75)} {
		change, _ := g.Admit(first, now)
		if got, want := outcome(g, row(change.Profile...)), accepted(0, first.Profile...); got != want {
			t.Errorf("read again, it is %q, want %q", got, want)
		}
	}
}

// arrowVisit returns a stream with one visit, whose profile is given as JSON.
func arrowVisit(t *testing.T, profileType arrow.DataType, profile string) string {
	schema := arrow.NewSchema([]arrow.Field{
		{Name: "subject", Type: arrow.BinaryTypes.String}, {Name: "time", Type: arrow.PrimitiveTypes.Float64}, {Name: "profile", Type: profileType},
	}, nil)
	record, _, err := array.RecordFromJSON(memory.DefaultAllocator, schema, strings.NewReader("["+jsonVisit(profile)+"]"))
	testkit.Check(t, err)
	var stream bytes.Buffer
	writer := ipc.NewWriter(&stream, ipc.WithSchema(schema))
	testkit.Check(t, errors.Join(writer.Write(record), writer.Close()))
	return stream.String()
}

func jsonVisit(profile string) string {
	return `{"subject": "a", "time": 1, "profile": ` + profile + "}"
}

const codes = `profile: {points: 4, max_missing: 0.25, valid: [-2000, 50], missing_values: [-999, -999.9, ERR, "no, [data]"]}`

func TestMessagesWithCodesAndWords(t *testing.T) {
	m, limits := monitor(t, codes)
	words, hole := arrow.ListOf(arrow.BinaryTypes.String), accepted(1, 1, 2, 3, 4)
	const unknown = `profile: "OFF" is neither a number nor one of the words for a missing value`
	for _, c := range []struct{ message, want string }{
		{jsonVisit(`[1, -999.0, 3, 4]`), hole},
		{jsonVisit(`[1, 1e999, 3, 4]`), hole},
		{jsonVisit(`[1, "err", "3", 4]`), hole},
		{jsonVisit(`[[1, "no, [data]"], [3, "4"]]`), hole},
		{jsonVisit(`[1, "-999,0", 3, 4]`), hole},
		{jsonVisit(`[null, "ERR", 3, 4]`), "1 value is listed in profile.missing_values: the profile lacks 2 of 4 values"},
		{jsonVisit(`[1, "OFF", 3, 4]`), unknown},
		{jsonVisit(`[[1], ["ERR", 3, 4]]`), "profile: its channels differ in length"},
		{jsonVisit(`{"ERR": 1}`), "profile: it must be a number"},
		{arrowVisit(t, arrow.ListOf(arrow.PrimitiveTypes.Float32), `[1, -999.9, 3, 4]`), hole},
		{arrowVisit(t, words, `["1", "ERR", "3", "4.0"]`), hole},
		{arrowVisit(t, arrow.ListOf(words), `[["1", null], ["3", "4"]]`), hole},
		{arrowVisit(t, words, `["1", "OFF", "3", "4"]`), unknown},
	} {
		rows := testkit.Must(intake.NewDecoder(m, limits).Decode([]byte(c.message)))(t)
		if got := outcome(intake.NewGate(m, limits), rows[0]); !strings.HasPrefix(got, c.want) {
			t.Errorf("%.70q: got %q, want %q", c.message, got, c.want)
		}
	}
}

// fileOutcomes returns what analyze makes of each visit of a file, and checks that ingest makes the same of it once published.
func fileOutcomes(t *testing.T, settings, content string) string {
	m, limits := monitor(t, settings)
	files := testkit.Must(intake.Open(t.Context(), []string{testkit.File(t, "visits", content)}, m, intake.TableOptions(m)))(t)
	defer files.Close()
	g := intake.NewGate(files.Monitor, limits)
	var outcomes []string
	for {
		visit, err := files.Next()
		if errors.Is(err, io.EOF) {
			return strings.Join(outcomes, "; ")
		}
		analyzed := outcome(g, testkit.Must(visit, err)(t).Row)
		message := testkit.Must(arrowio.AppendVisits(nil, []arrowio.Row{visit.Row}))(t)
		if ingested := outcome(g, testkit.Must(intake.NewDecoder(m, limits).Decode(message))(t)[0]); ingested != analyzed {
			t.Errorf("line %d: analyze gives %q, and ingest %q", visit.Line, analyzed, ingested)
		}
		outcomes = append(outcomes, analyzed)
	}
}

func TestFilesWithCodesAndWords(t *testing.T) {
	const header, series = "subject,time,a,b,c,d\n", "columns: {value: y, period: 4h}, "
	hole := accepted(1, 1, 2, 3, 4)
	// readings writes a series with a reading every half hour, so two in each slot.
	readings := func(values string) string {
		content := "subject,time,y\n"
		for i, value := range strings.Fields(values) {
			content += fmt.Sprintf("a,2026-03-02 %02d:%02d,%s\n", i/2, 30*(i%2), value)
		}
		return content
	}
	for name, c := range map[string]struct{ settings, content, want string }{
		"a column mostly of words": {codes, header + "a,1,1,ERR,3,4\na,2,1, Err ,3,4\na,3,1,2,3,4\n", hole + "; " + hole + "; " + accepted(0, 1, 2, 3, 4)},
		"no header":                {"columns: {subject: 1, time: 2}, " + codes, "a,1,1,ERR,3,4\na,2,1,2,3,4\n", hole + "; " + accepted(0, 1, 2, 3, 4)},
		"a subject like a word":    {codes, header + "ERR,-999,1,2,3,4\n", accepted(0, 1, 2, 3, 4)},
		"decimal commas":           {codes, "subject;time;a;b;c;d\na;1;1,0;-999,0;3,0;4,0\n", hole},
		"a code with a point":      {codes, "subject;time;a;b;c;d\na;1;1,0;-999.9;3,0;4,0\na;2;1,0;2,0;3,0;4,0\n", hole + "; " + accepted(0, 1, 2, 3, 4)},
		"an infinity":              {codes, header + "a,1,1,2,3,4\na,2,1,-Infinity,3,4\n", accepted(0, 1, 2, 3, 4) + "; " + hole},
		"too many": {
			codes, header + "a,1,1,2,3,4\na,2,1,ERR,51,4\n", accepted(0, 1, 2, 3, 4) + "; 1 value is outside profile.valid, and 1 value is listed in " +
				"profile.missing_values: the profile lacks 2 of 4 values, more than profile.max_missing (0.25) allows",
		},
		"JSON":          {codes, jsonVisit(`[1, "no, [data]", 3, 4]`) + "\n" + jsonVisit(`[1, Infinity, 3, 4]`), hole + "; " + hole},
		"Arrow float32": {codes, arrowVisit(t, arrow.ListOf(arrow.PrimitiveTypes.Float32), `[1, -999.9, 3, 4]`), hole},
		"long":          {"columns: {position: x, value: y}, " + codes, "subject,time,x,y\na,1,-999,1\na,1,0,ERR\na,1,999,3\na,1,1998,4\n", hole},
		"series":        {series + codes, readings("1 -999 ERR 2 3 90 3 5"), accepted(0, 1, 2, 3, 4)},
		"an empty slot": {series + codes, readings("1 1 ERR -999 3 3 4 4"), hole},
		"empty slots": {
			series + codes, readings("1 1 90 90 90 90 4 4"),
			"2 values are outside profile.valid: the profile lacks 2 of 4 values, more than profile.max_missing (0.25) allows",
		},
		"a mean like a code": {series + codes, readings("1 1 -998 -1000 3 3 4 4"), accepted(0, 1, -999, 3, 4)},
	} {
		if got := fileOutcomes(t, c.settings, c.content); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestValidIsChecked(t *testing.T) {
	for valid, want := range map[string]string{
		"[5, 0]": "least value first", "[.inf, .inf]": "least value first", "[0, null]": "write .inf", "[0, .nan]": "expected a number, .inf", "[0]": "2 values",
	} {
		if _, err := config.Parse([]byte("monitors: [{name: m, profile: {valid: " + valid + "}}]")); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", valid, err, want)
		}
	}
}
