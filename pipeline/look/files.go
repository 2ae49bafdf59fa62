package look

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"sort"

	"github.com/meanwatch/meanwatch/internal/monitor/intake"
	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/layouts"
	"github.com/meanwatch/meanwatch/internal/table/missing"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/sufficient"
)

// byNumber matches a column, or a range of them, that is given by its number.
var byNumber = regexp.MustCompile(`^[0-9]+(-[0-9]*)?$`)

// readBaseline reads a test's table as a surface. That is linear between the table's times, and
// keeps its first and last profile beyond them.
func (m *Monitor) readBaseline(t *test) error {
	times, profiles, err := m.readBaselineInEitherForm(t)
	if err != nil {
		return err
	}
	var state sufficient.State
	for i, time := range times {
		state.Add(sufficient.Contribution{Changes: []sufficient.Change{{Time: time, Profile: profiles[i]}}})
	}
	t.digest = state.Digest()
	last := len(times) - 1
	if last > 0 {
		t.baselineSpan = []float64{times[0], times[last]}
	}
	t.options.Baseline = func(time float64) (before, after []float64, share float64) {
		i := sort.SearchFloat64s(times, time)
		if i == 0 || i > last {
			return profiles[min(i, last)], profiles[min(i, last)], 0
		}
		return profiles[i-1], profiles[i], (time - times[i-1]) / (times[i] - times[i-1])
	}
	return nil
}

// readBaselineInEitherForm reads the table with the settings for the monitor's own files. If that fails it
// tries without them, since a table from analyze --out is written in its own way. It reports the first error.
func (m *Monitor) readBaselineInEitherForm(t *test) (times []float64, profiles [][]float64, err error) {
	options := intake.TableOptions(m.config)
	// Columns that the monitor gives by number are those of its visits, which a baseline does not share.
	if byNumber.MatchString(options.Time) {
		options.Time = ""
	}
	if slices.ContainsFunc(options.Profile, byNumber.MatchString) {
		options.Profile = nil
	}
	options.Missing = missing.New(nil, m.config.Profile.MissingValues) // checkBaseline applies profile.valid
	times, profiles, err = m.readBaselineTable(t, options)
	if err == nil {
		return times, profiles, nil
	}
	plain := table.Options{Zone: options.Zone, Missing: options.Missing, KeepOrder: options.KeepOrder, Points: options.Points}
	times, profiles, plainErr := m.readBaselineTable(t, plain)
	if plainErr != nil {
		return nil, nil, err
	}
	return times, profiles, nil
}

// readBaselineTable reads the table, checks it, and puts its profiles on the monitor's grid.
func (m *Monitor) readBaselineTable(t *test, options table.Options) (times []float64, profiles [][]float64, err error) {
	times, layout, profiles, err := layouts.ReadSurface(t.File, options)
	if err != nil {
		return nil, nil, err
	}
	if err := checkBaseline(profiles, m.config.Profile.Valid); err != nil {
		return nil, nil, fmt.Errorf("%s: %w", t.File, err)
	}
	held, err := intake.Align(m.config, layout.Names, profiles)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", t.File, err)
	}
	if held > 0 {
		m.warnings = append(m.warnings, fmt.Sprintf("the baseline of test %q does not reach %d of the grid's points, and its end values are held there, which can make a departure", t.Name, held))
	}
	return times, profiles, nil
}

// checkBaseline refuses a value outside profile.valid. A smooth curve through readings can overshoot
// their range, so a value may be outside by a tenth of the spread of the baseline's valid values.
func checkBaseline(profiles [][]float64, valid []float64) error {
	if valid == nil {
		return nil
	}
	values := slices.Concat(profiles...)
	inside := slices.DeleteFunc(slices.Clone(values), func(value float64) bool { return value < valid[0] || value > valid[1] })
	slack := 0.0
	if len(inside) > 0 {
		slack = (slices.Max(inside) - slices.Min(inside)) / 10
	}
	for _, value := range values {
		if value < valid[0]-slack || value > valid[1]+slack {
			return fmt.Errorf("the value %g is outside profile.valid, and a baseline must be complete", value)
		}
	}
	return nil
}

// readReference reads the visits that a test compares the fleet with. They are read, and their wild visits
// treated, as the monitor's own are.
func (m *Monitor) readReference(t *test, limits config.Limits) error {
	files, err := intake.Open(context.Background(), []string{t.File}, m.config, intake.TableOptions(m.config))
	if err != nil {
		return err
	}
	defer files.Close()
	var state sufficient.State
	tally, warnings, err := files.Load(&state, limits)
	if err != nil {
		return err
	}
	if state.Visits() == 0 {
		return fmt.Errorf("%s has no usable visits %q", t.File, warnings)
	}
	if point, found := files.EmptyPoint(); found {
		return fmt.Errorf("%s has no value at %s, so the fleet would be compared with filled values there; supply them, or leave the point out with columns.profile", t.File, point)
	}
	if tally.Rejected > 0 {
		m.warnings = append(m.warnings, fmt.Sprintf("%d of the %d rows in the reference of test %q were rejected; analyze that file to see why", tally.Rejected, tally.Rows, t.Name))
	}
	sample := state.Sample(m.config.Time.Ages())
	for _, warning := range missing.CodeWarnings(sample.Profiles) {
		m.warnings = append(m.warnings, fmt.Sprintf("in the reference of test %q, %s", t.Name, warning))
	}
	t.options.Reference, _ = m.onAxis(sample)
	t.digest = state.Digest()
	t.options.Reference, err = m.withoutWild(t.options.Reference)
	t.completeReference = findFilled(&state, t.options.Reference).complete(t.options.Reference)
	return err
}
