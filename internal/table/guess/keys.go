package guess

import (
	"cmp"
	"slices"
	"strings"

	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
)

// guessKeys finds the time and the subject.
func (g *guesser) guessKeys() error {
	o := g.proposal
	subjectInHeaders, timeInHeaders := g.namesHeaders(cmp.Or(o.Subject, "subject")), g.namesHeaders(cmp.Or(o.Time, "time"))
	if subjectInHeaders || timeInHeaders || g.namesHeaders(o.Channel) || g.namesHeaders(o.Position) {
		return g.guessKeysBesideHeaders(subjectInHeaders, timeInHeaders)
	}
	return runSteps(g.resample, g.guessTime, g.guessSubject, g.guessCount, g.completeSubject)
}

// namesHeaders reports whether a setting refers to the columns' headers, or to a field of the pattern in columns.value.
func (g *guesser) namesHeaders(setting string) bool {
	fields := []string{sheet.HeaderName}
	if pattern, err := cells.NamePattern(g.proposal.Value); err == nil {
		fields = append(fields, pattern.Fields...)
	}
	return slices.ContainsFunc(strings.Split(setting, ","), func(part string) bool { return slices.Contains(fields, strings.TrimSpace(part)) })
}

// guessKeysBesideHeaders finds the remaining keys where the user has said that the headers hold one. Such a table
// is melted, which drops the columns that no setting names. So the user's settings are first taken out, the other
// keys are found in the table as it is written, and the settings are then put back.
func (g *guesser) guessKeysBesideHeaders(subjectInHeaders, timeInHeaders bool) error {
	given := g.proposal
	o := &g.proposal
	g.headersTaken = true
	o.Value, o.Channel, o.Position = "", "", ""
	if subjectInHeaders {
		o.Subject = sheet.FileName // a stand-in, so that no column is taken for the subject
	}
	steps := []func() error{g.resample, g.guessTime, g.guessSubject, g.guessCount}
	if timeInHeaders {
		o.Time = ""
		given.Time = cmp.Or(given.Time, "time")
		steps = []func() error{g.resample, g.guessSubject}
	}
	if err := runSteps(steps...); err != nil {
		return err
	}

	if subjectInHeaders {
		o.Subject = cmp.Or(given.Subject, "subject")
	}
	o.Time = cmp.Or(given.Time, o.Time)
	o.Position = cmp.Or(given.Position, g.cyclePosition())
	o.Channel, o.Value = given.Channel, given.Value
	if o.Value == "" {
		values := without(g.measurements(), g.columnOf(o.Position), g.columnOf(o.Channel))
		if len(values) == 0 {
			return g.Errorf("no column of numbers is left for the values: %s", g.Inventory())
		}
		o.Value = g.selection(values)
	}
	return g.resample()
}

// cyclePosition returns the position that was chosen for a cycler's log, or "" for other files.
func (g *guesser) cyclePosition() string {
	if !g.cycler {
		return ""
	}
	return g.proposal.Position
}

func runSteps(steps ...func() error) error {
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}
