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

func (m *Monitor) estimate(r *Result, pool *sufficient.Pool) error {
	settings, seed := m.config.Estimate, uint64(m.config.Seed)
	o := estimate.Options{
		Method: estimate.Method(settings.Method), Terms: int(settings.Terms.Number), Density: m.density,
		Bandwidth: settings.Bandwidth.Number, Penalty: settings.Penalty.Number, Folds: pool.Folds(settings.Folds, seed),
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
	fit, err := estimate.New(pool, o)
	if err != nil {
		return err
	}

	e := &r.Estimate
	e.Degree, e.Terms, e.Bandwidth, e.Penalty = fit.Degree, fit.Terms, fit.Bandwidth, fit.Penalty
	e.Coefficients = append(e.Coefficients, fit.Coefficients...)
	switch {
	case fit.Validated:
		e.CVError = &fit.CVError
	case pool.Distinct > 1 && !o.Method.Definition().TunesItself && o.Terms == 0 && o.Bandwidth == 0 && o.Penalty == 0:
		r.warn("there are too few subjects or visits to cross-validate, so a rule of thumb tuned the estimate")
	}
	if fit.Terms < o.Terms {
		r.warn("the visit times determine only %d of the %d terms", fit.Terms, o.Terms)
	}
	var unit []float64
	unit, e.Times = m.grid(pool)
	for _, t := range unit {
		e.Mean = append(e.Mean, fit.At(t))
	}
	e.VisitCounts = make([]int, len(unit))
	for _, t := range pool.T {
		e.VisitCounts[int(t*float64(len(unit)-1)+0.5)]++
	}
	addRawMeans(e, pool)
	if settings.Band.Word == "off" {
		return nil
	}

	band, err := estimate.NewBand(pool, o.Folds, unit, settings.Band.Number, seed)
	if errors.Is(err, estimate.ErrTooFewSubjects) {
		r.warn("there is no band: %v", err)
		return nil
	}
	e.Band, e.StandardError, e.Lower, e.Upper = settings.Band.Number, band.StandardError, band.Lower, band.Upper
	// The band has a centre of its own. Widening it to hold the estimate only raises its coverage.
	for i := range band.Lower {
		for u, mean := range e.Mean[i] {
			e.Lower[i][u], e.Upper[i][u] = math.Min(e.Lower[i][u], mean), math.Max(e.Upper[i][u], mean)
		}
	}
	return err
}
