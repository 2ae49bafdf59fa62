package estimate_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/floats"

	"github.com/meanwatch/meanwatch/internal/study/simulate"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/estimate"
)

func fitOf(t testing.TB, pool *sufficient.Pool, method estimate.Method) *estimate.Fit {
	t.Helper()
	return testkit.Must(estimate.New(pool, estimate.Options{Method: method, Folds: pool.Folds(3, 0)}))(t)
}

// surfaceOf evaluates a surface at 21 times.
func surfaceOf(at func(t float64) []float64) (surface [][]float64) {
	for i := range 21 {
		surface = append(surface, at(float64(i)/20))
	}
	return surface
}

func squaredError(got, want [][]float64) float64 {
	return math.Pow(floats.Distance(slices.Concat(got...), slices.Concat(want...), 2), 2) / float64(len(want)*len(want[0]))
}

// rewritten returns a sample whose profiles are what rewrite makes of copies of them.
func rewritten(s sufficient.Sample, rewrite func(visit int, profile []float64) []float64) sufficient.Sample {
	s.Profiles = slices.Clone(s.Profiles)
	for i, profile := range s.Profiles {
		s.Profiles[i] = rewrite(i, slices.Clone(profile))
	}
	return s
}

func TestMixedHalvesTheErrorOnThePapersDesign(t *testing.T) {
	var mixed, spacings float64
	for seed := range uint64(4) {
		design := simulate.Paper("mu1", 200, seed)
		pool, truth := poolOf(t, design.Sample()), surfaceOf(design.MeanAt)
		mixed += squaredError(surfaceOf(fitOf(t, pool, estimate.Mixed).At), truth)
		spacings += squaredError(surfaceOf(fitOf(t, pool, estimate.Spacings).At), truth)
	}
	if mixed > spacings/2 {
		t.Errorf("errors of %.3g with mixed and %.3g with spacings", mixed, spacings)
	}
}

// The levels are a hundred times the noise, so a method that pools the visits mostly sees who reported when.
func TestMixedComparesEachSubjectWithItself(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	sample := simulate.Design{Subjects: 60, Points: 1, Mean: "zero"}.Sample()
	sample = rewritten(sample, func(visit int, _ []float64) []float64 {
		return []float64{10*float64(sample.Subject[visit]%4) + sample.Times[visit] + 0.1*rng.NormFloat64()}
	})
	fit := fitOf(t, poolOf(t, sample), estimate.Mixed)
	testkit.Near(t, "the rise", fit.At(0.9)[0]-fit.At(0.1)[0], 0.8, 0.1)
	testkit.Near(t, "the level", fit.At(0.5)[0], 15.5, 0.01)
}

func TestMixedDependsOnNeitherOrderNorCores(t *testing.T) {
	// The subsample leaves out subjects and visits, and there are several jobs in a fold.
	contributions := slices.Collect(simulate.Design{Subjects: 1300, Visits: 40, Points: 10, Mean: "mu2", Amplitude: 1}.Fleet())
	on := func(cores int) []float64 {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		var state sufficient.State
		for _, c := range contributions {
			state.Add(c)
		}
		fit := fitOf(t, poolOf(t, state.Sample(false)), estimate.Mixed)
		return append(slices.Concat(fit.Coefficients...), fit.CVError)
	}
	want := on(1)
	slices.Reverse(contributions)
	if diff := cmp.Diff(want, on(5)); diff != "" {
		t.Error(diff)
	}
}

func TestMixedFollowsAChangeOfUnits(t *testing.T) {
	sample := simulate.Design{Subjects: 50, Points: 12, Mean: "mu2", Amplitude: 1}.Sample()
	for name, c := range map[string]struct {
		standardize bool
		offset      float64
		factor      func(point int) float64
	}{
		"an offset":          {offset: 1e6, factor: func(int) float64 { return 1 }},
		"tiny values":        {factor: func(int) float64 { return 1e-120 }},
		"huge values":        {factor: func(int) float64 { return 1e120 }},
		"a unit at each one": {standardize: true, factor: func(point int) float64 { return math.Pow(10, float64(3*point)) }},
	} {
		surface := func(s sufficient.Sample) [][]float64 {
			metric := sufficient.Metric{Measure: sufficient.Trapezoid(12), Standardize: c.standardize}
			return surfaceOf(fitOf(t, testkit.Must(sufficient.NewPool(s, 0, 1, metric))(t), estimate.Mixed).At)
		}
		got := surface(rewritten(sample, func(_ int, profile []float64) []float64 {
			for u := range profile {
				profile[u] = c.offset + c.factor(u)*profile[u]
			}
			return profile
		}))
		for _, profile := range got {
			for u := range profile {
				profile[u] = (profile[u] - c.offset) / c.factor(u)
			}
		}
		testkit.Close(t, name, got, surface(sample), 1e-6)
	}
}

func TestMixedEstimatesPointsThatDoNotCountAndLeavesTheOthersAlone(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	sample := simulate.Design{Subjects: 80, Points: 12, Mean: "mu1", Amplitude: 1}.Sample()
	want := fitOf(t, poolOf(t, sample), estimate.Mixed)
	longer := rewritten(sample, func(visit int, profile []float64) []float64 {
		return append(profile, 7, 1000*sample.Times[visit]+50*rng.NormFloat64())
	})
	pool := testkit.Must(sufficient.NewPool(longer, 0, 1, sufficient.Metric{Measure: append(sufficient.Trapezoid(12), 1, 0)}))(t)
	got := fitOf(t, pool, estimate.Mixed)
	testkit.Close(t, "the other points", surfaceOf(func(t float64) []float64 { return got.At(t)[:12] }), surfaceOf(want.At), 1e-6)
	testkit.Near(t, "the constant point", got.At(0.3)[12], 7, 0)
	testkit.Near(t, "the point of no weight", got.At(0.8)[13], 800, 0.05)
}

