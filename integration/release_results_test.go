package integration

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/meanwatch/meanwatch/internal/testkit"
)

// roundingShare is how far a figure may be from the release's, as a share of the largest value of its
// field. Processors differ in the last digits, because only some fuse a multiplication with an addition.
const roundingShare = 1e-9

// The fields of a look whose values are promised. Ids, timings and sentences are free to change.
var (
	promisedOfLook     = strings.Fields("subjects visits points rejected filled domain time_axis")
	promisedOfEstimate = strings.Fields("method degree terms bandwidth penalty cv_error times positions mean coefficients standard_error lower upper")
	promisedOfTest     = strings.Fields("name hypothesis statistic critical_value p_value z gaussian_p_value effect verdict")
)

// A result is what analyze printed for a case, by the path of each field. Matrices are made flat.
type result struct {
	resultCase
	Words   map[string]string    `json:"words"`
	Figures map[string][]float64 `json:"figures"`
}

func TestReleasedResults(t *testing.T) {
	s := withoutBroker(t)
	if releaseToRecord != "" {
		var lines []string
		for _, c := range resultCases() {
			lines = append(lines, string(testkit.Must(json.Marshal(s.analyzeCase(c)))(t)))
		}
		writeFixture(t, "results.jsonl", lines)
	}
	for path, lines := range fixtures(t, "results.jsonl") {
		for i, line := range lines {
			var released result
			s.must(json.Unmarshal([]byte(line), &released))
			if changes := s.analyzeCase(released.resultCase).changesFrom(released); len(changes) > 0 {
				t.Errorf("%s line %d: %s with {%s} gives another result than the release did:\n%s",
					path, i+1, released.Input, released.Settings, strings.Join(changes, "\n"))
			}
		}
	}
}

func (s *site) analyzeCase(c resultCase) result {
	s.Helper()
	inputs := testkit.Must(filepath.Abs(inputsFolder))(s)
	input := filepath.Join(inputs, c.Input)
	if strings.HasPrefix(c.Input, "simulate ") {
		input = testkit.File(s, "simulated.csv", s.run(strings.Fields(c.Input)...))
	}
	arguments := []string{"analyze", "--json", input}
	if c.Settings != "" {
		settings := "monitors: [{name: fleet, " + strings.ReplaceAll(c.Settings, "INPUTS", inputs) + "}]"
		arguments = append(arguments, "--config", testkit.File(s, "meanwatch.yaml", settings))
	}
	return resultOf(s.T, c, s.run(arguments...))
}

// resultOf picks the promised fields from a printed look. It does not use the structs of package
// schemas, which would follow a field that was renamed.
func resultOf(t *testing.T, c resultCase, printed string) result {
	t.Helper()
	var look map[string]any
	var parts struct {
		Estimate map[string]any
		Tests    []map[string]any
	}
	testkit.Check(t, json.Unmarshal([]byte(printed), &look))
	testkit.Check(t, json.Unmarshal([]byte(printed), &parts))
	r := result{resultCase: c, Words: map[string]string{}, Figures: map[string][]float64{}}
	for _, field := range promisedOfLook {
		r.add(field, look[field])
	}
	for _, field := range promisedOfEstimate {
		r.add("estimate."+field, parts.Estimate[field])
	}
	for i, test := range parts.Tests {
		for _, field := range promisedOfTest {
			r.add(fmt.Sprintf("tests[%d].%s", i, field), test[field])
		}
	}
	// With no configuration, a later release may run more tests after these.
	if c.Settings != "" {
		r.add("number of tests", float64(len(parts.Tests)))
	}
	return r
}

// add keeps a decoded value. Twelve digits are far more than the comparison needs.
func (r result) add(path string, value any) {
	switch value := value.(type) {
	case string:
		r.Words[path] = value
	case float64:
		rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'g', 12, 64), 64) // It parses its own output.
		r.Figures[path] = append(r.Figures[path], rounded)
	case []any:
		for _, element := range value {
			r.add(path, element)
		}
	}
}

// changesFrom describes each field of a release's result that is now different.
func (r result) changesFrom(released result) (changes []string) {
	for _, path := range slices.Sorted(maps.Keys(released.Words)) {
		if got, want := r.Words[path], released.Words[path]; got != want {
			changes = append(changes, fmt.Sprintf("%s is %q, and was %q", path, got, want))
		}
	}
	for _, path := range slices.Sorted(maps.Keys(released.Figures)) {
		if change := figuresChange(r.Figures[path], released.Figures[path]); change != "" {
			changes = append(changes, path+" "+change)
		}
	}
	return changes
}

// figuresChange describes the first difference that is more than rounding, if there is one.
func figuresChange(got, want []float64) string {
	if len(got) != len(want) {
		return fmt.Sprintf("has %d values, and had %d", len(got), len(want))
	}
	scale := max(slices.Max(want), -slices.Min(want))
	for i := range want {
		if math.Abs(got[i]-want[i]) > roundingShare*scale {
			return fmt.Sprintf("has the value %v, and had %v", got[i], want[i])
		}
	}
	return ""
}

func TestGuardJudgesResults(t *testing.T) {
	const look = `{"look_id": "a1", "estimate": {"mean": [[1, 2], [3, 4]]},
		"tests": [{"p_value": 0.0505, "verdict": "consistent", "reason": "none"}]}`
	const anotherTest = `}, {"p_value": 1}]`
	for _, c := range []struct{ settings, from, to, change string }{
		{"", "0.0505", "0.051", "tests[0].p_value has the value 0.051, and had 0.0505"},
		{"", "[3,", "[3.0000001,", "estimate.mean has the value 3.0000001, and had 3"},
		{"", ", [3, 4]", "", "estimate.mean has 2 values, and had 4"},
		{"", "consistent", "departed", `tests[0].verdict is "departed", and was "consistent"`},
		{"seed: 1", "}]", anotherTest, "number of tests has the value 2, and had 1"},
		{"", "}]", anotherTest, ""},
		{"", "[3,", "[3.00000000001,", ""},
		{"", "a1", "b2", ""},
		{"", `"none"`, `"other words", "change": {"size": 1}`, ""},
	} {
		run := resultCase{Settings: c.settings}
		changes := resultOf(t, run, strings.Replace(look, c.from, c.to, 1)).changesFrom(resultOf(t, run, look))
		if got := strings.Join(changes, "\n"); got != c.change {
			t.Errorf("changing %q to %q is reported as %q, want %q", c.from, c.to, got, c.change)
		}
	}
}
