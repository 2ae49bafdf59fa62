package estimate_test

import (
	"fmt"
	"testing"

	"github.com/meanwatch/meanwatch/internal/study/simulate"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/estimate"
)

func poolOf(t testing.TB, s sufficient.Sample) *sufficient.Pool {
	return testkit.Must(sufficient.NewPool(s, 0, 1, sufficient.Metric{Measure: sufficient.Trapezoid(len(s.Profiles[0]))}))(t)
}

// methods leaves out Mixed, whose folds keep part of the tuning of the whole sample.
var methods = []estimate.Method{
	estimate.Spacings, estimate.SpacingsLiteral, estimate.SpacingsPoint, estimate.Obs, estimate.Subj, estimate.MC,
	estimate.LeastSquares, estimate.LocalLinear, estimate.PSpline,
}

// The sweep never refits: each fold is a correction to the whole sample. Here each is refitted.
func TestHeldOutErrorIsThatOfRefittingWithoutEachFold(t *testing.T) {
	if testing.Short() {
		t.Skip("this is slow on an emulated processor")
	}
	for name, design := range map[string]simulate.Design{
		"several spans":     {Subjects: 350, Points: 3, Mean: "mu1", Amplitude: 1, Offset: 3},
		"tied times":        {Subjects: 60, Points: 3, Mean: "mu2", Amplitude: 1, Ticks: 150},
		"several panels":    {Subjects: 25, Points: 500, Mean: "mu1", Amplitude: 1},
		"two long subjects": {Subjects: 2, Visits: 300, Points: 2, Mean: "mu3", Amplitude: 1},
	} {
		sample := design.Sample()
		folds := sample.Folds(4, 0)
		for _, method := range methods {
			o := estimate.Options{Method: method, Degrees: []int{2}, Terms: 5, Bandwidth: 0.15, Penalty: 0.01}
			squares := 0.0
			for v := range min(4, int32(design.Subjects)) {
				held := func(i int) bool { return folds[sample.Subject[i]] == v }
				fit := testkit.Must(estimate.New(poolOf(t, sample.Where(func(i int) bool { return !held(i) })), o))(t)
				test := sample.Where(held)
				for i, time := range test.Times {
					for u, predicted := range fit.At(time) {
						squares += (test.Profiles[i][u] - predicted) * (test.Profiles[i][u] - predicted)
					}
				}
			}
			o.Folds = folds
			got := testkit.Must(estimate.New(poolOf(t, sample), o))(t).CVError
			testkit.Near(t, fmt.Sprint(name, ", ", method), got, squares/float64(len(sample.Times)*design.Points), 1e-9)
		}
	}
}

func TestEveryMethodRecoversTheMean(t *testing.T) {
	design := simulate.Design{Subjects: 1000, Points: 9, Mean: "mu3", Amplitude: 1}
	pool := poolOf(t, design.Sample())
	for _, method := range append(methods, estimate.Mixed) {
		fit := testkit.Must(estimate.New(pool, estimate.Options{Method: method, Folds: pool.Folds(10, 0)}))(t)
		var squares, size float64
		for i := range 21 {
			want := design.MeanAt(float64(i) / 20)
			for u, got := range fit.At(float64(i) / 20) {
				squares, size = squares+(got-want[u])*(got-want[u]), size+want[u]*want[u]
			}
		}
		if squares > 0.01*size {
			t.Errorf("%s leaves %.2g of the mean's square unexplained", method, squares/size)
		}
	}
}

func TestLeastSquaresKeepsOnlyWhatTheTimesDetermine(t *testing.T) {
	pool := poolOf(t, simulate.Design{Subjects: 50, Points: 2, Mean: "mu1", Amplitude: 1, Ticks: 5}.Sample())
	fit := testkit.Must(estimate.New(pool, estimate.Options{Method: estimate.LeastSquares, Degrees: []int{0}, Terms: 20}))(t)
	atStart := poolOf(t, pool.Between(0, 0))
	if fit.Terms != 5 {
		t.Errorf("%d terms from 5 times", fit.Terms)
	}
	testkit.Close(t, "the fit at a time", [][]float64{fit.At(0)}, [][]float64{atStart.Mean}, 1e-10)
}

func ExampleNew() {
	var state sufficient.State
	for i := range 400 {
		age := float64(i) / 4
		visit := sufficient.Change{Time: age, Profile: []float64{10, 10 - age/20}}
		state.Add(sufficient.Contribution{Subject: fmt.Sprint("cell-", i%40), Changes: []sufficient.Change{visit}})
	}
	pool, _ := sufficient.NewPool(state.Sample(false), 0, 100, sufficient.Metric{Measure: sufficient.Trapezoid(2)})
	fit, _ := estimate.New(pool, estimate.Options{Method: estimate.Spacings, Folds: pool.Folds(10, 0)})
	fmt.Printf("half way: %.1f\n", fit.At(0.5))
	// Output: half way: [10.0 7.5]
}
