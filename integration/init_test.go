package integration

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/meanwatch/meanwatch/internal/testkit"
)

// In a file sorted by subject, the first subjects move the window to its end before the others' early visits come.
func TestInitsWindowKeepsAFileSortedBySubject(t *testing.T) {
	s, dir := newSite(t, fleet), t.TempDir()
	visits, written := filepath.Join(dir, "visits.csv"), filepath.Join(dir, "meanwatch.yaml")
	s.run("simulate", "--subjects", "60", "--points", "4", "--out", visits)
	s.run("init", visits, "--monitor", "fleet", "--out", written)
	_, monitors, _ := strings.Cut(string(testkit.Must(os.ReadFile(written))(t)), "\nmonitors:")
	s.mentions(monitors, "\n      window: ")
	s.configure("monitors:" + strings.Replace(monitors, "every: 10s", "every: 100ms", 1))

	want := s.printedLook("analyze", visits)
	s.run("publish", visits)
	s.start("meanwatch", "run")
	s.awaitRows(want.Input.Rows)
	got := s.printedLook("latest")
	s.sameNumbers(got, want)
	if got.Visits != want.Input.Rows || got.Rejected != 0 || got.Tests[0].Hypothesis != "unchanged" {
		t.Errorf("the file has %d rows, and the stream %+v", want.Input.Rows, got.Summary)
	}
}
