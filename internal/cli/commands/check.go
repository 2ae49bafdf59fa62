package commands

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/cli"
	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/monitor/notify"
	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/pipeline/look"
)

func checkCommand() *cobra.Command {
	var flags cli.Flags
	var connect bool
	cmd := &cobra.Command{
		Use: "check [FILE]", Short: "Validate a configuration and the files that it names, and on request its topics",
		Example: "  meanwatch check --config meanwatch.yaml\n  meanwatch check --config meanwatch.yaml --brokers kafka-1:9092",
		Args: func(cmd *cobra.Command, args []string) error {
			// This runs before flags are taken from the environment. MEANWATCH_BROKERS is often set for all
			// commands, and must not make a check of the file depend on a cluster.
			connect = connect || cmd.Flags().Changed("brokers")
			return cobra.MaximumNArgs(1)(cmd, args)
		},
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
			if _, err := fmt.Fprintln(cmd.OutOrStdout(), strings.Join(lines, "\n")); err != nil || !connect {
				return err
			}
			return checkTopics(cmd, &flags, c)
		},
	}
	flags.AddKafka(cmd, "warn")
	cmd.Flags().Lookup("brokers").Usage = "also sign in to Kafka at `HOST:PORT`,... and check the settings of the topics"
	cmd.Flags().BoolVar(&connect, "connect", false, "do so at kafka.brokers")
	return cmd
}

// checkSecrets reads the passwords, keys and certificates that a stage reads as it starts.
func checkSecrets(c *config.Config) error {
	_, err := feed.DialOptions(c.Kafka)
	if err == nil {
		_, err = notify.New(c, zap.NewNop(), nil)
	}
	return err
}
