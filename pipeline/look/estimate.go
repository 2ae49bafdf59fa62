package look

import (
	"errors"
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/estimate"
)

func (m *Monitor) emptyEstimate() schemas.Estimate {
	p := m.config.Profile
	e := schemas.Estimate{
		Method: m.config.Estimate.Method, Channels: p.Channels, Labels: p.Labels,
		Times: []float64{}, VisitCounts: []int{}, Mean: [][]float64{}, Coefficients: [][]float64{},
	}
	if positions := p.Positions(); positions != nil {
		e.Positions = slices.Repeat(positions, p.ChannelCount())
	}
	return e
}

// grid returns the output times, in [0, 1] and on the pool's axis.
func (m *Monitor) grid(pool *sufficient.Pool) (unit, times []float64) {
	last := m.config.Estimate.Grid - 1
	for i := range last {
		t := float64(i) / float64(last)
		unit, times = append(unit, t), append(times, pool.Lo+t*(pool.Hi-pool.Lo))
	}
	return append(unit, 1), append(times, pool.Hi)
}

// estimateOptions turns the monitor's settings into the options for a pool.
func (m *Monitor) estimateOptions(pool *sufficient.Pool) estimate.Options {
	settings := m.config.Estimate
	o := estimate.Options{
		Method: estimate.Method(settings.Method), Terms: int(settings.Terms.Number), Density: m.density,
		Bandwidth: settings.Bandwidth.Number, Penalty: settings.Penalty.Number, Folds: pool.Folds(settings.Folds, uint64(m.config.Seed)),
	}
	switch {
	case settings.Degree.Word != "auto":
		o.Degrees = []int{int(settings.Degree.Number)}
	case settings.Terms.Word == "rate":
		o.Degrees = []int{2}
	}
	if settings.Terms.Word == "rate" {
		o.Terms = estimate.RateTerms(len(pool.T), o.Degrees[0])
	}
	return o
}

// estimate fits the mean surface, and records it in r with the raw means and any band.
func (m *Monitor) estimate(r *Result, pool *sufficient.Pool) error {
	o := m.estimateOptions(pool)
	fit, err := estimate.New(pool, o)
	if err != nil {
		return err
	}

	e := &r.Estimate
	e.Degree, e.Terms, e.Bandwidth, e.Penalty = fit.Degree, fit.Terms, fit.Bandwidth, fit.Penalty
	e.Coefficients = append(e.Coefficients, fit.Coefficients...)
	needsTuning := !o.Method.Definition().TunesItself && o.Terms == 0 && o.Bandwidth == 0 && o.Penalty == 0
	switch {
	case fit.Validated:
		e.CVError = &fit.CVError
	case needsTuning && pool.Distinct > 1:
		r.warn("there are too few subjects or visits to cross-validate, so a rule of thumb tuned the estimate")
	}
	if fit.Terms < o.Terms {
		r.warn("the visit times determine only %d of the %d terms", fit.Terms, o.Terms)
	}
	unitTimes, times := m.grid(pool)
	e.Times = times
	for _, t := range unitTimes {
		e.Mean = append(e.Mean, fit.At(t))
	}
	// Each visit counts at the nearest time of the grid.
	e.VisitCounts = make([]int, len(times))
	for _, t := range pool.T {
		e.VisitCounts[int(t*float64(len(times)-1)+0.5)]++
	}
	addRawMeans(e, pool)
	if m.config.Estimate.Band.Word == "off" {
		return nil
	}
	return m.addBand(r, pool, o, unitTimes)
}

// fewestForPlainBand is about the smallest fleet in which the band without a correction holds its level.
const fewestForPlainBand = 50

// addBand adds a confidence band to the estimate in r, or warns that the fleet is too small for one.
func (m *Monitor) addBand(r *Result, pool *sufficient.Pool, o estimate.Options, unitTimes []float64) error {
	// The other methods keep the plain band, because the figures that a release gave must not change.
	corrected := o.Method == estimate.Mixed
	newBand := estimate.NewBand
	if corrected {
		newBand = estimate.NewCorrectedBand
	}
	level := m.config.Estimate.Band.Number
	band, err := newBand(pool, o.Folds, unitTimes, level, uint64(m.config.Seed))
	if errors.Is(err, estimate.ErrTooFewSubjects) {
		r.warn("there is no band: %v", err)
		return nil
	}
	if err != nil {
		return err
	}
	if !corrected && len(pool.Subjects) < fewestForPlainBand {
		r.warn("with under %d subjects the band may be too narrow; that of estimate.method: mixed allows for a small fleet", fewestForPlainBand)
	}

	e := &r.Estimate
	e.Band, e.StandardError, e.Lower, e.Upper = level, band.StandardError, band.Lower, band.Upper
	// The band has a centre of its own. Widening it to hold the estimate only raises its coverage.
	for i, profile := range e.Mean {
		for u, mean := range profile {
			e.Lower[i][u] = math.Min(e.Lower[i][u], mean)
			e.Upper[i][u] = math.Max(e.Upper[i][u], mean)
		}
	}
	return nil
}
