package study

import (
	"context"

	"github.com/meanwatch/meanwatch/internal/study/simulate"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

var bands = Experiment{Name: "bands", Summary: "How often the 95% band covers the whole surface", Runs: 1000, run: runBands}

const bandPoints = 24

var bandSizes = []int{200, 500}

type bandKey struct {
	mean     string
	subjects int
	what     string
}

func runBands(ctx context.Context, o Options) (Report, error) {
	got, err := repeat(ctx, o, func(seed uint64, record map[bandKey]float64) error {
		noise := design("zero", 500, bandPoints, seed).Sample()
		for _, mean := range paperMeans {
			d := design(mean, 500, bandPoints, seed)
			fleet := withMean(noise, d)
			for _, n := range bandSizes {
				covered, width, err := cover(head(fleet, n), d)
				if err != nil {
					return err
				}
				record[bandKey{mean, n, "covered"}], record[bandKey{mean, n, "width"}] = indicator(covered), width
			}
		}
		return nil
	})
	if err != nil {
		return Report{}, err
	}
	table := newTable("bands", "Runs in which the 95% band holds the true mean at all of 50 times and 24 points",
		"mean", "subjects", "coverage", "mean half-width")
	for _, mean := range paperMeans {
		for _, n := range bandSizes {
			table.add(label(mean), count(n), got[bandKey{mean, n, "covered"}].rateCell(), got[bandKey{mean, n, "width"}].meanCell("%.3f"))
		}
	}
	return Report{Tables: []Table{table}}, nil
}

// cover takes a look at a fleet, and returns the [coverage] of the band that it publishes.
func cover(fleet sufficient.Sample, d simulate.Design) (covered bool, halfWidth float64, err error) {
	w, err := watch(d.Points, d.Seed, "time: {domain: [0, 1]}, estimate: {band: 0.95}, tests: []")
	if err != nil {
		return false, 0, err
	}
	w.send(fleet)
	result, err := w.monitor.Take(w.monitor.Snapshot(&w.state), schemas.Tally{})
	covered, halfWidth = coverage(result.Estimate, d)
	return covered, halfWidth, err
}

// coverage reports whether an estimate's band holds a design's whole mean, and its mean half-width.
func coverage(e schemas.Estimate, d simulate.Design) (covered bool, halfWidth float64) {
	covered = len(e.Lower) > 0
	for i := range e.Lower {
		for u, mean := range d.MeanAt(e.Times[i]) {
			covered = covered && e.Lower[i][u] <= mean && mean <= e.Upper[i][u]
			halfWidth += (e.Upper[i][u] - e.Lower[i][u]) / float64(2*len(e.Lower)*d.Points)
		}
	}
	return covered, halfWidth
}
