package commands

import (
	"bufio"
	"cmp"
	"errors"
	"io"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"github.com/meanwatch/meanwatch/internal/cli"
	"github.com/meanwatch/meanwatch/internal/cli/starter"
	"github.com/meanwatch/meanwatch/internal/safefile"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

func initCommand() *cobra.Command {
	var flags cli.Flags
	var out, period, zone string
	var noQuestions bool
	m := config.Default(anyMonitor).Monitors[0]
	cmd := &cobra.Command{
		Use: "init FILE", Short: "Write a configuration from a sample of your data", Args: cobra.ExactArgs(1),
		Long: "Write a commented configuration from a sample of your data, and say what was chosen and why.\n" +
			"Give it some weeks of the fleet's normal life: the cycle, the trend and the tolerance come from the sample.\n" +
			"On a terminal it shows a few visits as it understood them, and asks what the file cannot tell. Elsewhere each\n" +
			"doubt becomes a warning in every look. The flags settle doubts beforehand. FILE may be a folder.",
		Example: `  meanwatch init visits.csv --out meanwatch.yaml
  meanwatch init export.csv --subject serial --time-format dmy > meanwatch.yaml`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if _, err := os.Stat(out); out != "" && !errors.Is(err, fs.ErrNotExist) {
				return config.Errorf("%s exists; remove it, or choose another --out", out)
			}
			m.Name = flags.Monitor
			if err := m.Columns.Period.Parse(cmp.Or(period, "0s")); err != nil {
				return config.Errorf("--period: %w", err)
			}
			if err := m.Time.Zone.Parse(zone); err != nil {
				return config.Errorf("--zone: %w", err)
			}
			proposal, err := propose(cmd, starter.Request{Path: args[0], Monitor: m}, !noQuestions)
			if err != nil {
				return err
			}
			for _, sentence := range proposal.Guesses {
				say(cmd, "%s", sentence)
			}
			write := func(w io.Writer) error {
				_, err := w.Write(proposal.YAML)
				return err
			}
			if out == "" {
				return write(cmd.OutOrStdout())
			}
			if err := safefile.Write(out, write); err != nil {
				return err
			}
			say(cmd, "Wrote %s.", out)
			return nil
		},
	}
	flags.AddMonitor(cmd)
	set := cmd.Flags()
	set.Lookup("monitor").Usage = "the monitor's `NAME`, instead of the file's"
	set.StringVarP(&out, "out", "o", "", "the `FILE` to write, instead of standard output")
	set.StringVar(&m.Columns.Subject, "subject", "", "sets columns.subject")
	set.StringVar(&m.Columns.Time, "time", "", "sets columns.time")
	set.StringSliceVar(&m.Columns.Profile, "profile", nil, "sets columns.profile")
	set.StringVar(&m.Columns.Value, "value", "", "sets columns.value")
	set.StringVar(&m.Columns.Channel, "channel", "", "sets columns.channel")
	set.StringVar(&m.Columns.Position, "position", "", "sets columns.position")
	set.StringVar(&m.Columns.Align, "align", "", "sets columns.align")
	set.StringArrayVar(&m.Columns.Where, "where", nil, "adds `COLUMN=VALUE` to columns.where")
	set.StringVar(&m.Time.Step, "step", "", "sets time.step")
	set.StringVar(&period, "period", "", "sets columns.period")
	set.StringVar(&m.Series.Stamps, "stamps", "", "sets series.stamps")
	set.StringVar(&m.Series.Values, "values", "", "sets series.values")
	set.StringVar(&m.Series.Zeros, "zeros", "", "sets series.zeros")
	set.StringVar(&zone, "zone", "UTC", "sets time.zone")
	set.StringVar(&m.File.Pattern, "pattern", "", "sets file.pattern")
	set.IntVar(&m.File.Skip, "skip", 0, "sets file.skip")
	set.BoolVar(&noQuestions, "no-questions", false, "ask nothing, even on a terminal")
	set.StringVar(&m.Profile.Unit, "unit", "", "sets profile.unit")
	set.StringVar(&m.Time.Format, "time-format", "", "sets time.format")
	set.StringVar(&m.File.Encoding, "encoding", "", "sets file.encoding")
	set.StringVar(&m.File.Delimiter, "delimiter", "", "sets file.delimiter")
	set.StringVar(&m.File.Decimal, "decimal", "", "sets file.decimal")
	set.StringVar(&m.File.Sheet, "sheet", "", "sets file.sheet")
	return cmd
}

// propose makes a configuration. It asks questions if mayAsk is set and there is someone to answer them.
func propose(cmd *cobra.Command, request starter.Request, mayAsk bool) (starter.Proposal, error) {
	if !mayAsk || !onTerminal(cmd) {
		return starter.Propose(cmd.Context(), request)
	}
	request.Preview = true
	questions := interview{cmd: cmd, answers: bufio.NewReader(cmd.InOrStdin()), request: request}
	return questions.run()
}
