// Package look takes a look: it estimates a monitor's mean surface and runs its tests.
//
// A look is a pure function of the set of visits and the configuration. The aggregator and the
// analyze command both call [Monitor.Take].
package look

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/internal/monitor/rhythm"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/change"
	"github.com/meanwatch/meanwatch/sufficient/gof"
)

// Monitor is a monitor's settings, made ready for looks.
type Monitor struct {
	config   config.Monitor
	metric   sufficient.Metric
	density  sufficient.Density
	tests    []test
	notes    []string // warnings that hold for every look
	settings string   // all that a look depends on besides the visits
}

// New reads the files that a monitor's tests name. Its number of points must be known.
func New(m config.Monitor, limits config.Limits) (*Monitor, error) {
	if m.Profile.Points == 0 {
		return nil, config.Errorf("monitor %s: set profile.points, the number of values in a profile", m.Name)
	}
	out := &Monitor{config: m, metric: metricOf(m.Profile), density: m.Estimate.KnownDensity()}
	for _, doubt := range m.Columns.Doubts {
		out.notes = append(out.notes, "init was not sure: "+doubt+"; once this is settled, remove it from columns.doubts")
	}
	lo, hi, _ := m.Time.Bounds()
	out.settings = fmt.Sprint(m.Name, m.Seed, lo, hi, m.Time.Window, m.Time.Quorum, m.Time.Origin, out.metric, m.Estimate,
		m.Time.Zone, m.Profile.Wild, m.Profile.Unit)
	for _, settings := range m.Tests {
		t, err := out.newTest(settings, limits)
		if err != nil {
			return nil, config.Errorf("monitor %s, test %s: %w", m.Name, settings.Name, err)
		}
		out.tests = append(out.tests, t)
		// How a test alerts changes no look. Alert is a pointer too, whose address would differ between processes.
		t.Alert, t.Labels = nil, nil
		out.settings += fmt.Sprint(t.Test, t.digest)
	}
	if a := m.Alerts; a.Quiet > 0 || a.Units > 0 {
		out.settings += fmt.Sprint(" quiet and units ", a.Quiet, a.Units)
	}
	return out, nil
}

func metricOf(p config.Profile) sufficient.Metric {
	metric := sufficient.Metric{Measure: p.Measure.List, Standardize: p.Scale == "standardize"}
	switch p.Measure.Word {
	case "uniform":
		metric.Measure = slices.Repeat([]float64{1 / float64(p.Points)}, p.Points)
	case "trapezoid":
		channels := p.ChannelCount()
		one := sufficient.Trapezoid(p.Points / channels)
		for i := range one {
			if last := len(p.Grid) - 1; last > 0 {
				one[i] = (p.Grid[min(i+1, last)] - p.Grid[max(i-1, 0)]) / (2 * (p.Grid[last] - p.Grid[0]))
			}
			one[i] /= float64(channels)
		}
		metric.Measure = slices.Repeat(one, channels)
	}
	return metric
}

// Snapshot is what a look needs of a state. It stays valid while the state changes.
type Snapshot struct {
	// Expired lists the subjects that taking it removed visits from.
	Expired []string

	sample sufficient.Sample
	digest uint64
	window sufficient.Window
	filled filledVisits
}

// Snapshot first forgets the visits that have left the monitor's window.
func (m *Monitor) Snapshot(state *sufficient.State) Snapshot {
	axis := m.config.Time
	s := Snapshot{sample: state.Sample(axis.Ages()), window: axis.NewWindow()}
	if axis.Window.Value > 0 {
		s.window.ObserveSample(s.sample)
		s.Expired = state.Expire(s.window.Start())
		s.sample = state.Sample(false)
	}
	s.digest, s.filled = state.Digest(), findFilled(state, s.sample)
	return s
}

// ID returns the id that a look at a snapshot has.
func (m *Monitor) ID(s Snapshot, tally schemas.Tally) string {
	sum := sha256.Sum256(fmt.Append(nil, m.settings, s.digest, tally.Rejected))
	return hex.EncodeToString(sum[:8])
}

// Account returns what became of the input.
func (s Snapshot) Account(tally schemas.Tally) schemas.Accounting {
	held := len(s.sample.Times)
	// Contributions come before the checkpoint that counts their rows.
	rows := max(tally.Rows, held+tally.Rejected)
	return schemas.Accounting{Rows: rows, Accepted: held, Superseded: rows - held - tally.Rejected, Lost: tally.Lost}
}

// Result is a look, and for alerting the bootstrap behind each of its tests.
type Result struct {
	schemas.Look
	Evidence []gof.Result
	// Rhythms and Singles have all the units behind the look's Quiet and Units. Singles may be nil.
	Rhythms rhythm.Fleet
	Singles *change.Singles

	// pool and unchanged, which is by the tests' names, serve the methods of further.go and level.go.
	pool      *sufficient.Pool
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
	r.Stamp = schemas.Stamp{Monitor: m.config.Name, LookID: m.ID(s, tally), At: began.UTC().Truncate(time.Microsecond)}
	r.Summary = schemas.Summary{
		Subjects: len(v.Subjects), Visits: len(v.Times), Points: m.config.Profile.Points,
		Rejected: tally.Rejected, Filled: v.Filled, Input: s.Account(tally),
		Domain: []float64{v.lo, v.hi}, TimeAxis: v.Kind, Zone: v.Zone.String(), Unit: m.config.Profile.Unit,
		Wild: m.noWild(), Warnings: append(append([]string{}, m.notes...), v.warnings...),
	}
	r.Estimate, r.Tests = m.emptyEstimate(), []schemas.Test{}
	if unread := tally.Lost - tally.Vanished; unread > 0 {
		r.warn("retention removed %d messages before they were read, or compaction did, so their visits are missing", unread)
	}
	if tally.Vanished > 0 {
		r.warn("up to %d rows are missing from the changelog, and have not been rebuilt from the visits topic", tally.Vanished)
	}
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
	r.Subjects, r.Visits, r.Domain, r.Wild = len(c.Subjects), len(c.Times), []float64{c.lo, c.hi}, c.wild
	m.inspect(&r, c.pool, c.Axis)
	r.warnOfUnconfirmed(c)
	m.findQuiet(&r, v)
	// The estimate and the tests run side by side, so that neither leaves a core idle.
	var tested Result
	var failures [2]error
	kernel.Parallel(len(failures), func(job int) {
		if job == 0 {
			failures[job] = m.testAll(&tested, c)
		} else if withEstimate {
			failures[job] = m.estimate(&r, c.pool)
		}
	})
	r.Tests, r.Evidence, r.Warnings = append(r.Tests, tested.Tests...), tested.Evidence, append(r.Warnings, tested.Warnings...)
	r.pool, r.unchanged = c.pool, tested.unchanged
	if err := errors.Join(failures[:]...); err != nil {
		return r, err
	}
	m.checkFilled(&r, c, s.filled)
	m.findSingles(&r, c)
	return r, nil
}

func (r *Result) warn(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}
