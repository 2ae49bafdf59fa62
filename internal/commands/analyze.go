package commands

import (
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"github.com/meanwatch/meanwatch/internal/alerting"
	"github.com/meanwatch/meanwatch/internal/cli"
	"github.com/meanwatch/meanwatch/internal/progress"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
)

func analyze() *cobra.Command {
	var flags cli.Flags
	var asJSON bool
	var replay int
	var files lookFiles
	cmd := &cobra.Command{
		Use: "analyze FILE...", Short: "Take one look at files, with no broker", Args: cobra.MinimumNArgs(1),
		Long: "Take one look at files, with no broker. The result is the one that a stream of the same visits gives.\n" +
			"A FILE may be a folder, or - for standard input. Without a configuration there are two tests: steady asks\n" +
			"whether the fleet's mean is flat, and unchanged whether each subject is as it was, with any weekly or daily cycle allowed for.",
		Example: `  meanwatch analyze visits.csv
  meanwatch analyze visits.csv --report report.html --out surface.csv --out plots.png
  meanwatch analyze --config meanwatch.yaml --json 2025.parquet 2026.parquet
  meanwatch analyze --config meanwatch.yaml --replay 100 history.csv`,
		RunE: func(cmd *cobra.Command, paths []string) error {
			if replay < 0 || replay > 1e6 || replay == 0 && cmd.Flags().Changed("replay") {
				return config.Errorf("--replay takes a number of looks from 1 to 1000000, not %d", replay)
			}
			if err := files.check(paths); err != nil {
				return err
			}
			data, err := load(cmd, &flags, paths)
			if err != nil {
				return err
			}
			if flags.ConfigPath == "" {
				if err := data.addDefaultTest(); err != nil {
					return err
				}
			}
			result, err := data.look(cmd, replay)
			if err != nil {
				return err
			}
			if err := printLook(cmd.OutOrStdout(), result, asJSON); err != nil {
				return err
			}
			if err := files.write(cmd, result); err != nil {
				return err
			}
			if result.Rejected > 0 && result.Rejected == result.Input.Rows {
				return errors.New("every row was rejected; the warnings say why")
			}
			return nil
		},
	}
	flags.AddConfig(cmd)
	flags.AddMonitor(cmd)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the whole look as JSON")
	cmd.Flags().IntVar(&replay, "replay", 0, "also feed the visits in time order through this many `LOOKS`, and list the alerts")
	files.addFlags(cmd)
	return cmd
}

func (d *dataset) look(cmd *cobra.Command, replay int) (schemas.Look, error) {
	monitor, err := look.New(d.settings, d.limits)
	if err != nil {
		return schemas.Look{}, err
	}
	var alerts []schemas.ReplayAlert
	if replay > 0 {
		if alerts, err = d.replay(cmd, monitor, replay); err != nil {
			return schemas.Look{}, err
		}
	}
	result, err := monitor.Take(monitor.Snapshot(&d.state), d.tally)
	result.Alerts, result.Warnings = alerts, append(result.Warnings, d.warnings...)
	return result.Look, err
}

// replay returns the alerts of so many looks. Without a configuration the two tests are alternatives to
// choose between, so each is replayed alone, with the whole false-alarm budget.
func (d *dataset) replay(cmd *cobra.Command, monitor *look.Monitor, looks int) ([]schemas.ReplayAlert, error) {
	history, rounds := d.state.Sample(false), 1
	if d.unconfigured {
		rounds = len(d.settings.Tests)
	}
	bar := progress.Steps(cmd.ErrOrStderr(), "replaying", int64(rounds*looks))
	defer bar.End()
	if !d.unconfigured {
		return alerting.Replay(cmd.Context(), d.settings, monitor, history, looks, bar.Step)
	}
	alerts := []schemas.ReplayAlert{}
	for _, test := range d.settings.Tests {
		settings := d.settings
		settings.Tests = []config.Test{test}
		alone, err := look.New(settings, d.limits)
		if err != nil {
			return nil, err
		}
		own, err := alerting.Replay(cmd.Context(), settings, alone, history, looks, bar.Step)
		if err != nil {
			return nil, err
		}
		alerts = append(alerts, own...)
	}
	slices.SortStableFunc(alerts, func(a, b schemas.ReplayAlert) int { return a.Look - b.Look })
	return alerts, nil
}
