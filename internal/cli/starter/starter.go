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
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/meanwatch/meanwatch/internal/table/guess"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/schemas"
)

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

// Propose writes a configuration for a file or a folder.
func Propose(ctx context.Context, r Request) (proposal Proposal, err error) {
	p := templateData{Name: cmp.Or(r.Monitor.Name, nameFromPath(r.Path), "fleet")}
	if err := config.CheckName(p.Name); err != nil {
		return Proposal{}, err
	}
	s, guessed, err := readSample(ctx, r)
	if err != nil {
		return Proposal{}, err
	}
	layout := guessed.Layout
	p.Doubts, proposal.Doubts = r.sortDoubts(guessed.Doubts)
	if err := s.settle(ctx, layout); err != nil {
		return Proposal{}, err
	}
	p.Doubts = append(p.Doubts, Misreadings(s.state, s.monitor)...)
	p.Table, p.Profile = s.options, s.monitor.Profile
	p.Dated, p.Unordered = layout.Dated, layout.Positions == nil
	p.advice = advise(s.pool, s.monitor)
	p.chooseUnitAlerts()
	p.chooseSilence(s.pool.Sample, p.Table.Time)
	p.Guesses = slices.Concat(s.guesses, p.reasons)

	var out bytes.Buffer
	if err := configTemplate.Execute(&out, p); err != nil {
		return Proposal{}, err
	}
	// The configuration is read back and tried on the sample, so that the user hears what it will report.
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
	proposal.YAML = out.Bytes()
	proposal.Guesses = slices.Concat(p.Guesses, unitNotes(result.Summary, s.monitor.Alerts))
	for _, doubt := range p.Doubts {
		proposal.Guesses = append(proposal.Guesses, "Not sure: "+doubt+".")
	}
	if r.Preview {
		proposal.Visits, err = s.preview(ctx)
	}
	return proposal, err
}

var notInName = regexp.MustCompile(`[^a-z0-9_]+`)

// nameFromPath makes a monitor's name from that of a file, up to its first dot. The result may be empty.
func nameFromPath(path string) string {
	const longest = 100
	stem, _, _ := strings.Cut(strings.ToLower(filepath.Base(path)), ".")
	stem = strings.Trim(notInName.ReplaceAllString(stem, "-"), "-")
	return stem[:min(len(stem), longest)]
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