func TestMixedKeepsAChangeAtOnePointOfALongProfile(t *testing.T) {
	const points, moved = 600, 555
	rng := rand.New(rand.NewPCG(1, 1))
	sample := simulate.Design{Subjects: 200, Points: 1, Mean: "zero"}.Sample()
	sample = rewritten(sample, func(visit int, _ []float64) []float64 {
		profile := make([]float64, points)
		for u := range profile {
			profile[u] = rng.NormFloat64()
		}
		profile[moved] += sample.Times[visit]
		return profile
	})
	fit := fitOf(t, poolOf(t, sample), estimate.Mixed)
	testkit.Near(t, "the rise", fit.At(0.9)[moved]-fit.At(0.1)[moved], 0.8, 0.3)
}

func TestMixedDrawsMostSteadyFleetsFlat(t *testing.T) {
	flat := 0
	for seed := range uint64(10) {
		fit := fitOf(t, poolOf(t, simulate.Design{Subjects: 50, Points: 5, Mean: "zero", Seed: seed}.Sample()), estimate.Mixed)
		if slices.Equal(fit.At(0.2), fit.At(0.7)) {
			flat++
		}
	}
	if flat < 8 {
		t.Errorf("%d of 10 are flat", flat)
	}
}

// The folds keep part of the whole sample's tuning, so the figure is close to that of refitting, and not equal to it.
func TestMixedsHeldOutErrorIsNearThatOfRefitting(t *testing.T) {
	sample := simulate.Design{Subjects: 150, Points: 10, Mean: "mu2", Amplitude: 3}.Sample()
	folds, squares := sample.Folds(3, 0), 0.0
	for v := range int32(3) {
		fit := fitOf(t, poolOf(t, sample.Where(func(i int) bool { return folds[sample.Subject[i]] != v })), estimate.Mixed)
		held := sample.Where(func(i int) bool { return folds[sample.Subject[i]] == v })
		for i, time := range held.Times {
			squares += squaredError([][]float64{fit.At(time)}, held.Profiles[i:i+1])
		}
	}
	testkit.Near(t, "the held-out error", fitOf(t, poolOf(t, sample), estimate.Mixed).CVError, squares/float64(len(sample.Times)), 0.01)
}

func TestMixedStaysNearDegenerateData(t *testing.T) {
	type values func(subject int32, time, noise float64) float64
	kinds := map[string]values{
		"noise":         func(_ int32, time, noise float64) float64 { return time + noise },
		"constant":      func(int32, float64, float64) float64 { return 3 },
		"an exact line": func(_ int32, time, _ float64) float64 { return time },
		"exact levels":  func(subject int32, _, _ float64) float64 { return float64(subject) },
		"a rare spike":  func(_ int32, _, noise float64) float64 { return 1e9 * max(0, math.Floor(noise-1.5)) },
	}
	for shape, c := range map[string]struct {
		design  simulate.Design
		squeeze float64 // the share of the domain that the times keep, if not all
	}{
		"one subject":           {design: simulate.Design{Subjects: 1, Visits: 40}},
		"three visits":          {design: simulate.Design{Subjects: 3, Visits: 1}},
		"two subjects":          {design: simulate.Design{Subjects: 2, Visits: 4}},
		"one visit a subject":   {design: simulate.Design{Subjects: 60, Visits: 1}},
		"two times":             {design: simulate.Design{Subjects: 30, Ticks: 2}},
		"times all but tied":    {design: simulate.Design{Subjects: 20}, squeeze: 1e-13},
		"a sliver of the range": {design: simulate.Design{Subjects: 3, Visits: 500}, squeeze: 1e-3},
	} {
		c.design.Points, c.design.Mean = 2, "zero"
		sample := c.design.Sample()
		if c.squeeze > 0 {
			floats.Scale(c.squeeze, sample.Times)
		}
		for kind, value := range kinds {
			rng := rand.New(rand.NewPCG(1, 1))
			pool := poolOf(t, rewritten(sample, func(i int, _ []float64) []float64 {
				v := value(sample.Subject[i], sample.Times[i], rng.NormFloat64())
				return []float64{v, -v}
			}))
			fit, what := fitOf(t, pool, estimate.Mixed), fmt.Sprint(shape, ", ", kind)
			if all := slices.Concat(surfaceOf(fit.At)...); !(floats.Norm(all, 1)+fit.CVError < math.Inf(1)) {
				t.Fatalf("%s: the fit is %v, with a held-out error of %v", what, all, fit.CVError)
			}
			var fitted [][]float64
			for _, time := range pool.T {
				fitted = append(fitted, fit.At(time))
			}
			if left := squaredError(fitted, pool.Profiles); left > 1.2*pool.Variance[0] {
				t.Errorf("%s: the fit leaves %.3g of a variance of %.3g", what, left, pool.Variance[0])
			}
		}
	}
}

func TestMixedTakesADegreeAndTerms(t *testing.T) {
	sample := simulate.Design{Subjects: 30, Points: 1, Mean: "zero"}.Sample()
	pool := poolOf(t, rewritten(sample, func(i int, _ []float64) []float64 { return []float64{2 * sample.Times[i]} }))
	for degree, wantRise := range []float64{0, 2} {
		fit := testkit.Must(estimate.New(pool, estimate.Options{Method: estimate.Mixed, Degrees: []int{degree}, Terms: 1}))(t)
		if len(fit.Coefficients) != degree+1 {
			t.Errorf("degree %d has %d functions", degree, len(fit.Coefficients))
		}
		testkit.Near(t, "the rise", fit.At(1)[0]-fit.At(0)[0], wantRise, 1e-6)
	}
}
