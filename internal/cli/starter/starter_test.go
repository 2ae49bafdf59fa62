package starter_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/meanwatch/meanwatch/internal/cli/starter"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

// propose returns the monitor that init writes for a file, and all that it says.
func propose(t *testing.T, path string) (config.Monitor, string) {
	t.Helper()
	proposal := testkit.Must(starter.Propose(t.Context(), starter.Request{Path: path, Monitor: config.Default("m").Monitors[0]}))(t)
	text, guesses := proposal.YAML, proposal.Guesses
	m := testkit.Must(config.Parse(text))(t).Monitors[0]
	if len(m.Tests) != 1 {
		t.Fatalf("want one test:\n%s", text)
	}
	return m, strings.Join(guesses, "\n")
}

// outline spells the choices that the tests compare.
func outline(m config.Monitor) string {
	test, p := m.Tests[0], m.Profile
	return fmt.Sprintf("%s cycle=%v trend=%v window=%v points=%d range=%v scale=%s measure=%s codes=%v",
		test.Hypothesis, test.Cycle, test.Trend, m.Time.Window, p.Points, p.Range, p.Scale, p.Measure.Word, p.MissingValues)
}

func TestPublicDataSets(t *testing.T) {
	for name, c := range map[string]struct {
		outline string
		columns []string
		// The tolerance must lie from least to most.
		least, most float64
	}{
		// With the weather, the fleet's daily mean wanders by 1 kWh an hour before it doubles in a cold spell.
		"households_hourly.csv": {"unchanged cycle={7 false} trend=false window={56 false} points=24 range=[0 23] scale=none measure=trapezoid codes=[]", nil, 0.8, 2},
		// People take 320 steps an hour on average. At weekends they walk less in the morning, and more at noon.
		"fitbit_hourly_steps.csv": {"unchanged cycle={604800 true} trend=false window={4.8384e+06 true} points=24 range=[0 23] scale=none measure=trapezoid codes=[]", nil, 20, 100},
		// The time is an engine's age, and an engine wears by several times its noise before it fails.
		"cmapss_train_FD001.txt": {"unchanged cycle={0 false} trend=true window={0 false} points=21 range=[] scale=standardize measure=uniform codes=[]", []string{"6-26"}, 0.2, 1},
	} {
		t.Run(name, func(t *testing.T) {
			m, said := propose(t, testkit.Data(t, name))
			tolerance := m.Tests[0].Tolerance
			if got := outline(m); got != c.outline || !slices.Equal(m.Columns.Profile, c.columns) || tolerance < c.least || tolerance > c.most {
				t.Errorf("got  %s, columns %v, tolerance %g\nwant %s\n%s", got, m.Columns.Profile, tolerance, c.outline, said)
			}
		})
	}
}

func TestTheWeekOfStepsShowsWithDaysOfZerosKept(t *testing.T) {
	given := config.Default("m").Monitors[0]
	given.Series.Zeros = "keep"
	proposal := testkit.Must(starter.Propose(t.Context(), starter.Request{Path: testkit.Data(t, "fitbit_hourly_steps.csv"), Monitor: given}))(t)
	m := testkit.Must(config.Parse(proposal.YAML))(t).Monitors[0]
	if m.Series.Zeros != "keep" || m.Tests[0].Cycle.Value != 7*24*60*60 || len(proposal.Doubts) > 0 {
		t.Errorf("want zeros kept, a cycle of a week and no doubts:\n%s", proposal.YAML)
	}
}

// fleetFile writes 20 subjects' visits on some days. Each has 10 values near 50, which edit may change.
func fleetFile(t *testing.T, days int, edit func(subject, day int, values []float64)) string {
	rng, text := rand.New(rand.NewPCG(1, 2)), "subject,day,0,1,2,3,4,5,6,7,8,9\n"
	for subject := range 20 {
		for day := range days {
			values := make([]float64, 10)
			for i := range values {
				values[i] = 50 + rng.NormFloat64()
			}
			edit(subject, day, values)
			text += fmt.Sprintf("s%d,%d,%s\n", subject, day, strings.ReplaceAll(strings.Trim(fmt.Sprint(values), "[]"), " ", ","))
		}
	}
	return testkit.File(t, "visits.csv", text)
}

