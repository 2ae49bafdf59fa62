package sufficient_test

import (
	"encoding/json"
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/meanwatch/meanwatch/internal/study/simulate"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/basis"
	"github.com/meanwatch/meanwatch/sufficient/estimate"
	"github.com/meanwatch/meanwatch/sufficient/gof"
	"github.com/meanwatch/meanwatch/sufficient/internal/sweep"
)

// golden.json holds synthetic inputs, and what integration/peers/oracle.py makes of them.
const goldenTolerance = 1e-8

type section map[string]json.RawMessage

func field[T any](t *testing.T, s section, key string) (value T) {
	t.Helper()
	if err := json.Unmarshal(s[key], &value); err != nil {
		t.Fatalf("golden %s: %v", key, err)
	}
	return value
}

func golden(t *testing.T, key string) section {
	text := testkit.Must(os.ReadFile("testdata/golden.json"))(t)
	return field[section](t, field[section](t, section{"": text}, ""), key)
}

func eachGoldenCase(t *testing.T, test func(t *testing.T, c section, pool *sufficient.Pool)) {
	for _, name := range []string{"distinct_times", "tied_times_offset_1000"} {
		t.Run(name, func(t *testing.T) {
			c := golden(t, name)
			times, profiles := field[[]float64](t, c, "time"), field[[][]float64](t, c, "profile")
			var state sufficient.State
			for i, subject := range field[[]int](t, c, "subject") {
				state.Add(sufficient.Contribution{Subject: strconv.Itoa(subject), Changes: []sufficient.Change{{Time: times[i], Profile: profiles[i]}}})
			}
			metric := sufficient.Metric{Measure: sufficient.Trapezoid(len(profiles[0]))}
			testkit.Close(t, "measure", [][]float64{metric.Measure}, [][]float64{field[[]float64](t, c, "measure")}, goldenTolerance)
			test(t, c, testkit.Must(sufficient.NewPool(state.Sample(false), 0, 1, metric))(t))
		})
	}
}

func TestGoldenBases(t *testing.T) {
	c := golden(t, "basis_terms_25")
	for degree := range 3 {
		b, want := testkit.Must(basis.New(degree, 25))(t), field[section](t, c, fmt.Sprint("degree_", degree))
		for key, evaluate := range map[string]func([]float64, float64){"value": b.At, "antiderivative": b.Antiderivative} {
			var got [][]float64
			for _, at := range field[[]float64](t, c, "at") {
				got = append(got, make([]float64, b.Len()))
				evaluate(got[len(got)-1], at)
			}
			testkit.Close(t, fmt.Sprint(key, " of degree ", degree), got, field[[][]float64](t, want, key), goldenTolerance)
		}
	}
}

func TestGoldenCoefficients(t *testing.T) {
	eachGoldenCase(t, func(t *testing.T, c section, pool *sufficient.Pool) {
		for degree := range 3 {
			for name, want := range field[map[string][][]float64](t, c, fmt.Sprintf("coefficients_degree_%d_terms_6", degree)) {
				method, estimated := strings.CutSuffix(name, "-kde")
				o := estimate.Options{Method: estimate.Method(method), Degrees: []int{degree}, Terms: 6, Folds: pool.Folds(10, 0)}
				if !estimated {
					o.Density = simulate.Density{}
				}
				testkit.Close(t, fmt.Sprint(name, " of degree ", degree), testkit.Must(estimate.New(pool, o))(t).Coefficients, want, goldenTolerance)
			}
		}
	})
}

func TestGoldenSelectionTable(t *testing.T) {
	eachGoldenCase(t, func(t *testing.T, c section, pool *sufficient.Pool) {
		folds, byVisit := make([]int32, len(pool.Subjects)), field[[]int32](t, c, "fold")
		for i, subject := range field[[]int](t, c, "subject") {
			folds[subject] = byVisit[i]
		}
		fit := testkit.Must(estimate.New(pool, estimate.Options{Method: estimate.Spacings, Folds: folds}))(t)
		got := [][]float64{fit.Errors[0][:8], fit.Errors[1][:8], fit.Errors[2][:8]}
		testkit.Close(t, "errors", got, field[[][]float64](t, c, "cv_errors_terms_1_to_8"), goldenTolerance)
	})
}

func TestGoldenSmoothers(t *testing.T) {
	eachGoldenCase(t, func(t *testing.T, c section, pool *sufficient.Pool) {
		for key, o := range map[string]estimate.Options{
			"local_linear_bandwidth_0.3": {Method: estimate.LocalLinear, Bandwidth: 0.3},
			"p_spline_penalty_0.01":      {Method: estimate.PSpline, Penalty: 0.01},
		} {
			fit := testkit.Must(estimate.New(pool, o))(t)
			var got [][]float64
			for _, at := range field[[]float64](t, c, "at") {
				got = append(got, fit.At(at))
			}
			testkit.Close(t, key, got, field[[][]float64](t, c, key), goldenTolerance)
		}
	})
}

func TestGoldenTests(t *testing.T) {
	eachGoldenCase(t, func(t *testing.T, c section, pool *sufficient.Pool) {
		for name, want := range field[map[string]map[string]float64](t, c, "tests") {
			hypothesis, known := strings.CutSuffix(name, "_known_density")
			o := gof.Options{Hypothesis: gof.Hypothesis(hypothesis), Weights: gof.Spacings, Multipliers: gof.Rademacher, Draws: 19, Groups: sweep.DefaultGroups}
			if known {
				o.Weights, o.Density = gof.KnownDensity, simulate.Density{}
			}
			result := testkit.Must(gof.Run(pool, o))(t)
			for key, value := range want {
				testkit.Near(t, name+" "+key, map[string]float64{"statistic": result.Statistic, "z": result.Z}[key], value, goldenTolerance)
			}
		}
	})
}
