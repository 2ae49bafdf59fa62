package study

import (
	"context"
	"errors"
	"fmt"

	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/estimate"
)

var heldout = Experiment{Name: "heldout", Summary: "Each estimator's error on held-out subjects of your file (paper)", Runs: 5, NeedsData: true, run: runHeldout}

var heldoutMethods = []estimate.Method{estimate.SpacingsLiteral, estimate.Spacings, estimate.LocalLinear, estimate.PSpline, estimate.Mixed}

// PoolOf returns the visits that a monitor's look at a state counts.
func PoolOf(m config.Monitor, state *sufficient.State) (*sufficient.Pool, error) {
	m.Tests = nil
	monitor, err := look.New(m, config.Limits{})
	if err != nil {
		return nil, err
	}
	return monitor.Pool(monitor.Snapshot(state))
}

type heldoutKey struct {
	method estimate.Method
	what   string
	fold   int32
}

func runHeldout(ctx context.Context, o Options) (Report, error) {
	if o.Data == nil {
		return Report{}, errors.New("it needs a file of visits")
	}
	if n := len(o.Data.Subjects); n < folds || o.Data.Distinct < 2 {
		return Report{}, fmt.Errorf("it needs %d subjects and 2 distinct times, and the data have %d and %d", folds, n, o.Data.Distinct)
	}
	got, err := repeat(ctx, o, func(seed uint64, record map[heldoutKey]float64) error { return holdOut(ctx, o.Data, seed, record) })
	if err != nil {
		return Report{}, err
	}
	blocks := func(method estimate.Method, what string) (all values) {
		for fold := range int32(folds) {
			all = append(all, got[heldoutKey{method, what, fold}]...)
		}
		return all
	}
	// The blocks share their subjects, so quartiles stand in for standard errors.
	table := newTable("heldout", fmt.Sprintf("Squared error on %d held-out blocks of subjects, each tuned without them: medians and quartiles", folds*o.Runs),
		"estimator", "tuning", "error", "log-ratio to literal", "literal is better in")
	for _, method := range heldoutMethods {
		tuning := fmt.Sprintf("penalty %.2g", blocks(method, "penalty").median())
		if method == estimate.LocalLinear {
			tuning = fmt.Sprintf("bandwidth %.2g", blocks(method, "bandwidth").median())
		} else if method.Series() {
			degree, terms := usualModel(blocks(method, "degree"), blocks(method, "terms"))
			tuning = fmt.Sprintf("degree %s, terms %s", degree.Text, terms.Text)
		}
		ratios := blocks(method, "error").logRatios(blocks(estimate.SpacingsLiteral, "error"))
		table.add(label(string(method)), label(tuning), blocks(method, "error").quartilesCell("%.3g"), ratios.quartilesCell("%+.3f"),
			number("%.2f", ratios.where(func(ratio float64) bool { return ratio > 0 }).mean()))
	}
	return Report{Tables: []Table{table}}, nil
}

// holdOut splits the subjects once. For each fold it tunes and fits on the others, and scores on it.
func holdOut(ctx context.Context, data *sufficient.Pool, seed uint64, record map[heldoutKey]float64) error {
	outer := data.Folds(folds, seed)
	for fold := range int32(folds) {
		isHeld := func(visit int) bool { return outer[data.Subject[visit]] == fold }
		training, err := sufficient.NewPool(data.Where(func(visit int) bool { return !isHeld(visit) }), data.Lo, data.Hi, data.Metric)
		if err != nil {
			return err
		}
		for _, method := range heldoutMethods {
			fit, err := estimate.New(training, estimate.Options{Method: method, Folds: training.Folds(folds, seed+1)})
			if err := errors.Join(err, ctx.Err()); err != nil {
				return err
			}
			for what, value := range tuningOf(fit) {
				record[heldoutKey{method, what, fold}] = value
			}
			record[heldoutKey{method, "error", fold}] = predictionError(fit, data, isHeld)
		}
	}
	return nil
}

// predictionError returns a fit's mean squared error on the held-out visits, over the points that have weight.
func predictionError(fit *estimate.Fit, data *sufficient.Pool, isHeld func(visit int) bool) float64 {
	var squares, counted float64
	for i, t := range data.T {
		if !isHeld(i) {
			continue
		}
		for u, predicted := range fit.At(t) {
			miss := (data.Profiles[i][u] - predicted) * data.Scale[u]
			squares += miss * miss
			counted += indicator(data.Scale[u] > 0)
		}
	}
	return squares / max(1, counted)
}
