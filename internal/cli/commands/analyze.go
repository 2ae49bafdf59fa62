package commands

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/meanwatch/meanwatch/internal/cli"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
)

func analyzeCommand() *cobra.Command {
	var flags cli.Flags
	var asJSON bool
	var replay replayRequest
	var files lookFiles
	cmd := &cobra.Command{
		Use: "analyze FILE...", Short: "Take one look at files, with no broker", Args: cobra.MinimumNArgs(1),
		Long: "Take one look at files, with no broker. The result is the one that a stream of the same visits gives.\n" +
			"A FILE may be a folder, or - for standard input. Without a configuration there are two tests: steady asks\n" +
			"whether the fleet's mean is flat, and unchanged whether each subject is as it was, with any weekly or daily cycle allowed for.",
		Example: `  meanwatch analyze visits.csv
  meanwatch analyze visits.csv --report report.html --out surface.csv --out plots.png
  meanwatch analyze --config meanwatch.yaml --json 2025.parquet 2026.parquet
  meanwatch analyze --config meanwatch.yaml --replay-every 1d history.csv`,
		RunE: func(cmd *cobra.Command, paths []string) error {
			if err := replay.check(cmd); err != nil {
				return err
			}
			if err := files.check(paths); err != nil {
				return err
			}
			data, err := load(cmd, &flags, paths, replay.history)
			if err != nil {
				return err
			}
			if flags.ConfigPath == "" {
				if err := data.addDefaultTest(); err != nil {
					return err
				}
			}
			result, err := data.look(cmd, &replay)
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
	replay.addFlags(cmd)
	files.addFlags(cmd)
	return cmd
}

// look takes a look at all the visits, and adds the results of the replay if one is asked for.
func (d *dataset) look(cmd *cobra.Command, replay *replayRequest) (schemas.Look, error) {
	monitor, err := look.New(d.settings, d.limits)
	if err != nil {
		return schemas.Look{}, err
	}
	alerts, replayed, err := replay.run(cmd, d)
	if err != nil {
		return schemas.Look{}, err
	}
	result, err := monitor.Take(monitor.Snapshot(&d.state), d.tally)
	result.Alerts, result.Replay = alerts, replayed
	result.Warnings = append(result.Warnings, d.warnings...)
	return result.Look, err
}
