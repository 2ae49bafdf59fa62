package look_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

func TestAgesCountFromEachSubjectsFirstVisitInDays(t *testing.T) {
	var staggered, aligned sufficient.State
	for i := range 30 {
		for j, age := range []float64{0, 3 + float64(i%5), 10 + float64(i)} {
			profile := []float64{age + math.Sin(float64(3*i+j))}
			visit := sufficient.Change{Time: 1.7e9 + 86400*(float64(100*i)+age), Dated: true, Profile: profile}
			staggered.Add(sufficient.Contribution{Subject: fmt.Sprint(i), Changes: []sufficient.Change{visit}})
			add(&aligned, fmt.Sprint(i), age, profile...)
		}
	}
	got := take(t, "profile: {points: 1}, time: {origin: first_visit, domain: [0, 30d]}", &staggered)
	want := take(t, "profile: {points: 1}, time: {domain: [0, 30]}", &aligned)
	if got.TimeAxis != schemas.AxisAgeDays || got.Visits != 81 || !warns(got, "9 visit(s) lie outside") || !cmp.Equal(got.Estimate, want.Estimate) {
		t.Errorf("axis %s, %d visits, warnings %q: %s", got.TimeAxis, got.Visits, got.Warnings, cmp.Diff(want.Estimate, got.Estimate))
	}
}

func TestAWildTimeNeitherFlushesAWindowNorSilentlyStretchesADomain(t *testing.T) {
	const window = "profile: {points: 6}, time: {window: 0.4}"
	clean, wild := take(t, window, stateOf(small("zero", 100, 1))), stateOf(small("zero", 100, 1))
	add(wild, "broken", 5000, 0, 0, 0, 0, 0, 0)
	if got := take(t, "profile: {points: 6}", wild); !warns(got, `stretch the domain, leaving a gap of 100% of it: subject "broken" has one at 5000`) {
		t.Errorf("warnings: %q", got.Warnings)
	}
	got := take(t, window, wild)
	if !cmp.Equal(got.Estimate, clean.Estimate) || !warns(got, `subject "broken"`) || got.Domain[0] < 0.59 || got.Domain[0] > 0.61 {
		t.Errorf("domain %v, warnings %q", got.Domain, got.Warnings)
	}
	if wild.Visits() > got.Visits+10 {
		t.Errorf("%d visits are held for a window of %d", wild.Visits(), got.Visits)
	}
}

func TestWarnings(t *testing.T) {
	if l := take(t, "profile: {points: 6}", stateOf(small("mu1", 50, 0))); len(l.Warnings) > 0 {
		t.Errorf("clean data: %q", l.Warnings)
	}
	coarse := small("mu1", 50, 0)
	coarse.Ticks = 13
	spiked := func(value float64) *sufficient.State {
		state := stateOf(small("mu1", 1000, 0))
		add(state, "loose wire", 0.5, 0, 0, value, 0, 0, 0)
		return state
	}
	mixed := stateOf(coarse)
	mixed.Add(sufficient.Contribution{Subject: "new", Changes: []sufficient.Change{{Time: 1.7e9, Dated: true, Profile: make([]float64, 6)}}})
	for _, c := range []struct {
		settings string
		state    *sufficient.State
		want     string
	}{
		{"profile: {points: 6}", stateOf(coarse), "only 13 distinct"},
		{"profile: {points: 6}, time: {domain: [0, 2]}", stateOf(small("mu1", 50, 0)), "50% of the domain"},
		{"profile: {points: 6}", spiked(9999), `subject "loose wire" at time 0.5 is wild`},
		{"profile: {points: 6, scale: standardize}", spiked(-1e30), `subject "loose wire" at time 0.5 is wild`},
		{"profile: {points: 6}", mixed, "some visits have dates"},
		{"profile: {points: 6}, time: {window: 90d}", stateOf(coarse), "write a number instead"},
	} {
		if l := take(t, c.settings, c.state); !warns(l, c.want) {
			t.Errorf("%s: got %q, want %q", c.settings, l.Warnings, c.want)
		}
	}
}

func TestStandardizingIgnoresUnitsAndConstantPoints(t *testing.T) {
	design := small("mu1", 60, 3)
	design.Amplitude = 0.1
	var rescaled sufficient.State
	for row := range design.Rows() {
		row.Profile[2] *= 1024
		add(&rescaled, row.Subject, row.Time, append(row.Profile, 518.67)...)
	}
	want := take(t, "profile: {points: 6, scale: standardize, measure: uniform}", stateOf(design))
	got := take(t, "profile: {points: 7, scale: standardize, measure: uniform}", &rescaled)
	testkit.Near(t, "effect", got.Tests[0].Effect, want.Tests[0].Effect, 1e-12)
	testkit.Near(t, "p", got.Tests[0].PValue, want.Tests[0].PValue, 0)
	testkit.Near(t, "the rescaled point", got.Estimate.Mean[9][2], 1024*want.Estimate.Mean[9][2], 1e-12)
	testkit.Near(t, "the constant point", got.Estimate.Mean[9][6], 518.67, 0)
}

