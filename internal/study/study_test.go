package study

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/meanwatch/meanwatch/internal/testkit"
)

func TestReportsDependOnTheSeedAndNotOnTheCores(t *testing.T) {
	on := func(cores int, seed uint64) []Table {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		return testkit.Must(riskBounds.Run(t.Context(), Options{Runs: 6, Seed: seed}))(t).Tables
	}
	one := on(1, 1)
	if diff := cmp.Diff(one, on(4, 1)); diff != "" {
		t.Errorf("one core against four:\n%s", diff)
	}
	if cmp.Equal(one, on(1, 2)) {
		t.Error("another seed gives the same figures")
	}
}

func TestAnExperimentStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if _, err := riskBounds.Run(ctx, Options{Runs: 100_000, Done: cancel}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want it cancelled", err)
	}
}

func TestHeldOutNeedsASubjectForEachFold(t *testing.T) {
	for subjects, wantError := range map[int]bool{folds - 1: true, folds: false} {
		pool := testkit.Must(unitPool(design("mu1", subjects, 2, 1).Sample()))(t)
		if _, err := heldout.Run(t.Context(), Options{Runs: 1, Data: pool}); (err != nil) != wantError {
			t.Errorf("%d subjects: error %v", subjects, err)
		}
	}
}

func TestSaveWritesTablesAndPlots(t *testing.T) {
	table, c := newTable("rates", "A title", "name", "rate"), curve{name: "a curve"}
	table.add(label("a, b"), values{0, 1, 1, 0}.rateCell())
	c.add(0, 1)
	c.add(1, 2)
	panels := []panel{{curves: []curve{c}}, {boxes: []box{{"a box", values{1, 2, 3}}}}}
	dir := filepath.Join(t.TempDir(), "new")
	if err := (Report{Experiment: "trial", Tables: []Table{table}, figures: []figure{{name: "plot", panels: panels}}}).Save(dir); err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{
		"trial.md":  "| name | rate |\n|---|---|\n| a, b | 0.500 (0.250) |\n",
		"rates.csv": "name,rate,rate se\n\"a, b\",0.5,0.25\n",
		"plot.svg":  "a curve",
		"plot.png":  "\x89PNG",
	} {
		if got := string(testkit.Must(os.ReadFile(filepath.Join(dir, name)))(t)); !strings.Contains(got, want) {
			t.Errorf("%s = %.200q, want %q in it", name, got, want)
		}
	}
}
