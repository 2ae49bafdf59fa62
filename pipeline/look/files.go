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

var byNumber = regexp.MustCompile(`^[0-9]+(-[0-9]*)?$`)

// readBaseline makes a table a surface: linear between its times, and held beyond them.
func (m *Monitor) readBaseline(t *test) error {
	// Columns that the monitor gives by number are those of its visits, which a baseline does not share.
	options := intake.TableOptions(m.config)
	if byNumber.MatchString(options.Time) {
		options.Time = ""
	}
	if slices.ContainsFunc(options.Profile, byNumber.MatchString) {
		options.Profile = nil
	}
	options.Missing = missing.New(nil, m.config.Profile.MissingValues) // checkBaseline applies profile.valid
	read := func(options table.Options) ([]float64, [][]float64, error) {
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
			m.notes = append(m.notes, fmt.Sprintf("the baseline of test %q does not reach %d of the grid's points, and its end values are held there, which can make a departure", t.Name, held))
		}
		return times, profiles, nil
	}
	times, profiles, err := read(options)
	if err != nil {
		// It may be written unlike the visits, as one from analyze --out is.
		var again error
		if times, profiles, again = read(table.Options{Zone: options.Zone, Missing: options.Missing, KeepOrder: options.KeepOrder, Points: options.Points}); again != nil {
			return err
		}
	}
	var state sufficient.State
	for i, time := range times {
		state.Add(sufficient.Contribution{Changes: []sufficient.Change{{Time: time, Profile: profiles[i]}}})
	}
	last := len(times) - 1
	if t.digest = state.Digest(); last > 0 {
		t.baseline = []float64{times[0], times[last]}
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

// readReference reads visits as the monitor's own files are read.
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
		m.notes = append(m.notes, fmt.Sprintf("%d of the %d rows in the reference of test %q were rejected; analyze that file to see why", tally.Rejected, tally.Rows, t.Name))
	}
	t.options.Reference, _ = m.onAxis(state.Sample(m.config.Time.Ages()))
	t.digest = state.Digest()
	t.options.Reference, err = m.withoutWild(t.options.Reference)
	t.completeReference = findFilled(&state, t.options.Reference).complete(t.options.Reference)
	return err
}
