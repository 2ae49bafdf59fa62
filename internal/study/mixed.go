package study

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/meanwatch/meanwatch/internal/study/simulate"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/estimate"
)

var mixed = Experiment{
	Name: "mixed", Summary: "The error of the mixed estimator beside the default's, and how often its band covers",
	Runs: 500, TakesData: true, run: runMixed,
}

// mixedFleet is the paper's design, or a variation on it.
type mixedFleet struct {
	name     string
	mean     string
	subjects int
	// ticks is the number of distinct times that visits are rounded to, or zero to leave them as they are.
	ticks int
	// white replaces all the randomness in the profiles by independent noise of the same size.
	white bool
	// gap leaves out the middle fifth of the domain.
	gap bool
}

func mixedFleets() (fleets []mixedFleet) {
	for _, mean := range paperMeans {
		for _, subjects := range paperSizes {
			fleets = append(fleets, mixedFleet{name: "the paper's", mean: mean, subjects: subjects})
		}
	}
	fleets = append(fleets, mixedFleet{name: "the paper's", mean: "zero", subjects: 200})
	for _, fleet := range []mixedFleet{
		{name: "white noise", subjects: 200, white: true},
		{name: "53 distinct times", subjects: 200, ticks: 53},
		{name: "a gap of a fifth", subjects: 200, gap: true},
		{name: "few subjects", subjects: 12},
	} {
		for _, mean := range paperMeans {
			fleet.mean = mean
			fleets = append(fleets, fleet)
		}
	}
	return fleets
}

// draw simulates the fleet, and returns it with the design that has its true mean.
func (f mixedFleet) draw(seed uint64) (sufficient.Sample, simulate.Design) {
	d := design(f.mean, f.subjects, paperGrid, seed)
	d.Ticks = f.ticks
	fleet := d.Sample()
	if f.white {
		const deviation = 0.75
		rng := rand.New(rand.NewPCG(seed, 0))
		fleet = altered(fleet, func(_ int32, t float64, profile []float64) {
			for u, mean := range d.MeanAt(t) {
				profile[u] = mean + deviation*rng.NormFloat64()
			}
		})
	}
	return fleet.Where(func(visit int) bool { return !f.gap || fleet.Times[visit] < 0.4 || fleet.Times[visit] > 0.6 }), d
}

// mixedKey names a figure in one row of a table. fromFile chooses the table of the user's fleets. what is the
// method whose error is meant, or bandCovers.
type mixedKey struct {
	fromFile bool
	row      int
	what     estimate.Method
}

// bandCovers stands in a mixedKey for whether the band held the whole surface.
const bandCovers = "covered"

// mixedRivals are the estimators that mixed is compared with.
var mixedRivals = []estimate.Method{estimate.Spacings, estimate.PSpline}

func runMixed(ctx context.Context, o Options) (Report, error) {
	fleets := mixedFleets()
	users, err := realFleets(o.Data)
	if err != nil {
		return Report{}, err
	}
	got, err := repeat(ctx, o, func(seed uint64, record map[mixedKey]float64) error {
		for row, fleet := range fleets {
			if err := fleet.measure(seed, func(what estimate.Method, value float64) { record[mixedKey{false, row, what}] = value }); err != nil {
				return err
			}
		}
		for row, fleet := range users {
			if err := fleet.measure(seed, func(what estimate.Method, value float64) { record[mixedKey{true, row, what}] = value }); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return Report{}, err
	}

	errorCells := func(fromFile bool, row int) []Cell {
		of := func(method estimate.Method) values { return got[mixedKey{fromFile, row, method}] }
		return []Cell{
			of(estimate.Spacings).medianCell("%.3g"), of(estimate.PSpline).medianCell("%.3g"), of(estimate.Mixed).medianCell("%.3g"),
			number("%.2f", of(estimate.Mixed).median()/of(estimate.Spacings).median()),
		}
	}
	simulated := newTable("mixed", "Median integrated squared error, and runs in which the 95% band of mixed holds the whole surface",
		"design", "mean", "subjects", "spacings", "p-spline", "mixed", "mixed / spacings", "band covers")
	for row, fleet := range fleets {
		simulated.add(slices.Concat([]Cell{label(fleet.name), label(fleet.mean), count(fleet.subjects)}, errorCells(false, row),
			[]Cell{got[mixedKey{false, row, bandCovers}].rateCell()})...)
	}
	if users == nil {
		return Report{Tables: []Table{simulated}}, nil
	}
	thinned := newTable("mixed-thinned", "Median squared error from a seventh of your visits, against the mean of all of them at each time",
		"fleet", "subjects", "spacings", "p-spline", "mixed", "mixed / spacings")
	for row, fleet := range users {
		thinned.add(append([]Cell{label(fleet.name), count(len(fleet.Subjects))}, errorCells(true, row)...)...)
	}
	return Report{Tables: []Table{simulated, thinned}}, nil
}

// measure judges the estimate and the band that a look with mixed publishes, and the rivals' fits.
func (f mixedFleet) measure(seed uint64, record func(what estimate.Method, value float64)) error {
	fleet, d := f.draw(seed)
	pool, err := unitPool(fleet)
	if err != nil {
		return err
	}
	surface := truthOf(d)
	for _, method := range mixedRivals {
		fit, err := estimate.New(pool, estimate.Options{Method: method, Folds: pool.Folds(folds, seed)})
		if err != nil {
			return err
		}
		record(method, surface.squaredError(fit))
	}

	w, err := watch(d.Points, seed, fmt.Sprintf("time: {domain: [0, 1]}, estimate: {method: mixed, grid: %d, band: 0.95}, tests: []", paperGrid))
	if err != nil {
		return err
	}
	w.send(fleet)
	result, err := w.monitor.Take(w.monitor.Snapshot(&w.state), schemas.Tally{})
	if err != nil {
		return err
	}
	var squares float64
	for i, profile := range result.Estimate.Mean {
		distance := floats.Distance(profile, surface[i], 2)
		squares += distance * distance
	}
	record(estimate.Mixed, squares/float64(paperGrid*d.Points))
	covered, _ := coverage(result.Estimate, d)
	record(bandCovers, indicator(covered))
	return nil
}
