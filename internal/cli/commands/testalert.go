package commands

import (
	"cmp"
	"fmt"
	"time"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/cli"
	"github.com/meanwatch/meanwatch/internal/monitor/notify"
	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

func testAlertCommand() *cobra.Command {
	var flags cli.Flags
	var hold time.Duration
	cmd := &cobra.Command{
		Use: "test-alert", Short: "Send a marked test to each destination of alerts", Args: cobra.NoArgs,
		Long: `Send an alert that is marked as a test to each destination under notify, and print what each answered.
It needs no broker. It has a monitor's labels, so it is routed by them, and may page someone.`,
		Example: "  meanwatch test-alert --config meanwatch.yaml",
		RunE: func(cmd *cobra.Command, _ []string) error {
			c, err := flags.Config("")
			if err != nil {
				return err
			}
			destinations := len(c.Notify.Webhooks) + len(c.Notify.Alertmanagers)
			if destinations == 0 {
				return config.Errorf("there is no destination to test; add one under notify.webhooks or notify.alertmanagers")
			}
			m, err := c.Monitor(cmp.Or(flags.Monitor, c.Monitors[0].Name))
			if err != nil {
				return err
			}
			notifier, err := notify.New(c, zap.NewNop(), nil)
			if err != nil {
				return err
			}
			say(cmd, "Sending a test for monitor %s to %s.", m.Name, display.Count(destinations, "destination"))
			if c.Notify.DashboardURL == "" {
				say(cmd, "It has no link, because notify.dashboard_url is not set.")
			}
			failed := 0
			for _, outcome := range notifier.Test(cmd.Context(), m.Name, hold) {
				fmt.Fprintln(cmd.OutOrStdout(), describeOutcome(outcome))
				if !outcome.Delivered {
					failed++
				}
			}
			if failed > 0 {
				return fmt.Errorf("the test failed at %d of %s", failed, display.Count(destinations, "destination"))
			}
			return nil
		},
	}
	flags.AddConfig(cmd)
	cmd.Flags().StringVarP(&flags.Monitor, "monitor", "m", "", "the `NAME` of the monitor whose labels and link the test has; by default the first")
	cmd.Flags().DurationVar(&hold, "resolve-after", 5*time.Second, "how long the test stays open at webhooks that are also sent its resolution")
	return cmd
}

// describeOutcome says in a line what one destination answered.
func describeOutcome(o notify.Outcome) string {
	var result string
	switch {
	case o.Delivered && o.Resolution:
		result = "resolved"
	case o.Delivered:
		result = "delivered"
	case o.Resolution:
		result = "NOT RESOLVED, so close the test there yourself"
	default:
		result = "FAILED"
	}
	if o.Attempts > 1 {
		result += fmt.Sprintf(" (%d attempts)", o.Attempts)
	}
	return display.Plain(fmt.Sprintf("%s: %s: %s", o.Destination, result, o.Answer))
}
