// Package commands holds the commands of the meanwatch program, each in a file of its name.
// Several commands share the code for reading files (files.go), for sending visits (send.go) and
// for serving the dashboard (serve.go).
package commands

import (
	"encoding/json"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/schemas"
)

// Root returns the program.
func Root() *cobra.Command {
	root := &cobra.Command{
		Use:   "meanwatch",
		Short: "Watch the mean profile of a fleet",
		Long: `meanwatch estimates how a fleet's mean profile changes over time, and tests it against a
hypothesis, on a Kafka stream or in a file.

Any flag can also be set in the environment: --data-dir as MEANWATCH_DATA_DIR, and so on.`,
		Example: `  meanwatch demo
  meanwatch analyze visits.csv
  meanwatch init visits.csv --out meanwatch.yaml && meanwatch run --config meanwatch.yaml`,
	}
	cobra.EnableCommandSorting = false
	group := func(id, title string, commands ...*cobra.Command) {
		root.AddGroup(&cobra.Group{ID: id, Title: title})
		for _, cmd := range commands {
			cmd.GroupID = id
			root.AddCommand(cmd)
		}
	}
	group("start", "Getting started:", demoCommand(), analyzeCommand(), initCommand(), checkCommand())
	group("stream", "Streams:", runCommand(), publishCommand(), eraseCommand(), latestCommand(), tailCommand(),
		acceptCommand(), archiveCommand(), dashboardCommand(), testAlertCommand(), repairCommand())
	group("method", "The method:", simulateCommand(), studyCommand())
	return root
}

func printLook(w io.Writer, look schemas.Look, asJSON bool) error {
	if asJSON {
		return json.NewEncoder(w).Encode(look)
	}
	return display.Look(w, look)
}

// say writes a line for a person to standard error.
func say(cmd *cobra.Command, format string, args ...any) {
	fmt.Fprintln(cmd.ErrOrStderr(), display.Plain(fmt.Sprintf(format, args...)))
}

// anyMonitor names the monitor of the default configuration, in commands that need only Kafka's settings.
const anyMonitor = "any"
