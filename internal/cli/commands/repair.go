package commands

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/meanwatch/meanwatch/internal/kafka/broker"
	"github.com/meanwatch/meanwatch/internal/kafka/broker/store"
	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

func repairCommand() *cobra.Command {
	var dir string
	var checkOnly bool
	cmd := &cobra.Command{
		Use: "repair", Short: "Save all that is sound in a damaged folder of the embedded broker", Args: cobra.NoArgs,
		Long: `Save all that is sound in a damaged folder of the embedded broker, which must be stopped.
Every sound batch of messages keeps its offsets, and each damaged file is first copied as it is.`,
		Example: `  meanwatch repair --check
  meanwatch repair --data-dir meanwatch-data`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if _, err := os.Stat(filepath.Join(dir, "topics.json")); err != nil {
				return config.Errorf("%s is not a data folder of the embedded broker: %v", dir, err)
			}
			if !checkOnly {
				return repairFolder(cmd, dir)
			}
			err := store.Check(dir)
			if err == nil {
				say(cmd, "Nothing in %s is damaged.", dir)
			}
			return err
		},
	}
	addDataDir(cmd, &dir)
	cmd.Flags().BoolVar(&checkOnly, "check", false, "only say what is damaged, and exit with 1 if anything is; the broker may be running")
	return cmd
}

func repairFolder(cmd *cobra.Command, dir string) error {
	lock, err := broker.LockFolder(dir)
	if err != nil {
		return err
	}
	defer lock.Close()
	damage, copies, err := store.Repair(dir)
	if err != nil {
		return err
	}
	if len(damage) == 0 {
		say(cmd, "Nothing in %s is damaged.", dir)
		return nil
	}
	for _, d := range damage {
		fmt.Fprintln(cmd.OutOrStdout(), display.Plain(d.String()))
	}
	say(cmd, "Repaired %s. The damaged files are kept in %s. Erasure does not reach them, so delete them when you no longer need them.", dir, copies)
	if slices.ContainsFunc(damage, func(d store.Damage) bool { return d.End > d.First }) {
		say(cmd, "Some messages could not be saved. Start meanwatch run, and see whether the next look reports visits as lost.")
	}
	return nil
}
