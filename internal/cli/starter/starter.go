// Package starter writes a first configuration from a sample of a user's data.
//
// [Propose] first settles how the file is read: its layout, its codes for missing values, and which columns are sensors.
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

	"github.com/meanwatch/meanwatch/internal/monitor/intake"
	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/guess"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/schemas"
)

//go:embed config.yaml.tmpl
var source string

var page = template.Must(template.New("config").Funcs(template.FuncMap{
	"comment": comment, "quote": quote, "sentence": sentence,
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

// sentence writes text in single quotes, within which YAML leaves double quotes as they are.
func sentence(text string) string {
	return "'" + strings.ReplaceAll(display.Plain(text), "'", "''") + "'"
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

// Request is a file, with what the user has said about it.
type Request struct {
	Path    string
	Monitor config.Monitor
	// Settled lists the doubtful guesses that the user has answered, and Unanswered those that the user could not.
	Settled, Unanswered []string
	// Preview asks for [Proposal.Visits].
	Preview bool
}

// Proposal is a configuration, and how it came about.
type Proposal struct {
	YAML []byte
	// Guesses say what was chosen and why, with the doubts last.
	Guesses []string
	// Doubts lists those that are neither settled nor unanswered.
	Doubts []guess.Doubt
	// Visits describes a few visits as they were understood.
	Visits []string
}

// pageData is what the template shows.
type pageData struct {
	Name             string
	Table            table.Options
	Profile          config.Profile
	Dated, Unordered bool
	Guesses, Doubts  []string
	advice
}

// Propose writes a configuration for a file or a folder.
func Propose(ctx context.Context, r Request) (proposal Proposal, err error) {
	path, m := r.Path, r.Monitor
	stem, _, _ := strings.Cut(strings.ToLower(filepath.Base(path)), ".")
	stem = strings.Trim(notName.ReplaceAllString(stem, "-"), "-")
	p := pageData{Name: cmp.Or(m.Name, stem[:min(len(stem), 100)], "fleet")}
	if err := config.CheckName(p.Name); err != nil {
		return Proposal{}, err
	}
	guessed, err := guess.Settings(path, intake.TableOptions(m))
	if err != nil {
		return Proposal{}, err
	}
	layout := guessed.Layout
	s := sample{path: path, given: m, options: guessed.Options, guesses: guessed.Sentences}
	s.given.Columns.Value = s.options.Value       // a channel or a period that the user gave needs it
	s.given.Columns.Position = s.options.Position // and columns.align needs this
	s.given.Time.Zone.Location = s.options.Zone
	if s.options.Series != (table.Series{}) {
		s.given.Columns.Period.Duration = s.options.Period // the settings under series need it
	}
	p.Doubts, proposal.Doubts = r.sortDoubts(guessed.Doubts)
	if err := s.settle(ctx, layout); err != nil {
		return Proposal{}, err
	}
	p.Doubts = append(p.Doubts, Misreadings(s.state, s.monitor)...)
	p.Table, p.Profile, p.Dated, p.Unordered = s.options, s.monitor.Profile, layout.Dated, layout.Positions == nil
	p.advice = advise(s.pool, s.monitor)
	p.chooseUnitAlerts()
	p.chooseSilence(s.pool.Sample, p.Table.Time)
	p.Guesses = slices.Concat(s.guesses, p.reasons)

	var out bytes.Buffer
	if err := page.Execute(&out, p); err != nil {
		return Proposal{}, err
	}
	written, err := config.Parse(out.Bytes())
	if err != nil {
		return Proposal{}, fmt.Errorf("the guesses do not make a valid configuration: %w", err)
	}
	s.monitor.Alerts = written.Monitors[0].Alerts
	result, err := s.try(written.Monitors[0].Tests...)
	if err != nil {
		return Proposal{}, err
	}
	if test := result.Tests[0]; test.Verdict == schemas.Insufficient {
		p.Guesses = append(p.Guesses, "The sample is not enough for a verdict: "+test.Reason+".")
	}
	proposal.YAML, proposal.Guesses = out.Bytes(), slices.Concat(p.Guesses, unitNotes(result.Summary, s.monitor.Alerts))
	for _, doubt := range p.Doubts {
		proposal.Guesses = append(proposal.Guesses, "Not sure: "+doubt+".")
	}
	if r.Preview {
		proposal.Visits, err = s.preview(ctx)
	}
	return proposal, err
}

// sortDoubts returns the doubts that the configuration is to warn of, and those of them that are yet to be asked.
func (r Request) sortDoubts(doubts []guess.Doubt) (warnings []string, open []guess.Doubt) {
	for _, doubt := range doubts {
		if slices.Contains(r.Settled, doubt.Guess) {
			continue
		}
		warnings = append(warnings, doubt.Guess+"; "+doubt.Remedy)
		if !slices.Contains(r.Unanswered, doubt.Guess) {
			open = append(open, doubt)
		}
	}
	return warnings, open
}
