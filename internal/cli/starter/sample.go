package starter

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/meanwatch/meanwatch/internal/monitor/intake"
	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/guess"
	"github.com/meanwatch/meanwatch/internal/table/missing"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

// sample is a user's file, which is read again whenever a guess changes how it is to be read.
type sample struct {
	path string
	// given and options hold the settings that the user gave, and those guessed so far.
	given   config.Monitor
	options table.Options
	guesses []string

	// The rest is from the last reading. monitor is given, completed from the file.
	monitor config.Monitor
	state   *sufficient.State
	pool    *sufficient.Pool
	tally   schemas.Tally
}

// newSample returns a request's file, to be read with the guessed options.
func newSample(r Request, guessed guess.Result) *sample {
	s := &sample{path: r.Path, given: r.Monitor, options: guessed.Options, guesses: guessed.Sentences}
	// Some settings that the user gave are valid only together with others, which may have been guessed.
	s.given.Columns.Value = s.options.Value       // A channel or a period needs it.
	s.given.Columns.Position = s.options.Position // columns.align needs it.
	s.given.Time.Zone.Location = s.options.Zone
	if s.options.Series != (table.Series{}) {
		s.given.Columns.Period.Duration = s.options.Period // The settings under series need it.
	}
	return s
}

// say records a guess and its reason.
func (s *sample) say(format string, args ...any) {
	s.guesses = append(s.guesses, fmt.Sprintf(format, args...))
}

// read reads the whole file with the settings so far.
func (s *sample) read(ctx context.Context) error {
	files, err := intake.Open(ctx, []string{s.path}, s.given, s.options)
	if err != nil {
		return err
	}
	defer files.Close()
	s.monitor, s.state = files.Monitor, &sufficient.State{}
	var warnings []string
	s.tally, warnings, err = files.Load(s.state, config.Default("sample").Limits)
	if err != nil {
		return err
	}
	if s.tally.Rows == 0 && warnings == nil {
		return fmt.Errorf("%s has no rows to choose settings from", s.path)
	}
	if s.state.Visits() == 0 {
		// The rejects say why there is no visit, so they come before the reader's other warnings.
		if i := slices.IndexFunc(warnings, func(warning string) bool { return strings.HasPrefix(warning, "rejected ") }); i > 0 {
			warnings = slices.Concat(warnings[i:], warnings[:i])
		}
		return fmt.Errorf("%s has no visit to choose settings from: %s", s.path, strings.Join(warnings, "; "))
	}
	s.pool, err = poolOf(s.state, s.monitor)
	return err
}

// readSample guesses how a request's file is to be read, and reads it. If it holds codes for missing values, both steps
// are done again without those, since codes can hide a sign such as a register's steady rise.
func readSample(ctx context.Context, r Request) (*sample, guess.Result, error) {
	s, guessed, err := guessAndRead(ctx, r)
	if err != nil {
		return nil, guessed, err
	}
	codes := missing.Codes(s.pool.Profiles)
	if codes == nil {
		return s, guessed, nil
	}
	r.Monitor.Profile.MissingValues = codes
	s, guessed, err = guessAndRead(ctx, r)
	if err != nil {
		return nil, guessed, err
	}
	s.say("%s is taken to mean \"no reading\", as it is a common code and lies far from all other values.", strings.Join(codes, " or "))
	return s, guessed, nil
}

// guessAndRead guesses the settings and reads the file with them. It first lists any words that stand for missing values.
func guessAndRead(ctx context.Context, r Request) (*sample, guess.Result, error) {
	guessed, err := guess.Settings(r.Path, intake.TableOptions(r.Monitor))
	if states := guessed.States; states != nil {
		r.Monitor.Profile.MissingValues = slices.Concat(r.Monitor.Profile.MissingValues, states)
		guessed, err = guess.Settings(r.Path, intake.TableOptions(r.Monitor))
		guessed.Doubts = append(guessed.Doubts, guess.Doubt{
			Guess:  fmt.Sprintf("a cell that says %s is taken for a missing value", cells.Listed(states)),
			Remedy: "if it means a value out of range, remove it from profile.missing_values",
		})
	}
	if err != nil {
		return nil, guessed, err
	}
	s := newSample(r, guessed)
	return s, guessed, s.read(ctx)
}

