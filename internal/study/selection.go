package study

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/meanwatch/meanwatch/internal/study/simulate"
	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/estimate"
)

var selection = Experiment{Name: "selection", Summary: "What cross-validation selects, and each estimator's error (paper)", Runs: 500, run: runSelection}

// competitor is an estimator to set beside the paper's. Its options may depend on what that selected.
type competitor struct {
	name string
	// mu1Only says that it is fitted only to the mean mu1.
	mu1Only bool
	options func(paper *estimate.Fit, subjects int, folds []int32) estimate.Options
}

var competitors = []competitor{
	{"default", false, selected(estimate.Spacings, nil)},
	{"local-linear", false, selected(estimate.LocalLinear, nil)},
	{"p-spline", false, selected(estimate.PSpline, nil)},
	{"rate", false, func(_ *estimate.Fit, subjects int, _ []int32) estimate.Options {
		return estimate.Options{Method: estimate.SpacingsLiteral, Degrees: []int{2}, Terms: estimate.RateTerms(7*subjects, 2)}
	}},
	{"degree 0", true, fixedDegree(0)},
	{"degree 1", true, fixedDegree(1)},
	{"degree 2", true, fixedDegree(2)},
	{"obs, kde", true, selected(estimate.Obs, nil)},
	{"obs", true, selected(estimate.Obs, simulate.Density{})},
	{"mc", true, selected(estimate.MC, simulate.Density{})},
}

// selected returns the options of an estimator that tunes itself by cross-validation.
func selected(method estimate.Method, density sufficient.Density) func(*estimate.Fit, int, []int32) estimate.Options {
	return func(_ *estimate.Fit, _ int, folds []int32) estimate.Options {
		return estimate.Options{Method: method, Density: density, Folds: folds}
	}
}

// fixedDegree returns the options of the paper's estimator at one degree, with the terms that did best at that degree.
func fixedDegree(degree int) func(*estimate.Fit, int, []int32) estimate.Options {
	return func(paper *estimate.Fit, _ int, _ []int32) estimate.Options {
		return estimate.Options{Method: estimate.SpacingsLiteral, Degrees: []int{degree}, Terms: 1 + floats.MinIdx(paper.Errors[degree])}
	}
}

// setting is one of the paper's means at one of its sizes.
type setting struct {
	mean     string
	subjects int
}

type fitKey struct {
	setting
	estimator, what string
}

// fits is what the runs recorded of each estimator.
type fits map[fitKey]values

func runSelection(ctx context.Context, o Options) (Report, error) {
	got, err := repeat(ctx, o, func(seed uint64, record map[fitKey]float64) error {
		noise := design("zero", 500, paperGrid, seed).Sample()
		for _, mean := range paperMeans {
			d := design(mean, 500, paperGrid, seed)
			fleet, surface := withMean(noise, d), truthOf(d)
			for _, n := range paperSizes {
				if err := compete(head(fleet, n), &surface, setting{mean, n}, seed, record); err != nil {
					return err
				}
			}
		}
		return nil
	})
	if err != nil {
		return Report{}, err
	}
	f := fits(got)
	return Report{Tables: []Table{f.tunings(), f.fixedDegrees(), f.densities(), f.errors()}, figures: f.figures()}, nil
}

// compete fits every estimator to one fleet, on the same folds.
func compete(fleet sufficient.Sample, surface *truth, s setting, seed uint64, record map[fitKey]float64) error {
	pool, err := unitPool(fleet)
	if err != nil {
		return err
	}
	fit := func(name string, o estimate.Options) (*estimate.Fit, error) {
		f, err := estimate.New(pool, o)
		if err != nil {
			return nil, err
		}
		for what, value := range tuningOf(f) {
			record[fitKey{s, name, what}] = value
		}
		record[fitKey{s, name, "error"}] = surface.squaredError(f)
		return f, nil
	}
	split := pool.Folds(folds, seed)
	paper, err := fit("literal", estimate.Options{Method: estimate.SpacingsLiteral, Folds: split})
	if err != nil {
		return err
	}
	for _, c := range competitors {
		if c.mu1Only && s.mean != "mu1" {
			continue
		}
		if _, err := fit(c.name, c.options(paper, s.subjects, split)); err != nil {
			return err
		}
	}
	return nil
}

// tuningOf returns what a fit has selected, by name.
func tuningOf(f *estimate.Fit) map[string]float64 {
	return map[string]float64{"degree": float64(f.Degree), "terms": float64(f.Terms), "bandwidth": f.Bandwidth, "penalty": f.Penalty}
}