func TestAlertsAboutUnitsAreOnWhereTheySuit(t *testing.T) {
	m, said := propose(t, fleetFile(t, 20, func(subject, day int, values []float64) {
		if subject == 3 && day > 15 {
			values[0] += 60
		}
	}))
	if m.Alerts.Quiet != 0.25 || m.Alerts.Units != 6 || !strings.Contains(said, "1 single unit beyond alerts.units") {
		t.Errorf("got %+v after:\n%s", m.Alerts, said)
	}
	m, _ = propose(t, fleetFile(t, 1, func(int, int, []float64) {}))
	if m.Alerts.Quiet != 0 || m.Alerts.Units != 0 {
		t.Errorf("subjects with one visit got %+v", m.Alerts)
	}
}

func TestSubjectsWithOneVisitGetTheConstantTest(t *testing.T) {
	text := "subject,time,a,b\n"
	for subject := range 50 {
		text += fmt.Sprintf("s%d,%d,%d,%d\n", subject, subject, subject%7, subject%5)
	}
	m, said := propose(t, testkit.File(t, "visits.csv", text))
	if m.Tests[0].Hypothesis != "constant" || m.Time.Window.Value != 50 || !strings.Contains(said, "only 0 of 50 subjects have a second visit") {
		t.Errorf("%s\n%s", outline(m), said)
	}
}

func TestACodeIsProposedOnlyIfItCannotBeAReading(t *testing.T) {
	for name, c := range map[string]struct {
		edit func(subject, day int, values []float64)
		want []string
	}{
		"a few -999": {func(subject, day int, values []float64) {
			if (subject+day)%29 == 0 {
				values[3] = -999
			}
		}, []string{"-999"}},
		"999 among its like":    {func(_, _ int, values []float64) { values[3] = math.Round(949 + values[3]) }, nil},
		"a point that is 65535": {func(_, _ int, values []float64) { values[3] = 65535 }, nil},
	} {
		m, said := propose(t, fleetFile(t, 20, c.edit))
		if !slices.Equal(m.Profile.MissingValues, c.want) || strings.Contains(said, "no reading") != (c.want != nil) || m.Tests[0].Tolerance > 0.5 || m.Profile.Wild != "keep" {
			t.Errorf("%s: %s, tolerance %g\n%s", name, outline(m), m.Tests[0].Tolerance, said)
		}
	}
}

func TestWildVisitsAreExcludedIfThereAreAny(t *testing.T) {
	clean, _ := propose(t, fleetFile(t, 20, func(int, int, []float64) {}))
	wild, said := propose(t, fleetFile(t, 20, func(subject, day int, values []float64) {
		if subject == 4 && day == 9 {
			values[2] = 4321
		}
	}))
	if clean.Profile.Wild != "keep" || wild.Profile.Wild != "exclude" || !strings.Contains(said, `"s4" at time 9`) {
		t.Errorf("%s without, and %s with a wild visit\n%s", clean.Profile.Wild, wild.Profile.Wild, said)
	}
}

func TestOddSamplesStillGiveAConfiguration(t *testing.T) {
	for name, rows := range map[string]string{
		"one visit":        "a,1,2\n",
		"one subject":      "a,1,2\na,2,3\na,30,2\n",
		"no variation":     "a,1,2\na,20,2\nb,1,2\nb,20,2\n",
		"far times":        "a,-1e18,2\na,1e18,3\nb,0,2\nb,1,4\n",
		"close times":      "a,1e-300,2\na,2e-300,3\nb,0,2\nb,3e-300,4\n",
		"centuries":        "a,1500-01-01,2\na,2020-01-01,3\nb,2020-01-01,2\nb,2020-01-02,4\n",
		"very small sizes": "a,1,2e-300\na,20,3e-300\nb,1,2e-300\nb,20,1e-300\n",
	} {
		t.Run(name, func(t *testing.T) {
			_, said := propose(t, testkit.File(t, "visits.csv", "subject,time,x\n"+rows))
			if !strings.Contains(said, "not enough for a verdict") || strings.Contains(said, "NaN") {
				t.Error(said)
			}
		})
	}
}

func TestTheWindowOutlastsAnIrregularUnitsSilence(t *testing.T) {
	text := "subject,day,a,b\n"
	for subject := range 30 {
		for _, day := range []int{0, 1, 2, 3, 30, 31} {
			text += fmt.Sprintf("s%d,%d,%d,%d\n", subject, day+subject, (subject+day)%7, subject*day%5)
		}
	}
	// A unit is overdue after twice its longest gap, and the window must hold twice that.
	if m, said := propose(t, testkit.File(t, "visits.csv", text)); m.Time.Window.Value < 100 {
		t.Errorf("%s\n%s", outline(m), said)
	}
}
