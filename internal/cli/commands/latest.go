package commands

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/meanwatch/meanwatch/internal/cli"
)

func latestCommand() *cobra.Command {
	var flags cli.Flags
	var asJSON bool
	cmd := &cobra.Command{
		Use: "latest", Short: "Print a monitor's newest look", Args: cobra.NoArgs,
		Long: "Print a monitor's newest look. With neither --config nor --monitor, it is the monitor that published last.",
		Example: `  meanwatch latest --config meanwatch.yaml
  meanwatch latest --brokers kafka-1:9092 --monitor engines --json`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			c, err := flags.Config(anyMonitor)
			if err != nil {
				return err
			}
			if flags.ConfigPath != "" {
				m, err := c.Monitor(flags.Monitor)
				if err != nil {
					return err
				}
				flags.Monitor = m.Name
			}
			f, err := flags.Connect(cmd, c)
			if err != nil {
				return err
			}
			defer f.Close()
			look, err := f.Latest(cmd.Context(), flags.Monitor)
			if err != nil {
				return err
			}
			if err := printLook(cmd.OutOrStdout(), look, asJSON); err != nil || asJSON {
				return err
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "  %-9s %s, %v ago\n", "look", look.LookID, time.Since(look.At).Round(time.Second))
			return err
		},
	}
	flags.AddKafka(cmd, "warn")
	flags.AddMonitor(cmd)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the whole look as JSON")
	return cmd
}