// settle chooses the settings of the profile. The sample must have been read.
func (s *sample) settle(ctx context.Context, layout table.Layout) error {
	// Points along one curve are not separate sensors, however much their spreads differ.
	if layout.Positions == nil || len(layout.Channels) > 1 {
		if err := s.settleSensors(ctx, layout); err != nil {
			return err
		}
	}
	if labels, grid := betterPoints(s.monitor.Profile.Labels); labels != nil && s.monitor.Profile.Scale != "standardize" {
		s.given.Profile.Labels, s.given.Profile.Grid, s.given.Profile.Points = labels, grid, len(labels)
		s.say("The points follow the numbers in the columns' names, from %q to %q.", labels[0], labels[len(labels)-1])
		if err := s.read(ctx); err != nil {
			return err
		}
	}
	if s.tally.Rejected > 0 {
		s.say("These settings reject %d of the sample's %s; meanwatch analyze says why.", s.tally.Rejected, display.Count(s.tally.Rows, "row"))
	}
	return s.settleWild()
}

// settleSensors finds out whether the points are separate sensors, and which columns are not sensors at all.
func (s *sample) settleSensors(ctx context.Context, layout table.Layout) error {
	columns := describeColumns(s.pool)
	if !spreadsDiffer(columns) {
		return nil
	}
	first, last, nameless := numberedColumns(layout.Names)
	if settings := leadingSettings(columns); settings > 0 && nameless && s.options.Profile == nil {
		s.options.Profile = []string{fmt.Sprintf("%d-%d", first+settings, last)}
		s.say("Columns %d to %d are left out as operating settings: they come first, and follow neither the subject nor time. If they are sensors, give --profile %d-%d.",
			first, first+settings-1, first, last)
		columns = columns[settings:]
	}
	s.given.Profile.Scale = "standardize"
	if layout.Positions == nil {
		s.given.Profile.Measure = config.Choice{Word: "uniform"}
	}
	s.say("The points' spreads differ over a hundredfold, so they are taken for separate sensors and standardized.")
	if err := s.read(ctx); err != nil {
		return err
	}
	var constant []string
	for point, c := range columns {
		if c.constant() {
			constant = append(constant, s.monitor.Profile.Describe(point))
		}
	}
	if constant != nil {
		const shown = 8
		names := strings.Join(constant[:min(len(constant), shown)], ", ")
		if len(constant) > shown {
			names += fmt.Sprintf(" and %d more", len(constant)-shown)
		}
		s.say("These never vary in the sample, and have no weight until they do: %s.", names)
	}
	return nil
}

// numberedColumns reports whether the names are those that a file without a header gives to adjacent
// columns (column_3, column_4 and so on), and returns the first and the last number.
func numberedColumns(names []string) (first, last int, found bool) {
	for i, name := range names {
		digits, numbered := strings.CutPrefix(name, "column_")
		number, err := strconv.Atoi(digits)
		if !numbered || err != nil || i > 0 && number != last+1 {
			return 0, 0, false
		}
		last = number
	}
	return last - len(names) + 1, last, len(names) > 0
}

// try runs tests on the sample.
func (s *sample) try(tests ...config.Test) (look.Result, error) {
	m := s.monitor
	m.Tests = tests
	monitor, err := look.New(m, config.Limits{})
	if err != nil {
		return look.Result{}, err
	}
	return monitor.Test(monitor.Snapshot(s.state), schemas.Tally{})
}

// settleWild excludes wild visits if a look at the sample names any.
func (s *sample) settleWild() error {
	result, err := s.try()
	if err != nil || result.Wild.Count == 0 {
		return err
	}
	s.monitor.Profile.Wild = "exclude"
	worst, axis := result.Wild.Worst[0], display.AxisOf(result.Summary)
	s.say("Wild visits are excluded, as the sample has %s far from those of the same subject before and after. The worst is %q at %s %s.",
		display.Count(result.Wild.Count, "visit"), worst.Subject, axis.Noun(), axis.Time(worst.Time))
	return nil
}
