package commands

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/meanwatch/meanwatch/internal/cli"
	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

// target returns the monitor that a command sends to.
func target(flags *cli.Flags) (*config.Config, config.Monitor, error) {
	if flags.ConfigPath == "" && flags.Monitor == "" {
		return nil, config.Monitor{}, config.Errorf("say where to send with --config FILE or --monitor NAME")
	}
	c, err := flags.Config("")
	if err != nil {
		return nil, config.Monitor{}, err
	}
	m, err := c.Monitor(flags.Monitor)
	return c, m, err
}

// send connects, calls write to send rows, and prints how many the broker has acknowledged.
func send(cmd *cobra.Command, flags *cli.Flags, c *config.Config, monitor string, write func(*feed.Sender) error) error {
	f, err := flags.Connect(cmd, c)
	if err != nil {
		return err
	}
	defer f.Close()
	sent, err := sendRows(cmd.Context(), f, monitor, write)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(cmd.OutOrStdout(), "sent %s to %s\n", display.Count(sent, "row"), f.Visits(monitor))
	return err
}

// sendRows calls write with a sender for a monitor, and returns how many rows it sent once Kafka has them all.
func sendRows(ctx context.Context, f *feed.Feed, monitor string, write func(*feed.Sender) error) (int, error) {
	sender, err := f.Sender(ctx, monitor)
	if err != nil {
		return 0, err
	}
	err = write(sender)
	if err == nil {
		err = sender.Flush()
	}
	if err != nil {
		return 0, fmt.Errorf("after sending %s: %w", display.Count(sender.Sent(), "row"), err)
	}
	return sender.Sent(), nil
}
