// Package look takes a look: it estimates a monitor's mean surface and runs its tests.
//
// A look is a pure function of the set of visits and the configuration. The aggregator and the
// analyze command both call [Monitor.Take].
//
// [New] prepares a [Monitor] once. Each look then goes through these steps:
//
//  1. [Monitor.Snapshot] drops the visits that have left the window, and keeps the rest apart from the changing state.
//  2. view.go puts them on the monitor's time axis, and leaves out those outside its domain.
//  3. wild.go finds the wild visits, and pools the visits that count.
//  4. estimate.go fits the surface. Meanwhile test.go runs the paper's tests, and unchanged.go the test unchanged.
//  5. departure.go and summary.go describe what those two found, in a sentence.
//  6. warnings.go and filled.go warn of data that could mislead, and units.go judges single units.
//
// A look remembers nothing of earlier ones. The alert rule does, and asks a [Result] further questions
// through the methods in further.go, cycle_part.go and level.go.
package look

import (
	"errors"
	"fmt"
	"time"

	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/internal/monitor/rhythm"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/change"
	"github.com/meanwatch/meanwatch/sufficient/gof"
)

// Result is a look, with what the alert rule needs beyond the published fields.
type Result struct {
	schemas.Look
	// Evidence has the bootstrap behind each of the look's Tests, in the same order.
	Evidence []gof.Result
	// Rhythms and Singles have all the units, of which the look's Quiet and Units name only the first few.
	// Singles is nil if single units were not judged.
	Rhythms rhythm.Fleet
	Singles *change.Singles
	// Erasures are the snapshot's. Erasing a subject that has no visits left does not change a look's id,
	// so a caller that reuses a look must set them from each new snapshot.
	Erasures map[string]sufficient.Origin

	// pool has the visits that the look counted. It is nil if there were none.
	pool *sufficient.Pool
	// unchanged holds each test of the hypothesis unchanged by its name, ready to be run again.
	unchanged map[string]*unchangedTest
	// inFilled names the tests whose departure may lie in filled values.
	inFilled []string
}

// Take takes a look. Only its At and Seconds depend on the clock.
func (m *Monitor) Take(s Snapshot, tally schemas.Tally) (Result, error) {
	return m.take(s, tally, true)
}

// Test takes a look without the estimate.
func (m *Monitor) Test(s Snapshot, tally schemas.Tally) (Result, error) {
	return m.take(s, tally, false)
}

func (m *Monitor) take(s Snapshot, tally schemas.Tally, withEstimate bool) (r Result, err error) {
	began := time.Now()
	defer func() { r.Seconds = time.Since(began).Seconds() }()
	v := m.view(s)
	r = m.newResult(s, v, tally)
	r.At = began.UTC().Truncate(time.Microsecond)
	if len(v.Times) == 0 {
		r.warn("there are no visits to look at")
		for _, t := range m.tests {
			r.record(t, gof.Result{Insufficient: "there are no visits"})
		}
		return r, nil
	}

	c, err := m.count(v)
	if err != nil {
		return r, err
	}
	// These differ from the view's where wild visits were excluded.
	r.Subjects, r.Visits, r.Domain = len(c.Subjects), len(c.Times), []float64{c.lo, c.hi}
	r.Wild, r.pool = c.wild, c.pool
	m.warnOfData(&r, c.pool, c.Axis)
	r.warnOfUnconfirmed(c)
	m.findQuiet(&r, v)
	if err := m.estimateAndTest(&r, c, withEstimate); err != nil {
		return r, err
	}
	m.checkFilled(&r, c, s.filled)
	m.findSingles(&r, c)
	return r, nil
}

// newResult returns a look that describes its input, and has no estimate or test yet.
func (m *Monitor) newResult(s Snapshot, v view, tally schemas.Tally) (r Result) {
	r.Stamp = schemas.Stamp{Monitor: m.config.Name, LookID: m.ID(s, tally)}
	r.Summary = schemas.Summary{
		Subjects: len(v.Subjects), Visits: len(v.Times), Points: m.config.Profile.Points,
		Rejected: tally.Rejected, Filled: v.Filled, Input: s.Account(tally),
		Domain: []float64{v.lo, v.hi}, TimeAxis: v.Kind, Zone: v.Zone.String(), Unit: m.config.Profile.Unit,
		Wild: m.noWild(), Warnings: []string{},
	}
	r.Estimate, r.Tests = m.emptyEstimate(), []schemas.Test{}
	r.Erasures = s.Erasures
	r.Warnings = append(r.Warnings, m.warnings...)
	r.Warnings = append(r.Warnings, v.warnings...)
	if unread := tally.Lost - tally.Vanished; unread > 0 {
		r.warn("retention removed %d messages before they were read, or compaction did, so their visits are missing", unread)
	}
	if tally.Vanished > 0 {
		r.warn("up to %d rows are missing from the changelog, and have not been rebuilt from the visits topic", tally.Vanished)
	}
	return r
}

// estimateAndTest runs the estimate and the tests side by side, so that neither leaves a core idle. The
// tests write to a result of their own, which is merged afterwards, so the order of warnings is fixed.
func (m *Monitor) estimateAndTest(r *Result, c counted, withEstimate bool) error {
	var tested Result
	var testErr, estimateErr error
	kernel.Parallel(2, func(job int) {
		if job == 0 {
			testErr = m.testAll(&tested, c)
		} else if withEstimate {
			estimateErr = m.estimate(r, c.pool)
		}
	})
	r.Tests = append(r.Tests, tested.Tests...)
	r.Warnings = append(r.Warnings, tested.Warnings...)
	r.Evidence, r.unchanged = tested.Evidence, tested.unchanged
	return errors.Join(testErr, estimateErr)
}

func (r *Result) warn(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}
