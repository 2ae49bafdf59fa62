package look_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/meanwatch/meanwatch/internal/monitor/intake"
	"github.com/meanwatch/meanwatch/internal/study/simulate"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/estimate"
)

// methods names every estimator.
var methods = func() (names []string) {
	for _, d := range estimate.Definitions() {
		names = append(names, string(d.Method))
	}
	return names
}()

const everyHypothesis = "tests: [{hypothesis: zero}, {hypothesis: constant}, {hypothesis: linear, multipliers: normal}, {hypothesis: quadratic, multipliers: mammen}]"

// take returns a look without what depends on the clock. settings are a monitor's, in flow style.
func take(t *testing.T, settings string, state *sufficient.State) schemas.Look {
	t.Helper()
	c := testkit.Must(config.Parse([]byte("monitors: [{name: m, " + settings + "}]")))(t)
	monitor := testkit.Must(look.New(c.Monitors[0], c.Limits))(t)
	result := testkit.Must(monitor.Take(monitor.Snapshot(state), schemas.Tally{}))(t)
	result.At, result.Seconds = time.Time{}, 0
	if _, err := json.Marshal(result.Look); err != nil {
		t.Fatalf("the look has a number that is not finite: %v", err)
	}
	return result.Look
}

func small(mean string, subjects int, seed uint64) simulate.Design {
	design := simulate.Paper(mean, subjects, seed)
	design.Points = 6
	return design
}

func stateOf(design simulate.Design) *sufficient.State {
	var state sufficient.State
	state.Pack()
	for c := range design.Fleet() {
		state.Add(c)
	}
	return &state
}

func add(state *sufficient.State, subject string, time float64, profile ...float64) {
	state.Add(sufficient.Contribution{Subject: subject, Origin: sufficient.Origin{Offset: 1}, Changes: []sufficient.Change{{Time: time, Profile: profile}}})
}

func warns(l schemas.Look, text string) bool {
	return slices.ContainsFunc(l.Warnings, func(w string) bool { return strings.Contains(w, text) })
}

func TestThePapersTestsOnDTI(t *testing.T) {
	m := config.Default("dti").Monitors[0]
	files := testkit.Must(intake.Open(t.Context(), []string{testkit.Data(t, "dti_followup.csv")}, m, intake.TableOptions(m)))(t)
	defer files.Close()
	var state sufficient.State
	if _, _, err := files.Load(&state, config.Default("dti").Limits); err != nil {
		t.Fatal(err)
	}
	tests := take(t, `profile: {points: 93}, tests: [
		{name: centred, hypothesis: constant, modes: [1, 25], weights: spacings-literal, multipliers: mammen},
		{name: raw, hypothesis: zero, modes: [2, 26], weights: spacings-literal, multipliers: mammen},
		{name: default}]`, &state).Tests
	for _, test := range tests {
		t.Logf("%s: statistic %.9g, critical value %.3g, p %.3f", test.Name, test.Statistic, test.CriticalValue, test.PValue)
	}
	testkit.Near(t, "centred statistic", tests[0].Statistic, -7.97465649e-4, 1e-8)
	testkit.Near(t, "raw statistic", tests[1].Statistic, -0.212485795, 1e-8)
	testkit.Near(t, "default statistic", tests[2].Statistic, -2.3234663e-4, 1e-7)
	// The paper's figures and ours each come from 1,999 draws.
	testkit.Near(t, "centred critical value", tests[0].CriticalValue, 1.5e-3, 0.15)
	testkit.Near(t, "centred p", tests[0].PValue, 0.85, 0.04)
	testkit.Near(t, "raw critical value", tests[1].CriticalValue, 0.129, 0.15)
	testkit.Near(t, "raw p", tests[1].PValue, 1, 0.01)
}

func TestOrderDuplicatesSplitsAndCoresLeaveALookTheSame(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for seed, method := range methods {
		design := small("mu1", []int{40, 700}[seed%2], uint64(seed))
		design.Ticks = []int{0, 0, 40}[seed%3]
		settings := fmt.Sprintf("profile: {points: 6}, estimate: {method: %s, band: 0.9}, %s", method, everyHypothesis)
		runtime.GOMAXPROCS(1)
		want := take(t, settings, stateOf(design))

		rng, rows := rand.New(rand.NewPCG(uint64(seed), 1)), slices.Collect(design.Rows())
		rows = append(rows, rows[:len(rows)/3]...)
		rng.Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
		parts := make([]sufficient.State, 2+rng.IntN(4))
		for _, row := range rows {
			add(&parts[rng.IntN(len(parts))], row.Subject, row.Time, row.Profile...)
		}
		var merged sufficient.State
		for _, i := range rng.Perm(len(parts)) {
			merged.Merge(&parts[i])
			merged.Sample(false)
		}
		runtime.GOMAXPROCS(5)
		if diff := cmp.Diff(want, take(t, settings, &merged)); diff != "" {
			t.Errorf("%s: %s", method, diff)
		}
	}
}

