package commands

import (
	"bufio"
	"context"
	"io"
	"iter"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/cli"
	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/safefile"
	"github.com/meanwatch/meanwatch/internal/study/simulate"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

func simulateCommand() *cobra.Command {
	var flags cli.Flags
	var design simulate.Design
	var out string
	var bearings bool
	var faulty int
	cmd := &cobra.Command{
		Use: "simulate", Short: "Write simulated visits to a file or a topic", Args: cobra.NoArgs,
		Long: "Write visits from the paper's design, with times from 0 to 1, as wide CSV.\n" +
			"With --bearings, write ten weeks of the demo's fleet instead, with dates.\n" +
			"With --config or --monitor, and no --out, they go to that monitor's topic instead.",
		Example: `  meanwatch simulate --mean mu2 --subjects 500 --out visits.csv
  meanwatch simulate --mean zero --drift 0.5 --onset 0.6 | meanwatch analyze --replay 20 -
  meanwatch simulate --bearings --faulty 30 --out visits.csv
  meanwatch simulate --config meanwatch.yaml`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := design.Check(); err != nil {
				return &config.Error{Err: err}
			}
			if err := checkBearingFlags(cmd, bearings, faulty); err != nil {
				return err
			}
			// The design is read only when the rows are, since simulateToTopic may still change its points.
			rows := func(yield func(arrowio.Row) bool) { design.Rows()(yield) }
			header := numberedNames(design.Points)
			if bearings {
				rows, header = simulate.BearingWeeks(faulty, design.Seed), simulate.BearingLabels()
			}
			switch {
			case out == "" && (flags.ConfigPath != "" || flags.Monitor != "" || flags.Brokers != nil):
				return simulateToTopic(cmd, &flags, &design, rows)
			case out == "" || out == "-":
				return writeCSV(cmd.Context(), cmd.OutOrStdout(), header, rows)
			}
			return safefile.Write(out, func(w io.Writer) error { return writeCSV(cmd.Context(), w, header, rows) })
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
	set.BoolVar(&bearings, "bearings", false, "the demo's fleet: vibration spectra, lower at weekends")
	set.IntVar(&faulty, "faulty", 0, "with --bearings, how many get a fault on 7 March 2025")
	return cmd
}

// checkBearingFlags refuses flags that the chosen fleet would ignore.
func checkBearingFlags(cmd *cobra.Command, bearings bool, faulty int) error {
	if !bearings && cmd.Flags().Changed("faulty") {
		return config.Errorf("--faulty needs --bearings")
	}
	if faulty < 0 || faulty > simulate.BearingUnits {
		return config.Errorf("--faulty takes a number from 0 to %d, not %d", simulate.BearingUnits, faulty)
	}
	for _, name := range []string{"mean", "subjects", "points", "visits", "amplitude", "offset", "drift", "onset", "ticks"} {
		if bearings && cmd.Flags().Changed(name) {
			return config.Errorf("--%s is for the paper's design, not for --bearings", name)
		}
	}
	return nil
}

// simulateToTopic sends the rows to a monitor. Unless --points is given, the design takes the monitor's.
func simulateToTopic(cmd *cobra.Command, flags *cli.Flags, design *simulate.Design, rows iter.Seq[arrowio.Row]) error {
	c, m, err := target(flags)
	if err != nil {
		return err
	}
	if m.Profile.Points > 0 && !cmd.Flags().Changed("points") {
		design.Points = m.Profile.Points
	}
	return send(cmd, flags, c, m.Name, func(sender *feed.Sender) error {
		for row := range rows {
			if err := sender.Send(row); err != nil {
				return err
			}
		}
		return nil
	})
}

// numberedNames returns the names of a profile's columns: u_1, u_2 and so on.
func numberedNames(points int) []string {
	names := make([]string, points)
	for point := range names {
		names[point] = "u_" + strconv.Itoa(point+1)
	}
	return names
}

// writeCSV writes the rows as a wide table, with the given names for the profile's columns.
func writeCSV(ctx context.Context, w io.Writer, points []string, rows iter.Seq[arrowio.Row]) error {
	line := []byte("subject,time," + strings.Join(points, ","))
	out := bufio.NewWriter(w)
	if _, err := out.Write(append(line, '\n')); err != nil {
		return err
	}
	for row := range rows {
		if err := ctx.Err(); err != nil {
			return err
		}
		line = append(line[:0], row.Subject...)
		line = append(line, ',')
		if row.Dated {
			line = time.Unix(int64(row.Time), 0).UTC().AppendFormat(line, time.DateOnly) // Bearings report at midnight.
		} else {
			line = strconv.AppendFloat(line, row.Time, 'g', -1, 64)
		}
		for _, value := range row.Profile {
			line = strconv.AppendFloat(append(line, ','), value, 'g', -1, 64)
		}
		if _, err := out.Write(append(line, '\n')); err != nil {
			return err
		}
	}
	return out.Flush()
}
