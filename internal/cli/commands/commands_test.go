package commands_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/meanwatch/meanwatch/internal/cli"
	"github.com/meanwatch/meanwatch/internal/cli/commands"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/schemas"
)

type outcome struct {
	code           int
	stdout, stderr string
}

func meanwatch(t *testing.T, stdin string, args ...string) outcome {
	var stdout, stderr strings.Builder
	root := commands.Root()
	root.SetArgs(args)
	root.SetIn(strings.NewReader(stdin))
	root.SetOut(&stdout)
	root.SetErr(&stderr)
	return outcome{cli.Execute(t.Context(), root), stdout.String(), stderr.String()}
}

func analyze(t *testing.T, settings, table string, more ...string) (look schemas.Look) {
	t.Helper()
	path := testkit.File(t, "meanwatch.yaml", "monitors: [{name: m, "+settings+"}]")
	got := meanwatch(t, table, append([]string{"analyze", "--json", "--config", path, "-"}, more...)...)
	if err := json.Unmarshal([]byte(got.stdout), &look); err != nil || got.code != 0 {
		t.Fatalf("%+v: %v", got, err)
	}
	return look
}

func TestExitCodesAndMessages(t *testing.T) {
	bad := testkit.File(t, "bad.yaml", "monitors:\n  - name: m\n    evry: 1s\n")
	two := testkit.File(t, "two.yaml", "monitors: [{name: a}, {name: b, profile: {points: 7}}]")
	table := testkit.File(t, "visits.csv", "subject,time,x\na,1,2\n")
	for _, c := range []struct {
		args []string
		code int
		says string
	}{
		{[]string{"analyse"}, 2, "Did you mean this?"},
		{[]string{"analyze"}, 2, "See meanwatch analyze --help"},
		{[]string{"analyze", "--nope", table}, 2, "unknown flag"},
		{[]string{"analyze", "--replay", "0", table}, 2, "--replay takes"},
		{[]string{"analyze", "absent.csv"}, 1, "absent.csv"},
		{[]string{"analyze", "-c", two, table}, 2, "--monitor: a, b"},
		{[]string{"analyze", "-c", two, "-m", "b", table}, 2, "profiles of 1 points, and profile.points is 7"},
		{[]string{"analyze", testkit.File(t, "v.csv", "subject,time,x\na,1,1e200\n")}, 1, "every row was rejected"},
		{[]string{"check", "--config", bad}, 2, `bad.yaml line 3: monitors[0]: unknown key "evry"`},
		{[]string{"check", two}, 0, ""},
		{[]string{"run"}, 2, "give --config"},
		{[]string{"run", "-c", two}, 2, "a stream needs profile.points"},
		{[]string{"publish", table}, 2, "say where to send"},
		{[]string{"tail", "visits"}, 2, "invalid argument"},
		{[]string{"simulate", "--mean", "mu9"}, 2, "mu9"},
		{[]string{"simulate", "--faulty", "3"}, 2, "needs --bearings"},
		{[]string{"simulate", "--bearings", "--drift", "3"}, 2, "--drift is for the paper's design"},
		{[]string{"init", table, "--out", two}, 2, "exists"},
	} {
		if got := meanwatch(t, "", c.args...); got.code != c.code || !strings.Contains(got.stderr, c.says) {
			t.Errorf("%v: %+v", c.args, got)
		}
	}
}

func TestFlagsComeFromTheEnvironment(t *testing.T) {
	t.Setenv("MEANWATCH_MONITOR", "pumps")
	if got := meanwatch(t, "subject,time,x\na,1,2\n", "analyze", "-"); !strings.HasPrefix(got.stdout, "pumps: 1 subject, 1 visit") {
		t.Errorf("%+v", got)
	}
}

func TestControlCharactersInNamesStayText(t *testing.T) {
	var table strings.Builder
	for i := range 60 {
		fmt.Fprintf(&table, "{\"subject\": \"\\u001b[2J%d\", \"time\": %d, \"profile\": [%d]}\n", i%12, i, i+i%3)
	}
	if got := meanwatch(t, table.String(), "analyze", "-"); strings.Contains(got.stdout+got.stderr, "\x1b") || got.stdout == "" {
		t.Errorf("%q", got.stdout)
	}
}

// fleetOf writes 12 subjects' visits at 4 times, so that the mean of equal profiles is that profile.
func fleetOf(header string, cells func(subject, time int) string) string {
	lines := []string{header}
	for subject := range 12 {
		for time := range 4 {
			lines = append(lines, strings.ReplaceAll(cells(subject, time), "@", fmt.Sprintf("s%d,%d", subject, time)))
		}
	}
	return strings.Join(lines, "\n") + "\n"
}

