package look

import (
	"fmt"
	"math"

	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/gof"
)

// test is a test's settings, with its file read.
type test struct {
	config.Test
	options gof.Options
	// digest stands for the file's content, and baseline is the span of its times, if it has several.
	digest   uint64
	baseline []float64
	// completeReference holds those of the reference's visits that have no filled value.
	completeReference sufficient.Sample
}

func (m *Monitor) newTest(settings config.Test, limits config.Limits) (t test, err error) {
	t = test{Test: settings, options: gof.Options{
		Hypothesis: gof.Hypothesis(settings.Hypothesis), Weights: gof.Weights(settings.Weights), Density: m.density,
		Multipliers: gof.Multipliers(settings.Multipliers), Draws: settings.Draws,
		Groups: int(settings.Groups.Number), Seed: uint64(m.config.Seed),
	}}
	copy(t.options.Modes[:], settings.Modes)
	switch t.options.Hypothesis {
	case gof.Baseline:
		err = m.readBaseline(&t)
	case gof.Reference:
		err = m.readReference(&t, limits)
	}
	// Where the file lies, and whether the test alerts, do not matter to a look.
	t.File, t.Alert = "", nil
	return t, err
}

func (m *Monitor) testAll(r *Result, c counted) error {
	for _, t := range m.tests {
		if err := m.testOne(r, t, c); err != nil {
			return fmt.Errorf("test %s: %w", t.Name, err)
		}
	}
	return nil
}

func (m *Monitor) testOne(r *Result, t test, c counted) error {
	if t.Hypothesis == config.Unchanged {
		return m.testUnchanged(r, t, c)
	}
	return m.test(r, t, c.pool, c.Axis)
}

func (m *Monitor) test(r *Result, t test, pool *sufficient.Pool, axis display.Axis) error {
	if t.baseline != nil && (t.baseline[1] < pool.Lo || t.baseline[0] > pool.Hi) {
		r.record(t, gof.Result{Insufficient: "the baseline's times do not overlap the fleet's; they must be on one axis: both dates, both numbers or both ages"})
		return nil
	}
	outcome, err := gof.Run(pool, t.options)
	if err != nil {
		return err
	}
	slack := 0.01 * (pool.Hi - pool.Lo)
	if t.baseline != nil && (pool.Times[0] < t.baseline[0]-slack || pool.Times[len(pool.T)-1] > t.baseline[1]+slack) {
		r.warn("the baseline of test %q covers only %s to %s; beyond, its end values are held", t.Name, axis.Time(t.baseline[0]), axis.Time(t.baseline[1]))
	}
	result := r.record(t, outcome)
	result.Standardized = pool.Standardize
	if result.Verdict == schemas.Departed {
		m.explain(result, outcome, pool, axis)
	}
	return nil
}

func (r *Result) record(t test, outcome gof.Result) *schemas.Test {
	result := schemas.Test{
		Name: t.Name, Hypothesis: t.Hypothesis, Level: t.Level, Tolerance: t.Tolerance,
		Verdict: schemas.Insufficient, Reason: outcome.Insufficient, PValue: 1, GaussianPValue: 1,
	}
	if outcome.Insufficient == "" {
		result.Statistic, result.CriticalValue, result.PValue = outcome.Statistic, outcome.CriticalValue(t.Level), outcome.PValue
		result.Z, result.GaussianPValue, result.Effect = outcome.Z, outcome.GaussianPValue(), outcome.Effect
		if result.Verdict = schemas.Consistent; outcome.PValue <= t.Level {
			result.Verdict = schemas.Departed
		}
	}
	r.Tests, r.Evidence = append(r.Tests, result), append(r.Evidence, outcome)
	return &r.Tests[len(r.Tests)-1]
}

// explain says where a departure is largest, and who contributes most to it.
func (m *Monitor) explain(result *schemas.Test, outcome gof.Result, pool *sufficient.Pool, axis display.Axis) {
	const mostLeaders = 10
	_, times := m.grid(pool)
	d := &schemas.Departure{ByTime: make([]float64, len(times)), ByPoint: make([]float64, pool.Points()), Leaders: []schemas.Leader{}}
	largest, measure := -1.0, 0.0
	for u, scale := range pool.Scale {
		if scale > 0 {
			measure += pool.Measure[u]
		}
	}
	for i, time := range times {
		for u, size := range outcome.Departure(time) {
			scaled := math.Abs(size * pool.Scale[u])
			d.ByTime[i] += scaled * scaled * pool.Measure[u] / measure
			d.ByPoint[u] += scaled * scaled / float64(len(times))
			if scaled > largest {
				largest, d.Time, d.Point, d.Size = scaled, time, u, size
			}
		}
	}
	for _, squares := range [][]float64{d.ByTime, d.ByPoint} {
		for i, square := range squares {
			squares[i] = math.Sqrt(square)
		}
	}
	leaders, outline := outcome.Explain(mostLeaders)
	for _, leader := range leaders {
		d.Leaders = append(d.Leaders, schemas.Leader(leader))
	}
	d.Label = m.config.Profile.Describe(d.Point)
	result.Departure = d
	result.Reason = m.describeDeparture(result, outline, axis)
}
