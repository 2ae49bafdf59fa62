package commands

import (
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/meanwatch/meanwatch/internal/intake"
	"github.com/meanwatch/meanwatch/internal/progress"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

// openFiles opens a command's files, with a bar that the caller ends.
func openFiles(cmd *cobra.Command, paths []string, m config.Monitor) (*intake.Files, *progress.Bar, error) {
	var size int64
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
			size += info.Size()
		}
	}
	bar := progress.Bytes(cmd.ErrOrStderr(), "reading", size)
	options := intake.TableOptions(m)
	options.Stdin, options.Progress = cmd.InOrStdin(), bar.Add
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
