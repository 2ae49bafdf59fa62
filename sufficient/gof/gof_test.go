package gof

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/meanwatch/meanwatch/internal/study/simulate"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/internal/hash"
	"github.com/meanwatch/meanwatch/sufficient/internal/sweep"
)

func poolOf(t testing.TB, d simulate.Design) *sufficient.Pool {
	return testkit.Must(sufficient.NewPool(d.Sample(), 0, 1, sufficient.Metric{Measure: sufficient.Trapezoid(d.Points)}))(t)
}

func options(h Hypothesis) Options {
	return Options{Hypothesis: h, Weights: Spacings, Multipliers: Rademacher, Draws: 999, Groups: sweep.DefaultGroups}
}

func TestMultipliersHaveTheirMoments(t *testing.T) {
	for name, skew := range map[Multipliers]float64{Rademacher: 0, Mammen: 1, Normal: 0} {
		values := make([]float64, 1<<18)
		for strip := range len(values) / stripPaths {
			laws[name](values[strip*stripPaths:][:stripPaths], hash.Mix(1, uint64(strip)))
		}
		if mean, variance := stat.MeanVariance(values, nil); math.Abs(mean) > 0.01 || math.Abs(variance-1) > 0.015 || math.Abs(stat.Skew(values, nil)-skew) > 0.03 {
			t.Errorf("%s: mean %.3f, variance %.3f, skew %.3f", name, mean, variance, stat.Skew(values, nil))
		}
	}
}

func TestStreamedDrawsEqualThoseOfTheGramMatrix(t *testing.T) {
	pool := poolOf(t, simulate.Design{Subjects: 601, Points: 250, Mean: "zero"})
	for law := range laws {
		o := options(Linear)
		o.Multipliers, o.Draws, o.Modes = law, 99, [2]int{3, 6}
		p, _, err := newProblem(pool, o)
		if err != nil {
			t.Fatal(err)
		}
		want := newAgreement(p, sweep.NewUnits(pool.Sample, maxGroups, 0)).paths(o)
		testkit.Close(t, string(law), [][]float64{streamedPaths(p, o)}, [][]float64{want}, 1e-10)
	}
}

func TestGroupingKeepsTheEffectAndBoundsTheGramMatrix(t *testing.T) {
	// A drift of 0.6 over the domain has a root mean square of 0.6/√12 about its mean.
	pool := poolOf(t, simulate.Design{Subjects: 3000, Points: 3, Mean: "zero", Drift: 0.6})
	for groups, side := range map[int]int{sweep.DefaultGroups: sweep.DefaultGroups, 0: maxGroups} {
		o := options(Constant)
		o.Groups = groups
		r := testkit.Must(Run(pool, o))(t)
		testkit.Near(t, "effect", r.Effect, 0.6/math.Sqrt(12), 0.15)
		if r.agreement.gram.Rows != side || r.PValue != 0.001 {
			t.Errorf("groups %d: a Gram matrix of side %d, and p = %v", groups, r.agreement.gram.Rows, r.PValue)
		}
	}
}

func TestEachHypothesisAcceptsItsOwnMeanOnly(t *testing.T) {
	design := simulate.Design{Subjects: 200, Points: 4, Mean: "zero", Offset: 2, Drift: 3}
	pool, other := poolOf(t, design), design
	other.Seed = 1
	flat := other
	flat.Drift = 0
	baseline := func(d simulate.Design) Options {
		o := options(Baseline)
		o.Baseline = func(time float64) ([]float64, []float64, float64) { return d.MeanAt(0), d.MeanAt(1), time }
		return o
	}
	reference := func(d simulate.Design) Options {
		o := options(Reference)
		o.Reference = d.Sample()
		return o
	}
	for i, c := range []struct {
		Options
		holds bool
	}{
		{options(Zero), false}, {options(Constant), false}, {options(Linear), true}, {options(Quadratic), true},
		{baseline(design), true}, {baseline(flat), false}, {reference(other), true}, {reference(flat), false},
	} {
		r := testkit.Must(Run(pool, c.Options))(t)
		if (r.PValue > 0.001) != c.holds || (r.Statistic > r.CriticalValue(0.05)) != (r.PValue <= 0.05) {
			t.Errorf("case %d, %s: p = %v, statistic %v, critical value %v", i, c.Hypothesis, r.PValue, r.Statistic, r.CriticalValue(0.05))
		}
	}
}

