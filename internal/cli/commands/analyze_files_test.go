package commands_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/meanwatch/meanwatch/internal/testkit"
)

// expectExit runs the program, and fails unless it ends with a code and has said something.
func expectExit(t *testing.T, code int, said string, args ...string) {
	t.Helper()
	if got := meanwatch(t, "", args...); got.code != code || !strings.Contains(got.stdout+got.stderr, said) {
		t.Fatalf("%q gave %+v, want code %d and %q", args, got, code, said)
	}
}

func TestExportedSurfaceServesAsABaseline(t *testing.T) {
	settings := testkit.File(t, "c.yaml", "monitors: [{name: m, tests: [{name: same, hypothesis: baseline, file: mean.csv}]}]")
	t.Chdir(filepath.Dir(settings))
	expectExit(t, 0, "", "simulate", "--subjects", "40", "--points", "4", "--out", "=1+1.csv")
	expectExit(t, 0, "Wrote a,b.svg.", "analyze", "=1+1.csv", "--report", "r.html", "--out", "mean.csv", "--out", "a,b.svg")
	if report := testkit.Must(os.ReadFile("r.html"))(t); !strings.Contains(string(report), `"subjects":40`) {
		t.Error("the report does not hold the look")
	}
	expectExit(t, 0, "same (baseline): consistent", "analyze", "--config", settings, "=1+1.csv")
}

func TestBadDestinationsAreRefusedBeforeReading(t *testing.T) {
	t.Chdir(filepath.Dir(testkit.File(t, "empty.csv", "")))
	expectExit(t, 2, "does not end in .csv", "analyze", "empty.csv", "--out", "s.pdf")
	expectExit(t, 2, "does not end in .html", "analyze", "empty.csv", "--report", "s.pdf")
	expectExit(t, 2, "there is no folder", "analyze", "empty.csv", "--out", "absent/s.csv")
	expectExit(t, 2, "one of the files to read", "analyze", "empty.csv", "--out", "./empty.csv")
	expectExit(t, 2, "needs an address", "dashboard", "--http", "off")
}
