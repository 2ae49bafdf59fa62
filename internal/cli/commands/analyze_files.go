package commands

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/meanwatch/meanwatch/internal/output/dashboard"
	"github.com/meanwatch/meanwatch/internal/output/export"
	"github.com/meanwatch/meanwatch/internal/safefile"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/schemas"
)

// lookFiles are the files that analyze is asked to write.
type lookFiles struct {
	report  string
	exports []string
}

func (l *lookFiles) addFlags(cmd *cobra.Command) {
	cmd.Flags().StringVar(&l.report, "report", "", "also write the dashboard's views as one HTML `FILE`")
	cmd.Flags().StringArrayVarP(&l.exports, "out", "o", nil,
		"also write the surface to a .csv, .parquet or .arrow `FILE`, or plots to a .png or .svg; may be repeated")
}

// check refuses a file that could not be written after the work is done, or that is one of the inputs.
func (l *lookFiles) check(inputs []string) error {
	var problems []error
	for _, path := range l.exports {
		problems = append(problems, export.Check(path), checkDestination(path, inputs))
	}
	if l.report != "" {
		if !slices.Contains([]string{".html", ".htm", ""}, strings.ToLower(filepath.Ext(l.report))) {
			problems = append(problems, config.Errorf("--report %s does not end in .html; --out writes other formats", l.report))
		}
		problems = append(problems, checkDestination(l.report, inputs))
	}
	return errors.Join(problems...)
}

func checkDestination(path string, inputs []string) error {
	if folder, err := os.Stat(filepath.Dir(path)); err != nil || !folder.IsDir() {
		return config.Errorf("cannot write %s: there is no folder %s", path, filepath.Dir(path))
	}
	existing, _ := os.Stat(path) // For a new file this is nil, which equals no input.
	for _, input := range inputs {
		if info, err := os.Stat(input); err == nil && os.SameFile(info, existing) {
			return config.Errorf("%s is one of the files to read; write to another", path)
		}
	}
	return nil
}

// write writes each file. It goes on after a failure, and returns all the errors.
func (l *lookFiles) write(cmd *cobra.Command, look schemas.Look) (failures error) {
	note := func(path string, err error) {
		if err != nil {
			failures = errors.Join(failures, err)
			return
		}
		say(cmd, "Wrote %s.", path)
	}
	if l.report != "" {
		note(l.report, safefile.Write(l.report, func(w io.Writer) error { return dashboard.Report(w, look) }))
	}
	for _, path := range l.exports {
		note(path, export.Write(path, look))
	}
	return failures
}
