package commands

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/cli"
	"github.com/meanwatch/meanwatch/internal/display"
	"github.com/meanwatch/meanwatch/internal/notify"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/pipeline/look"
)

func check() *cobra.Command {
	var flags cli.Flags
	cmd := &cobra.Command{
		Use: "check [FILE]", Short: "Validate a configuration and the files that it names", Args: cobra.MaximumNArgs(1),
		Example: "  meanwatch check --config meanwatch.yaml",
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 1 {
				flags.ConfigPath = args[0]
			}
			c, err := flags.Config("")
			if err != nil {
				return err
			}
			if err := checkSecrets(c); err != nil {
				return err
			}
			lines := []string{flags.ConfigPath + " is valid"}
			for _, m := range c.Monitors {
				if m.Profile.Points == 0 {
					lines = append(lines, fmt.Sprintf("  %s: for analyze only; a stream needs profile.points", m.Name))
					continue
				}
				if _, err := look.New(m, c.Limits); err != nil {
					return err
				}
				lines = append(lines, fmt.Sprintf("  %s: %s from %s.%s.visits; %s and %s every %v", m.Name, display.Count(m.Profile.Points, "point"),
					c.Kafka.TopicPrefix, m.Name, m.Estimate.Method, display.Count(len(m.Tests), "test"), m.Every))
			}
			_, err = fmt.Fprintln(cmd.OutOrStdout(), strings.Join(lines, "\n"))
			return err
		},
	}
	flags.AddConfig(cmd)
	return cmd
}

// checkSecrets reads what a stage would at its start.
func checkSecrets(c *config.Config) (err error) {
	if c.Kafka.TLS != nil {
		_, err = c.Kafka.TLS.Load()
	}
	if c.Kafka.SASL != nil && err == nil {
		_, err = c.Kafka.SASL.Password()
	}
	if err == nil {
		_, err = notify.New(c, zap.NewNop(), nil)
	}
	return err
}