func TestAnOffsetShiftsTheEstimateAndLeavesThePValue(t *testing.T) {
	for seed := range uint64(12) {
		design := small("mu1", 60, seed)
		design.Amplitude, design.Ticks = 0.03*float64(seed), 30*int(seed%2)
		plain := take(t, "profile: {points: 6}", stateOf(design))
		design.Offset = 1e6
		shifted := take(t, "profile: {points: 6}", stateOf(design))
		for i, row := range shifted.Estimate.Mean {
			for u, value := range row {
				if math.Abs(value-1e6-plain.Estimate.Mean[i][u]) > 1e-8 {
					t.Fatalf("seed %d: %v did not shift to %v", seed, plain.Estimate.Mean[i][u], value)
				}
			}
		}
		if plain.Tests[0].PValue != shifted.Tests[0].PValue {
			t.Errorf("seed %d: p went from %v to %v", seed, plain.Tests[0].PValue, shifted.Tests[0].PValue)
		}
	}
}

func TestDegenerateSamplesGiveAReasonOrASoundResult(t *testing.T) {
	fleet := func(subjects, visits int, time, value func(i, j int) float64) *sufficient.State {
		var state sufficient.State
		for i := range subjects {
			for j := range visits {
				add(&state, fmt.Sprint(i), time(i, j), value(i, j), 5)
			}
		}
		return &state
	}
	spread := func(i, j int) float64 { return float64(j) + float64(i)/100 }
	noisy := func(i, j int) float64 { return math.Sin(float64(100*i + 7*j*j)) }
	same := func(int, int) float64 { return 0.1 }
	for name, c := range map[string]struct {
		state  *sufficient.State
		reason string // of the constant test
	}{
		"empty":             {fleet(0, 0, spread, noisy), "no visits"},
		"one visit":         {fleet(1, 1, spread, noisy), "needs 8 subjects"},
		"two visits":        {fleet(2, 1, spread, noisy), "needs 8 subjects"},
		"three visits":      {fleet(3, 1, spread, noisy), "needs 8 subjects"},
		"one subject":       {fleet(1, 30, spread, noisy), "needs 8 subjects"},
		"seven subjects":    {fleet(7, 5, spread, noisy), "needs 8 subjects"},
		"one time":          {fleet(20, 1, same, noisy), "distinct times"},
		"two times":         {fleet(20, 2, func(_, j int) float64 { return float64(j) }, noisy), "needs 3 distinct times"},
		"three times":       {fleet(20, 3, func(_, j int) float64 { return float64(j) }, noisy), ""},
		"constant profiles": {fleet(20, 5, spread, same), "do not vary"},
		"huge values":       {fleet(20, 5, spread, func(i, j int) float64 { return 1e100 * noisy(i, j) }), ""},
	} {
		for i, method := range methods {
			scale := []string{"none", "standardize"}[i%2]
			l := take(t, fmt.Sprintf("profile: {points: 2, scale: %s}, estimate: {method: %s, band: 0.95}, %s", scale, method, everyHypothesis), c.state)
			for _, test := range l.Tests {
				if test.Verdict == schemas.Insufficient && test.Reason == "" {
					t.Errorf("%s, %s: test %s is insufficient for no reason", name, method, test.Name)
				}
			}
			if test := l.Tests[1]; (test.Verdict == schemas.Insufficient) != (c.reason != "") || !strings.Contains(test.Reason, c.reason) {
				t.Errorf("%s, %s: %s because %q", name, method, test.Verdict, test.Reason)
			}
			if method != "spacings" && method != "least-squares" && method != "local-linear" && method != "p-spline" && method != "mixed" {
				continue // these do not reproduce a constant
			}
			for _, row := range l.Estimate.Mean {
				testkit.Near(t, name+", "+method+": the constant point", row[1], 5, 1e-12)
			}
		}
	}
}

func TestAnExactLineIsNotADepartureFromLinear(t *testing.T) {
	var state sufficient.State
	for i := range 200 {
		add(&state, fmt.Sprint(i%30), float64(i)/7, 1000+float64(i)/7*0.3)
	}
	tests := take(t, "profile: {points: 1}, "+everyHypothesis, &state).Tests
	if tests[1].Verdict != schemas.Departed || tests[2].Verdict != schemas.Insufficient {
		t.Errorf("constant is %s and linear %s", tests[1].Verdict, tests[2].Verdict)
	}
}
