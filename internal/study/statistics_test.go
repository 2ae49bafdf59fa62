package study

import (
	"math"
	"slices"
	"testing"

	"github.com/meanwatch/meanwatch/internal/monitor/intake"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/gof"
)

// fullSize is set by the build tag slow.
var fullSize bool

// sized returns the short size of a simulation, or with the build tag slow the full one.
func sized(short, full int) int {
	if fullSize {
		return full
	}
	return short
}

// standardError is that of the share of some runs in which a test of the nominal level rejects.
func standardError(runs int) float64 { return math.Sqrt(nominal * (1 - nominal) / float64(runs)) }

func quick(t *testing.T, e Experiment, runs int) []Table {
	t.Helper()
	return testkit.Must(e.Run(t.Context(), Options{Runs: runs, Seed: 1}))(t).Tables
}

// within fails unless a column's figures lie from low to high, in the rows that begin with these labels.
func within(t *testing.T, table Table, column string, low, high float64, labels ...string) {
	t.Helper()
	c, checked := slices.Index(table.Columns, column), 0
	for i, line := range table.lines()[1:] {
		if !slices.Equal(line[:len(labels)], labels) {
			continue
		}
		checked++
		if value := table.Rows[i][c].Value; value == nil || *value < low || *value > high {
			t.Errorf("%s: %s in %q is not from %.3g to %.3g", table.Name, column, line, low, high)
		}
	}
	if checked == 0 {
		t.Errorf("%s has no row %q", table.Name, labels)
	}
}

func TestTheLevelIsWithinThreeStandardErrors(t *testing.T) {
	runs, modeCounts := sized(150, 400), paperModes[:sized(1, len(paperModes))]
	table := testkit.Must(levelTable(t.Context(), Options{Runs: runs, Seed: 1}, modeCounts, paperSizes[:1]))(t).Tables[0]
	margin := 3 * standardError(runs)
	within(t, table, "literal", nominal-margin, nominal+margin)
	within(t, table, "default", nominal-margin, nominal+margin)
}

func TestPowerIsReadOffExactParabolas(t *testing.T) {
	at := func(amplitude float64) gof.Result {
		d := design("mu1", 50, testPoints, 1)
		d.Amplitude = amplitude
		return testkit.Must(test(d.Sample(), literalTest(25, 1)))(t)
	}
	three := [3]gof.Result{at(-amplitudeStep), at(0), at(amplitudeStep)}
	for step := range amplitudes {
		testkit.Near(t, "p-value", pValueAt(float64(step), three), at(float64(step)*amplitudeStep).PValue, 1e-12)
	}
}

func TestSelectionIsNearThePapers(t *testing.T) {
	tables := quick(t, selection, sized(1, 3))
	within(t, tables[0], "terms", 7, 11, "mu1", "500")
	within(t, tables[3], "500 subjects", 0, 3, "mu1", "obs")
}

func TestTheDefaultWithstandsOffsetsAndTies(t *testing.T) {
	table := quick(t, robustness, sized(10, 40))[0]
	within(t, table, "default over clean", 0, 1.2)
	within(t, table, "literal over clean", 2, math.Inf(1), "offset of 1,000")
	within(t, table, "literal over clean", 2, math.Inf(1), "53 distinct times")
}

func TestRiskStaysUnderItsBounds(t *testing.T) {
	table := quick(t, riskBounds, 30)[0]
	within(t, table, "risk over bound", 0, 1)
	// Three terms miss the wave, so the risk is at least its whole squared norm.
	within(t, table, "risk", waveModel().Mean, 1.05*waveModel().Mean, "obs", "3")
}

func TestTheBandCovers(t *testing.T) {
	runs := sized(24, 120)
	got := testkit.Must(repeat(t.Context(), Options{Runs: runs, Seed: 1}, func(seed uint64, record map[string]float64) error {
		d := design("mu1", 200, testPoints, seed)
		covered, width, err := cover(d.Sample(), d)
		record["covered"], record["width"] = indicator(covered), width
		return err
	}))(t)
	if coverage, width := got["covered"].mean(), got["width"].mean(); coverage < 0.95-3*standardError(runs) || width > 0.5 {
		t.Errorf("coverage %.3f with half-width %.2f; want 0.95 to three standard errors, and under 0.5", coverage, width)
	}
}

func TestFaultsAreLocated(t *testing.T) {
	tables := quick(t, locate, sized(3, 10))
	within(t, tables[0], "located", 0.9, 1, "2")
	within(t, tables[1], "all ten lead", 0.9, 1, "30", "16")
}

func TestTheReferenceTestAllowsForItsSample(t *testing.T) {
	runs := sized(10, 40)
	table := quick(t, reference, runs)[0]
	within(t, table, "reference", 0, nominal+3*standardError(runs))
	within(t, table, "baseline fitted to it", 0.3, 1, "200")
}

func TestTriflesDoNotFire(t *testing.T) {
	tables := quick(t, alerts, sized(1, 2))
	within(t, tables[1], "fires at tolerance 0", 1, 1)
	within(t, tables[1], "fires at tolerance 0.5", 0, 0)
}

func TestGrossJumpsPageAtTheFirstLook(t *testing.T) {
	table := quick(t, pages, sized(1, 3))[0]
	within(t, table, firstLook, 1, 1, "unchanged", "12")
	within(t, table, firstLook, 1, 1, "constant", "12")
}

func TestHeldOutErrorsOnDTIAreAlike(t *testing.T) {
	c := config.Default("dti")
	m := c.Monitors[0]
	files := testkit.Must(intake.Open(t.Context(), []string{testkit.Data(t, "dti_followup.csv")}, m, intake.TableOptions(m)))(t)
	defer files.Close()
	var state sufficient.State
	if _, _, err := files.Load(&state, c.Limits); err != nil {
		t.Fatal(err)
	}
	pool := testkit.Must(PoolOf(files.Monitor, &state))(t)
	table := testkit.Must(heldout.Run(t.Context(), Options{Runs: sized(1, heldout.Runs), Seed: 1, Data: pool}))(t).Tables[0]
	if fullSize { // The median over one split of the subjects is not that precise.
		within(t, table, "log-ratio to literal", -0.02, 0.02)
	}
	if tuning := table.Rows[0][1].Text; tuning != "degree 0 in 100%, terms 1" {
		t.Errorf("the literal estimator selects %s", tuning)
	}
}
