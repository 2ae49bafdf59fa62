package table

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/meanwatch/meanwatch/internal/table/source"
)

// Guess proposes the columns and the layout of an unknown file, keeping whatever o already sets.
// It reads the file with its proposal, and says in sentences what it guessed and found.
func Guess(path string, o Options) (Options, Layout, []string, error) {
	var n notes
	files, checked, err := listFiles([]string{path}, o, &n)
	if err != nil {
		return o, Layout{}, nil, err
	}
	defer files.Close()
	g := guesser{proposal: checked}
	if err := g.study(files[0]); err != nil {
		return o, Layout{}, nil, err
	}
	r, err := openFiles(files, g.proposal, &n)
	if err != nil {
		return o, Layout{}, nil, err
	}
	for err == nil {
		_, err = r.Next()
	}
	if closeErr := r.Close(); !errors.Is(err, io.EOF) || closeErr != nil {
		return o, Layout{}, nil, errors.Join(err, closeErr)
	}
	for _, note := range r.Notes() {
		g.say("Note: %s.", note)
	}
	g.proposal.Zone = o.Zone
	return g.proposal, r.Layout(), g.sentences, nil
}

// guesser works from a sample of rows that is larger than the head.
type guesser struct {
	*sheet
	sample        []record
	proposal      Options
	sentences     []string
	subject, time int
}

func (g *guesser) say(format string, args ...any) {
	g.sentences = append(g.sentences, fmt.Sprintf(format, args...))
}

func (g *guesser) study(file *source.File) (err error) {
	const sampleCells = 500_000
	quiet := g.proposal
	quiet.Progress = nil
	if g.sheet, err = openSheet(file, quiet, &notes{}); err != nil {
		return err
	}
	defer g.rows.Close()
	if g.isArchive() {
		g.say("The file is an archive of visits, which needs no settings.")
		return nil
	}
	if err := g.survey(func(row record) bool {
		g.sample = append(g.sample, keep(row))
		return len(g.sample)*len(g.names) < sampleCells
	}); err != nil {
		return err
	}
	if g.headerless {
		g.say("The file has no header; columns.names can name its %d columns.", len(g.names))
	}
	if err := g.guessKeys(); err != nil {
		return err
	}
	if o := g.proposal; o.Value == "" && o.Profile == nil {
		g.guessLayout()
	}
	return nil
}

// label is how a setting refers to a column.
func (g *guesser) label(column int) string {
	if name := g.names[column]; name != "" && (!g.headerless || column < len(g.options.Names)) && len(g.named(name)) == 1 {
		return name
	}
	if number := strconv.Itoa(column + 1); g.named(number) == nil {
		return number
	}
	return numberedName(column)
}

// free lists the named columns that have no role and are of a kind.
func (g *guesser) free(kind func(census) bool) (columns []int) {
	for column, name := range g.names {
		if g.roles[column] == "" && !unnamed.MatchString(name) && fold(name) != "op" && kind(g.censusOf(g.head, column)) {
			columns = append(columns, column)
		}
	}
	return columns
}

func isLabels(c census) bool { return c.words > c.numbers+c.dates+c.lists }

func (g *guesser) guessKeys() error {
	subject, when := subjectRole(g.proposal), timeRole(g.proposal)
	for _, r := range []role{subject, when} {
		if _, err := g.find(r); r.setting != "" && err != nil {
			return err
		}
	}
	g.subject, g.time = absent, absent
	take := func(column *int, r role, reason string, candidates []int) {
		candidates = slices.DeleteFunc(slices.Clone(candidates), func(c int) bool { return g.roles[c] != "" })
		if *column == absent && len(candidates) > 0 {
			*column, g.roles[candidates[0]] = candidates[0], r.name
			if r.setting == "" {
				g.say("The %s is column %q, %s.", r.name, g.label(*column), reason)
			}
		}
	}
	take(&g.subject, subject, "going by its name", g.candidates(subject))
	if named := g.candidates(when); len(named) == 1 && (when.setting != "" || !isLabels(g.censusOf(g.head, named[0]))) {
		take(&g.time, when, "going by its name", named)
	}
	take(&g.time, when, "the first that holds dates", g.free(census.dated))
	take(&g.time, when, "going by its name", g.candidates(when))
	take(&g.subject, subject, "the first that could hold ids", g.free(func(c census) bool { return isLabels(c) || c.numeric() }))
	take(&g.time, when, "the first other column of numbers", g.free(census.numeric))
	if g.subject == absent || g.time == absent {
		return g.errorf("found no columns for a subject and a time: %s", g.inventory())
	}
	g.proposal.Subject, g.proposal.Time = g.label(g.subject), g.label(g.time)
	if g.startClock(g.time); strings.HasPrefix(g.clock.likely, "unix") || (g.clock.likely != "" && strings.Contains(fold(g.names[g.time]), "date")) {
		g.proposal.TimeFormat, g.clock.format = g.clock.likely, g.clock.likely
		g.say("The times look like dates in the format %s.", g.clock.likely)
	}
	return nil
}
