package commands

import (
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
	sender, err := f.Sender(cmd.Context(), monitor)
	if err != nil {
		return err
	}
	err = write(sender)
	if err == nil {
		err = sender.Flush()
	}
	if err != nil {
		return fmt.Errorf("after sending %s: %w", display.Count(sender.Sent(), "row"), err)
	}
	_, err = fmt.Fprintf(cmd.OutOrStdout(), "sent %s to %s\n", display.Count(sender.Sent(), "row"), f.Visits(monitor))
	return err
}