func TestUntidyFilesGiveTheRightMean(t *testing.T) {
	const header = "subject,time,p1,p2,p3,p4,p5"
	except := func(odd string) func(int, int) string {
		return func(subject, time int) string {
			if subject == 3 && time == 2 {
				return odd
			}
			return "@,1,2,3,4,4"
		}
	}
	always := func(cells string) func(int, int) string { return func(int, int) string { return cells } }
	for name, c := range map[string]struct {
		settings, table          string
		visits, rejected, filled int
		warning                  string
	}{
		"a curve cut short":    {"", fleetOf(header, except("@,1,2,3,4,NaN")), 48, 0, 1, ""},
		"a point never seen":   {"", fleetOf(header, always("@,1,,3,4,4")), 48, 0, 48, "no visit has a value at p2"},
		"a visit all missing":  {"", fleetOf(header, except("@,NA,NA,NA,NA,NA")), 47, 1, 0, "line 16: the profile has no values"},
		"two rows for a visit": {"", fleetOf(header, except("@,9,9,9,9,9\n@,1,2,3,4,4")), 48, 0, 0, ""},
		"a stray text column":  {"", fleetOf("subject,time,a,b,site,c,d,e", always("@,1,2,north,3,4,4")), 48, 0, 0, "site"},
		"constant columns":     {"profile: {scale: standardize}", fleetOf(header, always("@,1,2,3,4,4")), 48, 0, 0, ""},
		"columns reordered":    {"profile: {labels: [p1, p2, p3, p4, p5]}", fleetOf("subject,time,p5,P1,p2,p3,p4", always("@,4,1,2,3,4")), 48, 0, 0, ""},
		"descending positions": {"profile: {grid: [1, 2, 4, 8, 16]}", fleetOf("subject,time,16,8,4,2,1", always("@,4,4,3,2,1")), 48, 0, 0, ""},
		"different positions": {
			"columns: {position: hz, value: v}, profile: {grid: [0, 10, 20, 30, 40]}",
			fleetOf("subject,time,hz,v", func(subject, time int) string {
				return "@,0,1\n@,30,4\n@,40,4" + strings.Repeat(fmt.Sprintf("\n@,%d,%g", 1+subject+time, 1+float64(1+subject+time)/10), subject%2)
			}), 48, 0, 0, "",
		},
	} {
		t.Run(name, func(t *testing.T) {
			look := analyze(t, c.settings, c.table)
			testkit.Close(t, "mean", look.Estimate.Mean, slices.Repeat([][]float64{{1, 2, 3, 4, 4}}, 50), 1e-12)
			if look.Visits != c.visits || look.Rejected != c.rejected || look.Filled != c.filled || !strings.Contains(strings.Join(look.Warnings, "\n"), c.warning) {
				t.Errorf("%+v", look.Summary)
			}
		})
	}
}

func TestReplayListsTheAlertOfADrift(t *testing.T) {
	history := meanwatch(t, "", "simulate", "--mean", "zero", "--points", "4", "--drift", "3", "--onset", "0.5").stdout
	alerts := analyze(t, "", history, "--replay", "20").Alerts
	if len(alerts) != 1 || alerts[0].State != schemas.Firing || alerts[0].Time < 0.5 {
		t.Errorf("%+v", alerts)
	}
}

func TestAnalyzeWithoutAConfigurationAddsUnchanged(t *testing.T) {
	unconfigured := func(table string, more ...string) (look schemas.Look) {
		got := meanwatch(t, table, append([]string{"analyze", "--json", "-"}, more...)...)
		testkit.Check(t, json.Unmarshal([]byte(got.stdout), &look))
		return look
	}
	look := unconfigured(meanwatch(t, "", "simulate", "--bearings", "--faulty", "30").stdout)
	if len(look.Tests) != 2 || look.Tests[0].Name != "steady" || !strings.Contains(strings.Join(look.Warnings, "\n"), "cycle: 7d") {
		t.Fatalf("%d tests; warnings %q", len(look.Tests), look.Warnings)
	}
	if reason := look.Tests[1].Reason; !strings.HasPrefix(reason, "Since 7 March") {
		t.Errorf("the fault began on 7 March: %s", reason)
	}

	// A faint drift fires later on half the budget, so this shows that steady still has all of it.
	for _, seed := range []string{"1", "2"} {
		history := meanwatch(t, "", "simulate", "--mean", "zero", "--points", "2", "--subjects", "200", "--drift", "1.2", "--seed", seed).stdout
		want := analyze(t, "", history, "--replay", "30").Alerts
		got := slices.DeleteFunc(unconfigured(history, "--monitor", "m", "--replay", "30").Alerts, func(a schemas.ReplayAlert) bool { return a.Test != "steady" })
		if len(want) == 0 || !slices.Equal(got, want) {
			t.Errorf("steady has alerts %+v, and alone %+v", got, want)
		}
	}
}

func TestInitWritesAConfigurationThatReadsItsFile(t *testing.T) {
	for name, points := range map[string]int{"": 2, "dti_followup.csv": 93, "cmapss_train_FD001.txt": 21, "fitbit_hourly_steps.csv": 24} {
		t.Run(name, func(t *testing.T) {
			sample := testkit.File(t, "My: data #1.csv", fleetOf(`unit,day,"a: *[x]","# null"`, func(s, time int) string { return fmt.Sprint("@,", s*time, ",", s+time) }))
			if name != "" {
				sample = testkit.Data(t, name)
			}
			path := filepath.Join(t.TempDir(), "meanwatch.yaml")
			if got := meanwatch(t, "", "init", sample, "--out", path); got.code != 0 || !strings.Contains(got.stderr, "The layout is") {
				t.Fatalf("%+v", got)
			}
			got := meanwatch(t, "", "analyze", "--config", path, sample)
			if !strings.Contains(got.stdout, fmt.Sprintf("of %d points", points)) {
				t.Errorf("%+v\n%s", got, testkit.Must(os.ReadFile(path))(t))
			}
		})
	}
}
