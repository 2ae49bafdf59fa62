package commands

import (
	"errors"
	"io"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"github.com/meanwatch/meanwatch/internal/cli"
	"github.com/meanwatch/meanwatch/internal/safefile"
	"github.com/meanwatch/meanwatch/internal/starter"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

func initialise() *cobra.Command {
	var flags cli.Flags
	var out string
	m := config.Default(anyMonitor).Monitors[0]
	cmd := &cobra.Command{
		Use: "init FILE", Short: "Write a configuration from a sample of your data", Args: cobra.ExactArgs(1),
		Long: "Write a commented configuration from a sample of your data, and say what was chosen and why.\n" +
			"Give it some weeks of the fleet's normal life: the cycle, the trend and the tolerance come from the sample.\n" +
			"The flags settle what cannot be guessed.",
		Example: `  meanwatch init visits.csv --out meanwatch.yaml
  meanwatch init export.csv --subject serial --time-format dmy > meanwatch.yaml`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if _, err := os.Stat(out); out != "" && !errors.Is(err, fs.ErrNotExist) {
				return config.Errorf("%s exists; remove it, or choose another --out", out)
			}
			m.Name = flags.Monitor
			text, guesses, err := starter.Configuration(cmd.Context(), args[0], m)
			if err != nil {
				return err
			}
			for _, guess := range guesses {
				say(cmd, "%s", guess)
			}
			write := func(w io.Writer) error { _, err := w.Write(text); return err }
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
	set.StringVar(&m.Profile.Unit, "unit", "", "sets profile.unit")
	set.StringVar(&m.Time.Format, "time-format", "", "sets time.format")
	set.StringVar(&m.File.Encoding, "encoding", "", "sets file.encoding")
	set.StringVar(&m.File.Delimiter, "delimiter", "", "sets file.delimiter")
	set.StringVar(&m.File.Decimal, "decimal", "", "sets file.decimal")
	set.StringVar(&m.File.Sheet, "sheet", "", "sets file.sheet")
	return cmd
}
