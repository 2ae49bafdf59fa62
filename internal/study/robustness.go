package study

import (
	"context"

	"github.com/meanwatch/meanwatch/sufficient/estimate"
)

var robustness = Experiment{Name: "robustness", Summary: "The error with a large offset, and with rounded times", Runs: 500, run: runRobustness}

// hardships lists the kinds of data. The first is the clean one that the others are compared with.
var hardships = []struct {
	name   string
	offset float64
	ticks  int
}{{name: "clean"}, {name: "offset of 1,000", offset: 1000}, {name: "53 distinct times", ticks: 53}}

var bothSpacings = []estimate.Method{estimate.Spacings, estimate.SpacingsLiteral}

type robustnessKey struct {
	hardship int
	method   estimate.Method
}

func runRobustness(ctx context.Context, o Options) (Report, error) {
	got, err := repeat(ctx, o, func(seed uint64, record map[robustnessKey]float64) error {
		for i, hardship := range hardships {
			d := design("mu1", 200, paperGrid, seed)
			d.Offset, d.Ticks = hardship.offset, hardship.ticks
			pool, err := unitPool(d.Sample())
			if err != nil {
				return err
			}
			surface := truthOf(d)
			for _, method := range bothSpacings {
				fit, err := estimate.New(pool, estimate.Options{Method: method, Folds: pool.Folds(folds, seed)})
				if err != nil {
					return err
				}
				record[robustnessKey{i, method}] = surface.squaredError(fit)
			}
		}
		return nil
	})
	if err != nil {
		return Report{}, err
	}
	table := newTable("robustness", "Median integrated squared error on mu1 with 200 subjects",
		"data", "default", "default over clean", "literal", "literal over clean")
	for i, hardship := range hardships {
		row := []Cell{label(hardship.name)}
		for _, method := range bothSpacings {
			errors := got[robustnessKey{i, method}]
			row = append(row, errors.medianCell("%.3g"), number("%.2f", errors.median()/got[robustnessKey{0, method}].median()))
		}
		table.add(row...)
	}
	return Report{Tables: []Table{table}}, nil
}
