package commands

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/meanwatch/meanwatch/internal/cli"
	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

// checkTopics prints a verdict on each topic, and fails if a stage would refuse one. It creates
// and changes nothing.
func checkTopics(cmd *cobra.Command, flags *cli.Flags, c *config.Config) error {
	f, err := flags.Connect(cmd, c)
	if err != nil {
		return err
	}
	defer f.Close()
	var topics []feed.UsedTopic
	var shortfalls []string
	for _, m := range c.Monitors {
		if m.Profile.Points == 0 {
			continue
		}
		topics = append(topics, f.MonitorTopics(m.Name)...)
		shortfall, err := f.Shortfall(cmd.Context(), m.Name)
		if err != nil {
			return err
		}
		if shortfall.Exists() {
			shortfalls = append(shortfalls, "  warning: "+shortfall.Advice())
		}
	}
	audits, err := f.Audit(cmd.Context(), slices.Concat(topics, f.OutputTopics()))
	if err != nil {
		return err
	}
	lines := []string{"Kafka answers at " + strings.Join(c.Kafka.Brokers, ", ")}
	for _, audit := range audits {
		lines = append(lines, fmt.Sprintf("  %s: %s", audit.Topic, verdictOn(audit)))
		for _, risk := range audit.Risks {
			lines = append(lines, "    warning: "+risk)
		}
	}
	if _, err := fmt.Fprintln(cmd.OutOrStdout(), strings.Join(slices.Concat(lines, shortfalls), "\n")); err != nil {
		return err
	}
	return feed.Refusal(audits)
}

func verdictOn(audit feed.Audit) string {
	switch {
	case audit.Missing:
		return "missing; a stage creates it, if it has the right Create"
	case audit.Unreadable != nil:
		return fmt.Sprintf("not checked, because its settings cannot be read; that needs the right DescribeConfigs (%v)", audit.Unreadable)
	case len(audit.Losses) > 0:
		return "REFUSED"
	case len(audit.Risks) > 0:
		return "usable"
	}
	return "sound"
}