func TestABaselinesColumnsAreMatchedByLabelAndMayBeWrittenUnlikeTheVisits(t *testing.T) {
	var state sufficient.State
	for i := range 60 {
		add(&state, fmt.Sprint(i%20), float64(i), 10+math.Sin(float64(i*i)), 50)
	}
	path := testkit.File(t, "baseline.csv", "b,a\n50,10\n")
	l := take(t, fmt.Sprintf(`file: {delimiter: ";"}, profile: {points: 2, labels: [a, b]}, tests: [{hypothesis: baseline, file: %q}]`, path), &state)
	if test := l.Tests[0]; test.Verdict == schemas.Insufficient || test.Effect > 1 {
		t.Errorf("%+v", test)
	}
}

func TestABaselineIsPutOnTheMonitorsPointsOrRefused(t *testing.T) {
	var state sufficient.State
	for i := range 60 {
		add(&state, fmt.Sprint(i%20), float64(i), 10+math.Sin(float64(i*i)), 30, 50)
	}
	for _, c := range []struct{ profile, table, problem string }{
		{"points: 3, channels: [x, y, z]", "z,x,y\n50,10,30", ""},
		{"grid: [1, 2, 3]", "time,3,1\n0,50,10", ""},
		{"grid: [1, 2, 3]", "time,100,200,300\n0,10,30,50", "has no values"},
		{"points: 3, labels: [a, b, c]", "c,b,other\n50,30,10", `no column is called "a"`},
		{"points: 3", "time,a,b,c\n2026-01-01,10,30,50\n2026-02-01,10,30,50", "do not overlap"},
	} {
		settings := fmt.Sprintf("monitors: [{name: m, profile: {%s}, tests: [{hypothesis: baseline, file: %q}]}]", c.profile, testkit.File(t, "b.csv", c.table))
		parsed := testkit.Must(config.Parse([]byte(settings)))(t)
		monitor, err := look.New(parsed.Monitors[0], parsed.Limits)
		problem := fmt.Sprint(err)
		if err == nil {
			test := testkit.Must(monitor.Take(monitor.Snapshot(&state), schemas.Tally{}))(t).Tests[0]
			problem = test.Reason
			if test.Effect > 1 {
				t.Errorf("%q: an effect of %v", c.table, test.Effect)
			}
		}
		if !strings.Contains(problem, c.problem) || c.problem == "" && err != nil {
			t.Errorf("%q: %s", c.table, problem)
		}
	}
}

func TestBaselineAndReferenceFiles(t *testing.T) {
	design := small("zero", 120, 4)
	design.Points, design.Drift = 2, 2
	visits := func(drift float64) string {
		other, lines := design, []string{"subject,time,a,b"}
		other.Seed, other.Drift = 5, drift
		for row := range other.Rows() {
			lines = append(lines, fmt.Sprintf("r%s,%v,%v,%v", row.Subject, row.Time, row.Profile[0], row.Profile[1]))
		}
		return testkit.File(t, "visits.csv", strings.Join(lines, "\n"))
	}
	l := take(t, fmt.Sprintf(`profile: {points: 2}, tests: [
		{name: a, hypothesis: baseline, level: 0.001, file: %q}, {name: b, hypothesis: baseline, level: 0.001, file: %q},
		{name: c, hypothesis: reference, level: 0.001, file: %q}, {name: d, hypothesis: reference, level: 0.001, file: %q}]`,
		testkit.File(t, "right.csv", "time,a,b\n0,0,0\n0.25,0.5,0.5\n1,2,2\n"), testkit.File(t, "short.csv", "time,a,b\n0,0,0\n0.25,0.5,0.5\n"),
		visits(2), visits(0)), stateOf(design))
	var verdicts []string
	for _, test := range l.Tests {
		verdicts = append(verdicts, test.Verdict)
	}
	if want := []string{"consistent", "departed", "consistent", "departed"}; !slices.Equal(verdicts, want) || !warns(l, `test "b" covers only 0 to 0.25`) {
		t.Errorf("verdicts %v, warnings %q", verdicts, l.Warnings)
	}
}
