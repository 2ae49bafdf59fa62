package look

import (
	"fmt"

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
	// digest is a hash of the file's content.
	digest uint64
	// baselineSpan is the first and last time of a baseline. It is nil if that has only one time.
	baselineSpan []float64
	// completeReference holds those of the reference's visits that have no filled value.
	completeReference sufficient.Sample
}

// newTest prepares a test, and reads its file if it has one.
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
	// Where the file lies, and whether the test alerts, change no look, so they stay out of the monitor's fingerprint.
	// Alert is also a pointer, whose address would differ between processes.
	t.File, t.Alert = "", nil
	return t, err
}

// testAll runs the monitor's tests in order, and records them in r.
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
	return m.testMean(r, t, c.pool, c.Axis)
}

// testMean runs one of the paper's tests of the mean surface, and explains any departure.
func (m *Monitor) testMean(r *Result, t test, pool *sufficient.Pool, axis display.Axis) error {
	if t.baselineSpan != nil && (t.baselineSpan[1] < pool.Lo || t.baselineSpan[0] > pool.Hi) {
		r.record(t, gof.Result{Insufficient: "the baseline's times do not overlap the fleet's; they must be on one axis: both dates, both numbers or both ages"})
		return nil
	}
	outcome, err := gof.Run(pool, t.options)
	if err != nil {
		return err
	}
	slack := 0.01 * (pool.Hi - pool.Lo)
	if t.baselineSpan != nil && (pool.Times[0] < t.baselineSpan[0]-slack || pool.Times[len(pool.T)-1] > t.baselineSpan[1]+slack) {
		r.warn("the baseline of test %q covers only %s to %s; beyond, its end values are held", t.Name, axis.Time(t.baselineSpan[0]), axis.Time(t.baselineSpan[1]))
	}
	result := r.record(t, outcome)
	result.Standardized = pool.Standardize
	if result.Verdict == schemas.Departed {
		m.explain(result, outcome, pool, axis)
	}
	return nil
}

// record adds a test's outcome to the look, with its verdict. The caller may complete the record that it returns,
// until the next one is added.
func (r *Result) record(t test, outcome gof.Result) *schemas.Test {
	result := schemas.Test{
		Name: t.Name, Hypothesis: t.Hypothesis, Level: t.Level, Tolerance: t.Tolerance,
		Verdict: schemas.Insufficient, Reason: outcome.Insufficient, PValue: 1, GaussianPValue: 1,
	}
	if outcome.Insufficient == "" {
		result.Statistic, result.CriticalValue, result.PValue = outcome.Statistic, outcome.CriticalValue(t.Level), outcome.PValue
		result.Z, result.GaussianPValue, result.Effect = outcome.Z, outcome.GaussianPValue(), outcome.Effect
		result.Verdict = schemas.Consistent
		if outcome.PValue <= t.Level {
			result.Verdict = schemas.Departed
		}
	}
	r.Tests = append(r.Tests, result)
	r.Evidence = append(r.Evidence, outcome)
	return &r.Tests[len(r.Tests)-1]
}
