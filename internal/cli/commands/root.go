// Package commands holds the commands of the meanwatch program, one to a file.
// What several share is in files.go, send.go and serve.go.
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
	group("start", "Getting started:", demo(), analyze(), initialise(), check())
	group("stream", "Streams:", run(), publish(), erase(), latest(), tail(), accept(), archiveCommand(), dashboardCommand(), testAlert(), repair())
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

// anyMonitor stands in for a configuration, in commands that need only Kafka's settings.
const anyMonitor = "any"
