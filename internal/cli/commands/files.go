package commands

import (
	"os"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/meanwatch/meanwatch/internal/cli"
	"github.com/meanwatch/meanwatch/internal/cli/progress"
	"github.com/meanwatch/meanwatch/internal/cli/starter"
	"github.com/meanwatch/meanwatch/internal/monitor/intake"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

// openFiles opens a command's files, and returns a progress bar that the caller must end. earlier are
// files that were published before, and are read only to complete the periods that they share.
func openFiles(cmd *cobra.Command, paths []string, m config.Monitor, earlier ...string) (*intake.Files, *progress.Bar, error) {
	var size int64
	for _, path := range slices.Concat(earlier, paths) {
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
			size += info.Size()
		}
	}
	bar := progress.Bytes(cmd.ErrOrStderr(), "reading", size)
	options := intake.TableOptions(m)
	options.Stdin, options.Progress = cmd.InOrStdin(), bar.Add
	options.Earlier = earlier
	if options.Value != "" && os.Getenv("GOGC") == "" {
		// A table with a column of values is held in memory whole. It has few pointers, so collecting more often costs little.
		debug.SetGCPercent(40)
	}
	files, err := intake.Open(cmd.Context(), paths, m, options)
	if err != nil {
		bar.End()
		return nil, nil, err
	}
	if m.Profile.Points > 0 && len(files.Inferred) > 0 {
		say(cmd, "note: the files give %s; set that too, or a stream's results will differ from analyze's", strings.Join(files.Inferred, " and "))
	}
	return files, bar, nil
}

// dataset is the visits of some files.
type dataset struct {
	settings config.Monitor
	limits   config.Limits
	state    sufficient.State
	tally    schemas.Tally
	warnings []string
	// unconfigured says that the tests are the defaults of analyze, and not the user's.
	unconfigured bool
}

// addDefaultTest adds a test of unchanged that suits the visits.
func (d *dataset) addDefaultTest() error {
	test, notes, err := starter.DefaultTest(&d.state, d.settings)
	if err != nil {
		return err
	}
	d.settings.Tests = append(d.settings.Tests, test)
	d.warnings = append(d.warnings, notes...)
	d.unconfigured = true
	return nil
}

// load reads the visits of some files. If history is not nil, every row is also kept there.
func load(cmd *cobra.Command, flags *cli.Flags, paths []string, history *intake.History) (*dataset, error) {
	c, err := flags.Config("default")
	if err != nil {
		return nil, err
	}
	m, err := c.Monitor(flags.Monitor)
	if err != nil {
		return nil, err
	}
	files, bar, err := openFiles(cmd, paths, m)
	if err != nil {
		return nil, err
	}
	defer files.Close()
	defer bar.End()
	files.History = history
	data := &dataset{settings: files.Monitor, limits: c.Limits}
	data.tally, data.warnings, err = files.Load(&data.state, c.Limits)
	if err != nil {
		return nil, err
	}
	data.warnings = append(data.warnings, starter.Misreadings(&data.state, data.settings)...)
	return data, nil
}
