package commands

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/meanwatch/meanwatch/internal/cli"
	"github.com/meanwatch/meanwatch/internal/output/archive"
	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

func archiveCommand() *cobra.Command {
	var flags cli.Flags
	var o archive.Options
	var megabytes float64
	cmd := &cobra.Command{
		Use: "archive --out DIR", Short: "Keep the results, and on request the visits, as Parquet", Args: cobra.NoArgs,
		Long: "Write estimates, tests, alerts and rejects under DIR/<topic>/monitor=<name>/date=<day>/, each exactly once.\n" +
			"The folder records its own progress, so after any interruption the same command carries on.",
		Example: `  meanwatch archive --config meanwatch.yaml --out history
  meanwatch archive --brokers kafka-1:9092 --out history --visits --once
  meanwatch analyze --config meanwatch.yaml history/visits/monitor=engines`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			switch {
			case o.Dir == "":
				return config.Errorf("say where to write with --out DIR")
			case o.Format != archive.Parquet && o.Format != archive.Arrow:
				return config.Errorf("--format %q is not parquet or arrow", o.Format)
			case !(megabytes > 0 && megabytes <= 200):
				return config.Errorf("--roll-size takes megabytes, above 0 and up to 200, not %g", megabytes)
			case o.RollAge <= 0:
				return config.Errorf("--roll-age must be positive, not %v", o.RollAge)
			}
			o.RollBytes = int(megabytes * 1e6)
			return runArchive(cmd, &flags, o)
		},
	}
	flags.AddKafka(cmd, "info")
	cmd.Flags().StringVarP(&o.Dir, "out", "o", "", "the archive's folder, `DIR`")
	cmd.Flags().StringVar((*string)(&o.Format), "format", string(archive.Parquet), "parquet or arrow")
	cmd.Flags().BoolVar(&o.Visits, "visits", false, "also keep the accepted visits")
	cmd.Flags().BoolVar(&o.Once, "once", false, "stop when caught up")
	cmd.Flags().Float64Var(&megabytes, "roll-size", 32, "write files when this many `MB` of messages are waiting")
	cmd.Flags().DurationVar(&o.RollAge, "roll-age", 10*time.Minute, "write files when a message has waited this long")
	return cmd
}

func runArchive(cmd *cobra.Command, flags *cli.Flags, o archive.Options) error {
	c, err := flags.Config(anyMonitor)
	if err != nil {
		return err
	}
	if flags.ConfigPath != "" {
		for _, m := range c.Monitors {
			o.Monitors = append(o.Monitors, m.Name)
		}
	}
	log, err := flags.Logger(cmd)
	if err != nil {
		return err
	}
	f, err := flags.Connect(cmd, c)
	if err != nil {
		return err
	}
	defer f.Close()
	totals, err := archive.Run(cmd.Context(), f, o, log)
	if totals.Lost > 0 {
		say(cmd, "note: retention removed %s before archiving; archive more often, or keep the topics longer", display.Count(totals.Lost, "message"))
	}
	if totals.Skipped > 0 {
		say(cmd, "note: skipped %s", display.Count(totals.Skipped, "unreadable message"))
	}
	if err != nil {
		return err
	}
	count := func(noun string) string { return display.Count(totals.Rows[noun+"s"], noun) }
	_, err = fmt.Fprintf(cmd.OutOrStdout(), "added %s to %s: %s, %s, %s, %s and %s\n", display.Count(totals.Files, "file"), o.Dir,
		count("estimate"), count("test"), count("alert"), count("reject"), count("visit"))
	return err
}
