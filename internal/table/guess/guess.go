// Package guess proposes the settings that read an unknown file, and says why. It is the first step of init.
package guess

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/layouts"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
	"github.com/meanwatch/meanwatch/internal/table/source"
)

// Settings proposes the columns and the layout of an unknown file, keeping whatever o already sets.
// It reads the file with its proposal, and says in sentences what it guessed and found.
func Settings(path string, o table.Options) (table.Options, table.Layout, []string, error) {
	var n table.Notes
	files, checked, err := sheet.List([]string{path}, o, &n)
	if err != nil {
		return o, table.Layout{}, nil, err
	}
	defer files.Close()
	g := guesser{proposal: checked}
	if err := g.study(files[0]); err != nil {
		return o, table.Layout{}, nil, err
	}
	r, err := layouts.OpenFiles(files, g.proposal, &n)
	if err != nil {
		return o, table.Layout{}, nil, err
	}
	for err == nil {
		_, err = r.Next()
	}
	if closeErr := r.Close(); !errors.Is(err, io.EOF) || closeErr != nil {
		return o, table.Layout{}, nil, errors.Join(err, closeErr)
	}
	for _, note := range r.Notes() {
		g.say("Note: %s.", note)
	}
	g.proposal.Zone = o.Zone
	return g.proposal, r.Layout(), g.sentences, nil
}

// guesser works from a sample of rows that is larger than the head.
type guesser struct {
	*sheet.Sheet
	sample        []source.Record
	proposal      table.Options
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
	if g.Sheet, err = sheet.Open(file, quiet, &table.Notes{}); err != nil {
		return err
	}
	defer g.Rows.Close()
	if g.IsArchive() {
		g.say("The file is an archive of visits, which needs no settings.")
		return nil
	}
	if err := g.Survey(func(row source.Record) bool {
		g.sample = append(g.sample, cells.Keep(row))
		return len(g.sample)*len(g.Names) < sampleCells
	}); err != nil {
		return err
	}
	if g.Headerless {
		g.say("The file has no header; columns.names can name its %d columns.", len(g.Names))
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
	if name := g.Names[column]; name != "" && (!g.Headerless || column < len(g.Options.Names)) && len(g.Named(name)) == 1 {
		return name
	}
	if number := strconv.Itoa(column + 1); g.Named(number) == nil {
		return number
	}
	return cells.NumberedName(column)
}

// free lists the named columns that have no role and are of a kind.
func (g *guesser) free(kind func(cells.Census) bool) (columns []int) {
	for column, name := range g.Names {
		if g.Roles[column] == "" && !sheet.Unnamed.MatchString(name) && cells.Fold(name) != "op" && kind(g.CensusOf(g.Head, column)) {
			columns = append(columns, column)
		}
	}
	return columns
}

func isLabels(c cells.Census) bool { return c.Words > c.Numbers+c.Dates+c.Lists }

func (g *guesser) guessKeys() error {
	subject, when := sheet.SubjectRole(g.proposal), sheet.TimeRole(g.proposal)
	for _, r := range []sheet.Role{subject, when} {
		if _, err := g.Find(r); r.Setting != "" && err != nil {
			return err
		}
	}
	g.subject, g.time = sheet.Absent, sheet.Absent
	take := func(column *int, r sheet.Role, reason string, candidates []int) {
		candidates = slices.DeleteFunc(slices.Clone(candidates), func(c int) bool { return g.Roles[c] != "" })
		if *column == sheet.Absent && len(candidates) > 0 {
			*column, g.Roles[candidates[0]] = candidates[0], r.Name
			if r.Setting == "" {
				g.say("The %s is column %q, %s.", r.Name, g.label(*column), reason)
			}
		}
	}
	take(&g.subject, subject, "going by its name", g.Candidates(subject))
	if named := g.Candidates(when); len(named) == 1 && (when.Setting != "" || !isLabels(g.CensusOf(g.Head, named[0]))) {
		take(&g.time, when, "going by its name", named)
	}
	take(&g.time, when, "the first that holds dates", g.free(cells.Census.Dated))
	take(&g.time, when, "going by its name", g.Candidates(when))
	take(&g.subject, subject, "the first that could hold ids", g.free(func(c cells.Census) bool { return isLabels(c) || c.Numeric() }))
	take(&g.time, when, "the first other column of numbers", g.free(cells.Census.Numeric))
	if g.subject == sheet.Absent || g.time == sheet.Absent {
		return g.Errorf("found no columns for a subject and a time: %s", g.Inventory())
	}
	g.proposal.Subject, g.proposal.Time = g.label(g.subject), g.label(g.time)
	if g.StartClock(g.time); strings.HasPrefix(g.Clock.Likely, "unix") || (g.Clock.Likely != "" && strings.Contains(cells.Fold(g.Names[g.time]), "date")) {
		g.proposal.TimeFormat, g.Clock.Format = g.Clock.Likely, g.Clock.Likely
		g.say("The times look like dates in the format %s.", g.Clock.Likely)
	}
	return nil
}
