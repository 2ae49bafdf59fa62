package study

import (
	"context"

	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/estimate"
	"github.com/meanwatch/meanwatch/sufficient/gof"
)

var reference = Experiment{Name: "reference", Summary: "The level of the test against a reference sample", Runs: 2000, run: runReference}

var referenceFleets = []int{50, 200}

type referenceKey struct {
	subjects int
	test     string
}

func runReference(ctx context.Context, o Options) (Report, error) {
	got, err := repeat(ctx, o, referenceTrial)
	if err != nil {
		return Report{}, err
	}
	table := newTable("reference", "Rejections at level 0.05, with mean mu1 and 100 reference subjects",
		"subjects", "reference", "baseline fitted to it", "reference, fleet drifting by 0.4")
	for _, n := range referenceFleets {
		table.add(count(n), got[referenceKey{n, "reference"}].rateCell(), got[referenceKey{n, "baseline"}].rateCell(), got[referenceKey{n, "drift"}].rateCell())
	}
	return Report{Tables: []Table{table}}, nil
}

// referenceTrial draws a fleet and a reference sample with the same mean. It tests the fleet against the sample, and
// against a baseline that is fitted to the sample, which ignores the sample's own error. It then adds a drift.
func referenceTrial(seed uint64, record map[referenceKey]float64) error {
	const fleetSize, referenceSize = 200, 100
	all := design("mu1", fleetSize+referenceSize, testPoints, seed).Sample()
	drift := design("zero", fleetSize, testPoints, seed)
	drift.Drift = 0.4
	twoSample, oneSample := defaultTest(gof.Reference, seed), defaultTest(gof.Baseline, seed)
	twoSample.Reference = all.Where(func(visit int) bool { return all.Subject[visit] >= fleetSize })
	pool, err := unitPool(twoSample.Reference)
	if err != nil {
		return err
	}
	fit, err := estimate.New(pool, estimate.Options{Method: estimate.Spacings, Folds: pool.Folds(folds, seed)})
	if err != nil {
		return err
	}
	oneSample.Baseline = func(t float64) (before, after []float64, share float64) {
		profile := fit.At(t)
		return profile, profile, 0
	}
	for _, n := range referenceFleets {
		fleet := head(all, n)
		for name, c := range map[string]struct {
			fleet   sufficient.Sample
			options gof.Options
		}{"reference": {fleet, twoSample}, "baseline": {fleet, oneSample}, "drift": {withMean(fleet, drift), twoSample}} {
			result, err := test(c.fleet, c.options)
			if err != nil {
				return err
			}
			record[referenceKey{n, name}] = indicator(result.PValue <= nominal)
		}
	}
	return nil
}
