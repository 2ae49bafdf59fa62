package commands

import (
	"math"

	"github.com/spf13/cobra"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/cli"
	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/sufficient"
)

func eraseCommand() *cobra.Command {
	var flags cli.Flags
	cmd := &cobra.Command{
		Use: "erase SUBJECT...", Short: "Remove subjects from a monitor's results and changelog", Args: cobra.MinimumNArgs(1),
		Example: "  meanwatch erase --config meanwatch.yaml unit-17",
		RunE: func(cmd *cobra.Command, subjects []string) error {
			c, m, err := target(&flags)
			if err != nil {
				return err
			}
			return send(cmd, &flags, c, m.Name, func(sender *feed.Sender) error {
				for _, subject := range subjects {
					if err := sender.Send(arrowio.Row{Subject: subject, Op: sufficient.Erase, Time: math.NaN()}); err != nil {
						return err
					}
				}
				return nil
			})
		},
	}
	flags.AddKafka(cmd, "warn")
	flags.AddMonitor(cmd)
	return cmd
}
