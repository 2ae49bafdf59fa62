package commands

import (
	"cmp"
	"slices"

	"github.com/spf13/cobra"

	"github.com/meanwatch/meanwatch/internal/cli/progress"
	"github.com/meanwatch/meanwatch/internal/monitor/alerting"
	"github.com/meanwatch/meanwatch/internal/monitor/intake"
	"github.com/meanwatch/meanwatch/internal/monitor/replay"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
)

// replayRequest is the replay that analyze is asked for, if any.
type replayRequest struct {
	looks            int
	every, stepLasts string

	options replay.Options
	// history is not nil if the replay is in event time, which needs every row of the files.
	history *intake.History
}

func (r *replayRequest) addFlags(cmd *cobra.Command) {
	cmd.Flags().IntVar(&r.looks, "replay", 0, "also feed the visits in time order through this many `LOOKS`, and list the alerts")
	cmd.Flags().StringVar(&r.every, "replay-every", "",
		"also list the alerts that a stream would have raised, with a look after each `STEP`: 1d, say, or a number where times are numbers")
	cmd.Flags().StringVar(&r.stepLasts, "replay-step-lasts", "",
		"where times are numbers, the `DURATION` that one step of --replay-every stands for; a day, unless columns.time names a unit")
}

// check validates the flags and fills in options and history. It runs before the files are read.
func (r *replayRequest) check(cmd *cobra.Command) error {
	given := cmd.Flags().Changed
	switch {
	case r.looks < 0 || r.looks > 1e6 || r.looks == 0 && given("replay"):
		return config.Errorf("--replay takes a number of looks from 1 to 1000000, not %d", r.looks)
	case given("replay") && given("replay-every"):
		return config.Errorf("give --replay or --replay-every, not both")
	case given("replay-step-lasts") && !given("replay-every"):
		return config.Errorf("--replay-step-lasts goes with --replay-every")
	case !given("replay-every"):
		return nil
	}
	if err := r.options.Every.Parse(r.every); err != nil {
		return config.Errorf("--replay-every: %w", err)
	}
	var lasts config.Duration
	if given("replay-step-lasts") {
		if err := lasts.Parse(r.stepLasts); err != nil || lasts.Duration == 0 {
			return config.Errorf("--replay-step-lasts takes a positive duration such as 1h or 1d, not %q", r.stepLasts)
		}
	}
	r.options.StepLasts = lasts.Duration
	r.history = &intake.History{}
	return nil
}

// run returns the replay's alerts and, if it was in event time, its description.
func (r *replayRequest) run(cmd *cobra.Command, d *dataset) ([]schemas.ReplayAlert, *schemas.Replay, error) {
	switch {
	case r.history != nil:
		schedule, err := replay.NewSchedule(d.settings, r.history, r.options)
		if err != nil {
			return nil, nil, err
		}
		alerts, err := d.replay(cmd, schedule.Looks(), func(m config.Monitor, done func()) ([]schemas.ReplayAlert, error) {
			return schedule.Run(cmd.Context(), m, d.limits, done)
		})
		return alerts, schedule.Describe(), err
	case r.looks > 0:
		visits := d.state.Sample(false)
		alerts, err := d.replay(cmd, r.looks, func(m config.Monitor, done func()) ([]schemas.ReplayAlert, error) {
			monitor, err := look.New(m, d.limits)
			if err != nil {
				return nil, err
			}
			return alerting.Replay(cmd.Context(), m, monitor, visits, r.looks, done)
		})
		return alerts, nil, err
	}
	return nil, nil, nil
}

// A replayFunc replays the visits under some settings, and calls done after each look.
type replayFunc func(m config.Monitor, done func()) ([]schemas.ReplayAlert, error)

// replay runs a replay of so many looks under a progress bar. Without a configuration the two tests are
// alternatives to choose between, so each is replayed alone, with the whole false-alarm budget.
func (d *dataset) replay(cmd *cobra.Command, looks int, run replayFunc) ([]schemas.ReplayAlert, error) {
	rounds := [][]config.Test{d.settings.Tests}
	if d.unconfigured {
		rounds = slices.Collect(slices.Chunk(d.settings.Tests, 1))
	}
	bar := progress.Steps(cmd.ErrOrStderr(), "replaying", int64(len(rounds)*looks))
	defer bar.End()
	alerts := []schemas.ReplayAlert{}
	for round, tests := range rounds {
		settings := d.settings
		settings.Tests = tests
		own, err := run(settings, bar.Step)
		if err != nil {
			return nil, err
		}
		if round > 0 { // Alerts that belong to no test come in every round.
			own = slices.DeleteFunc(own, func(a schemas.ReplayAlert) bool { return a.Test == "" })
		}
		alerts = append(alerts, own...)
	}
	slices.SortStableFunc(alerts, func(a, b schemas.ReplayAlert) int {
		if a.FileTime != nil {
			return cmp.Compare(*a.FileTime, *b.FileTime)
		}
		return a.Look - b.Look
	})
	return alerts, nil
}
