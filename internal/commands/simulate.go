package commands

import (
	"bufio"
	"cmp"
	"context"
	"io"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/meanwatch/meanwatch/internal/cli"
	"github.com/meanwatch/meanwatch/internal/feed"
	"github.com/meanwatch/meanwatch/internal/safefile"
	"github.com/meanwatch/meanwatch/internal/simulate"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

func simulateCommand() *cobra.Command {
	var flags cli.Flags
	var design simulate.Design
	var out string
	cmd := &cobra.Command{
		Use: "simulate", Short: "Write simulated visits to a file or a topic", Args: cobra.NoArgs,
		Long: "Write visits from the paper's design, with times from 0 to 1, as wide CSV.\n" +
			"With --config or --monitor, and no --out, they go to that monitor's topic instead.",
		Example: `  meanwatch simulate --mean mu2 --subjects 500 --out visits.csv
  meanwatch simulate --mean zero --drift 0.5 --onset 0.6 | meanwatch analyze --replay 20 -
  meanwatch simulate --config meanwatch.yaml`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := design.Check(); err != nil {
				return &config.Error{Err: err}
			}
			switch {
			case out == "" && (flags.ConfigPath != "" || flags.Monitor != "" || flags.Brokers != nil):
				return simulateToTopic(cmd, &flags, design)
			case out == "" || out == "-":
				return writeCSV(cmd.Context(), cmd.OutOrStdout(), design)
			}
			return safefile.Write(out, func(w io.Writer) error { return writeCSV(cmd.Context(), w, design) })
		},
	}
	flags.AddKafka(cmd, "warn")
	flags.AddMonitor(cmd)
	set := cmd.Flags()
	set.StringVarP(&out, "out", "o", "", "the CSV `FILE` to write, instead of standard output")
	set.StringVar(&design.Mean, "mean", "mu1", "mu1, mu2, mu3, zero, or wave (mu3 without its trend)")
	set.IntVar(&design.Subjects, "subjects", 200, "the size of the fleet")
	set.IntVar(&design.Points, "points", 50, "the length of a profile; for a topic, the monitor's by default")
	set.IntVar(&design.Visits, "visits", 0, "each subject's visits, instead of 2 to 15 at random")
	set.Float64Var(&design.Amplitude, "amplitude", 1, "multiplies the mean")
	set.Float64Var(&design.Offset, "offset", 0, "is added to every value")
	set.Float64Var(&design.Drift, "drift", 0, "a steady rise of this much, from --onset to the end")
	set.Float64Var(&design.Onset, "onset", 0, "when the drift begins, from 0 to 1")
	set.IntVar(&design.Ticks, "ticks", 0, "round times to this many distinct ones")
	set.Uint64Var(&design.Seed, "seed", 1, "the same seed gives the same visits")
	return cmd
}

func simulateToTopic(cmd *cobra.Command, flags *cli.Flags, design simulate.Design) error {
	c, m, err := target(flags)
	if err != nil {
		return err
	}
	if m.Profile.Points > 0 && !cmd.Flags().Changed("points") {
		design.Points = m.Profile.Points
	}
	return send(cmd, flags, c, m.Name, func(sender *feed.Sender) error {
		for row := range design.Rows() {
			if err := sender.Send(row); err != nil {
				return err
			}
		}
		return nil
	})
}

func writeCSV(ctx context.Context, w io.Writer, design simulate.Design) error {
	line := []byte("subject,time")
	for point := range design.Points {
		line = strconv.AppendInt(append(line, ",u_"...), int64(point+1), 10)
	}
	out := bufio.NewWriter(w)
	_, err := out.Write(append(line, '\n'))
	for row := range design.Rows() {
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		line = strconv.AppendFloat(append(append(line[:0], row.Subject...), ','), row.Time, 'g', -1, 64)
		for _, value := range row.Profile {
			line = strconv.AppendFloat(append(line, ','), value, 'g', -1, 64)
		}
		_, err = out.Write(append(line, '\n'))
	}
	return out.Flush()
}
