package guess

import (
	"cmp"
	"slices"
	"strings"

	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
)

// guessKeys finds the time and the subject. Where the user has said that headers hold a key, it first finds the
// other keys in the table as it is written, since the columns that no setting names are gone once it is melted.
func (g *guesser) guessKeys() error {
	given := g.proposal
	fields := []string{sheet.HeaderName}
	if pattern, err := cells.NamePattern(given.Value); err == nil {
		fields = append(fields, pattern.Fields...)
	}
	inHeaders := func(setting string) bool {
		return slices.ContainsFunc(strings.Split(setting, ","), func(part string) bool { return slices.Contains(fields, strings.TrimSpace(part)) })
	}
	subjectThere, timeThere := inHeaders(cmp.Or(given.Subject, "subject")), inHeaders(cmp.Or(given.Time, "time"))
	if !subjectThere && !timeThere && !inHeaders(given.Channel) && !inHeaders(given.Position) {
		return runSteps(g.load, g.guessTime, g.guessSubject, g.guessCount, g.completeSubject)
	}
	o := &g.proposal
	o.Value, o.Channel, o.Position, g.headersTaken = "", "", "", true
	if subjectThere {
		o.Subject, given.Subject = sheet.FileName, cmp.Or(given.Subject, "subject")
	}
	steps := []func() error{g.load, g.guessTime, g.guessSubject, g.guessCount}
	if timeThere {
		o.Time, given.Time = "", cmp.Or(given.Time, "time")
		steps = []func() error{g.load, g.guessSubject}
	}
	if err := runSteps(steps...); err != nil {
		return err
	}
	if subjectThere {
		o.Subject = given.Subject
	}
	o.Time, o.Channel, o.Position = cmp.Or(given.Time, o.Time), given.Channel, cmp.Or(given.Position, g.cyclePosition())
	if o.Value = given.Value; o.Value == "" {
		values := without(g.measurements(), g.columnOf(o.Position), g.columnOf(o.Channel))
		if len(values) == 0 {
			return g.Errorf("no column of numbers is left for the values: %s", g.Inventory())
		}
		o.Value = g.selection(values)
	}
	return g.load()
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