// Without the correction for the fitted null, these reject a half to all of the time.
func TestFewVisitsOfManyNoisyPointsAreNoDeparture(t *testing.T) {
	if testing.Short() {
		t.Skip("this is slow on an emulated processor")
	}
	const runs, points = 60, 1000
	rng := rand.New(rand.NewPCG(1, 1))
	noise := func(prefix string) sufficient.Sample {
		var state sufficient.State
		for i := range 60 {
			visit := sufficient.Change{Time: rng.Float64(), Profile: make([]float64, points)}
			for u := range visit.Profile {
				visit.Profile[u] = rng.NormFloat64()
			}
			state.Add(sufficient.Contribution{Subject: fmt.Sprint(prefix, i%20), Changes: []sufficient.Change{visit}})
		}
		return state.Sample(false)
	}
	rejections := map[Hypothesis]int{}
	for range runs {
		pool := testkit.Must(sufficient.NewPool(noise("fleet"), 0, 1, sufficient.Metric{Measure: sufficient.Trapezoid(points)}))(t)
		for _, h := range []Hypothesis{Constant, Linear, Quadratic, Reference} {
			o := options(h)
			o.Draws = 199
			if h == Reference {
				o.Reference = noise("reference")
			}
			if testkit.Must(Run(pool, o))(t).PValue <= 0.05 {
				rejections[h]++
			}
		}
	}
	t.Log(rejections)
	for h, count := range rejections {
		if float64(count)/runs > 0.05+3*math.Sqrt(0.05*0.95/runs) {
			t.Errorf("%s rejects %d of %d", h, count, runs)
		}
	}
}

func TestTailAgreesWithTheDrawsWhereTheyResolveIt(t *testing.T) {
	o := options(Constant)
	o.Draws = 19999
	for seed := range uint64(5) {
		r := testkit.Must(Run(poolOf(t, simulate.Design{Subjects: 150, Points: 4, Mean: "zero", Drift: 0.2, Seed: seed}), o))(t)
		if ratio := r.Tail() / r.PValue; r.PValue > 0.002 && (ratio < 0.5 || ratio > 2) {
			t.Errorf("seed %d: tail %v, p %v", seed, r.Tail(), r.PValue)
		}
	}
}

func TestSharesOfAllSubjectsAddUpToOne(t *testing.T) {
	r := testkit.Must(Run(poolOf(t, simulate.Design{Subjects: 40, Points: 300, Mean: "zero", Offset: 50}), options(Zero)))(t)
	total := 0.0
	for _, leader := range r.Leaders(40) {
		total += leader.Share
	}
	testkit.Near(t, "shares", total, 1, 1e-10)
	testkit.Near(t, "departure", r.Departure(0.3)[299], 50, 0.02)
}

func ExampleRun() {
	var state sufficient.State
	for i := range 400 {
		age := float64(i) / 4
		visit := sufficient.Change{Time: age, Profile: []float64{math.Sin(float64(i*i)) + age/50}}
		state.Add(sufficient.Contribution{Subject: fmt.Sprint("cell-", i%40), Changes: []sufficient.Change{visit}})
	}
	pool, _ := sufficient.NewPool(state.Sample(false), 0, 100, sufficient.Metric{Measure: []float64{1}})
	result, _ := Run(pool, Options{Hypothesis: Constant, Weights: Spacings, Multipliers: Rademacher, Draws: 999, Groups: 512})
	fmt.Println("p =", result.PValue)
	// Output: p = 0.001
}
