// Package starter writes a first configuration from a sample of a user's data.
//
// [Configuration] first settles how the file is read: its layout, its codes for missing values, and which columns are sensors.
// It then takes each subject's own level out of the visits, and looks in the rest for a cycle, a trend and the fleet's
// normal ups and downs. Each choice comes with a sentence that says why. [DefaultTest] does a part of this for analyze.
package starter

import (
	"bytes"
	"cmp"
	"context"
	_ "embed"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"text/template"

	"github.com/meanwatch/meanwatch/internal/display"
	"github.com/meanwatch/meanwatch/internal/intake"
	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/guess"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/schemas"
)

//go:embed config.yaml.tmpl
var source string

var page = template.Must(template.New("config").Funcs(template.FuncMap{
	"comment": comment, "quote": quote,
	"list":    func(names []string) string { return list(names, quote) },
	"numbers": func(values []float64) string { return list(values, func(v float64) string { return fmt.Sprint(v) }) },
}).Parse(source))

var (
	bare    = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_]*$`)
	notName = regexp.MustCompile(`[^a-z0-9_]+`)
)

// quote writes text so that YAML reads it back as that text.
func quote(text string) string {
	if bare.MatchString(text) && !slices.Contains([]string{"null", "true", "false"}, strings.ToLower(text)) {
		return text
	}
	return strconv.Quote(text)
}

// comment writes a sentence as YAML comments, on lines of a readable length.
func comment(sentence string) string {
	const width = 110
	lines := []string{"#"}
	for word := range strings.SplitSeq(display.Plain(sentence), " ") {
		if len(lines[len(lines)-1])+len(word) > width {
			lines = append(lines, "#  ")
		}
		lines[len(lines)-1] += " " + word
	}
	return strings.Join(lines, "\n")
}

func list[T any](values []T, write func(T) string) string {
	var lines []string
	for chunk := range slices.Chunk(values, 8) {
		var texts []string
		for _, v := range chunk {
			texts = append(texts, write(v))
		}
		lines = append(lines, strings.Join(texts, ", "))
	}
	return "[" + strings.Join(lines, ",\n        ") + "]"
}

// proposal is what the template shows.
type proposal struct {
	Name             string
	Table            table.Options
	Profile          config.Profile
	Dated, Unordered bool
	Guesses          []string
	advice
}

// Configuration returns YAML for a file, and what was guessed. m holds what the user has said.
func Configuration(ctx context.Context, path string, m config.Monitor) (text []byte, guesses []string, err error) {
	stem, _, _ := strings.Cut(strings.ToLower(filepath.Base(path)), ".")
	stem = strings.Trim(notName.ReplaceAllString(stem, "-"), "-")
	p := proposal{Name: cmp.Or(m.Name, stem[:min(len(stem), 100)], "fleet")}
	if err := config.CheckName(p.Name); err != nil {
		return nil, nil, err
	}
	s := sample{path: path, given: m}
	var layout table.Layout
	if s.options, layout, s.guesses, err = guess.Settings(path, intake.TableOptions(m)); err != nil {
		return nil, nil, err
	}
	if err := s.settle(ctx, layout); err != nil {
		return nil, nil, err
	}
	p.Table, p.Profile, p.Dated, p.Unordered = s.options, s.monitor.Profile, layout.Dated, layout.Positions == nil
	p.advice = advise(s.pool, s.monitor)
	p.chooseUnitAlerts()
	p.chooseSilence(s.pool.Sample, p.Table.Time)
	p.Guesses = slices.Concat(s.guesses, p.reasons)

	var out bytes.Buffer
	if err := page.Execute(&out, p); err != nil {
		return nil, nil, err
	}
	written, err := config.Parse(out.Bytes())
	if err != nil {
		return nil, nil, fmt.Errorf("the guesses do not make a valid configuration: %w", err)
	}
	s.monitor.Alerts = written.Monitors[0].Alerts
	result, err := s.try(written.Monitors[0].Tests...)
	if err != nil {
		return nil, nil, err
	}
	if test := result.Tests[0]; test.Verdict == schemas.Insufficient {
		p.Guesses = append(p.Guesses, "The sample is not enough for a verdict: "+test.Reason+".")
	}
	return out.Bytes(), append(p.Guesses, unitNotes(result.Summary, s.monitor.Alerts)...), nil
}
