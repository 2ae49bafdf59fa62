// Package guess proposes the settings that read an unknown file, and says why. It is the first step of init.
//
// It finds the time first, then the subject, and then the layout. Each step samples the files as the settings so far
// read them. A column's name is a hint, and its values decide: measurements are never taken for a subject or a time.
// What the files cannot tell is a [Doubt].
package guess

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/layouts"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
	"github.com/meanwatch/meanwatch/internal/table/source"
)

// Result is a proposal, and what reading the files with it gave.
type Result struct {
	Options table.Options
	Layout  table.Layout
	// Sentences say what was guessed and found.
	Sentences []string
	Doubts    []Doubt
	// tooShort says that the files are a series in which no recording fills a period.
	tooShort bool
}

// Doubt is a guess that may be wrong.
type Doubt struct {
	// Guess states what was taken, and Remedy names the setting that changes it.
	Guess, Remedy string
	// Others are the other ways to read the files.
	Others []Choice
}

// Choice is one way to read the files.
type Choice struct {
	Text string
	// Settings holds the value of each key, such as columns.subject.
	Settings map[string]string
}

// settingsOnce makes a proposal, and reads the files with it. A series gets the usual period unless o sets one.
func settingsOnce(path string, o table.Options, usualPeriod time.Duration) (Result, error) {
	var n table.Notes
	files, checked, err := sheet.ListIncomplete([]string{path}, o, &n)
	if err != nil {
		return Result{}, err
	}
	defer files.Close()
	g := guesser{files: files, proposal: checked, subjectGiven: o.Subject != "", usualPeriod: usualPeriod}
	if err := g.study(); err != nil {
		return Result{}, err
	}
	if g.proposal.Restarts == "continue" {
		files.SortNaturally()
	}
	if g.proposal, err = sheet.Checked(g.proposal); err != nil {
		return Result{}, err
	}
	r, err := layouts.OpenFiles(files, g.proposal, &n)
	if err != nil {
		return Result{}, err
	}
	var covered coverage
	for err == nil {
		var visit table.Visit
		visit, err = r.Next()
		covered.add(visit)
	}
	if closeErr := r.Close(); !errors.Is(err, io.EOF) || closeErr != nil {
		return Result{}, errors.Join(err, closeErr)
	}
	for _, note := range r.Notes() {
		g.say("Note: %s.", note)
	}
	g.proposal.Zone = o.Zone
	return Result{g.proposal, r.Layout(), g.sentences, g.doubts, g.proposal.Period == usualPeriod && !covered.enough}, nil
}

// guesser holds a sample of the files, as the proposal so far reads them. Its sheet is that of the first file.
type guesser struct {
	*sheet.Sheet
	files source.Files
	// sample holds rows of several files in the sheet's columns, and origins the file of each.
	sample  []source.Record
	origins []*source.File
	// subject and time are columns, or sheet.Absent while they are unknown.
	subject, time int
	// paths is what the files' names say.
	paths pathGuess
	// subjectGiven says that the user chose the subject, and headersTaken that the user gave the headers a role.
	subjectGiven, headersTaken bool
	// cycler says that the files are a battery cycler's logs.
	cycler bool
	// usualPeriod is the one that a series gets unless the user chose another.
	usualPeriod time.Duration

	proposal  table.Options
	sentences []string
	doubts    []Doubt
}

func (g *guesser) say(format string, args ...any) {
	g.sentences = append(g.sentences, fmt.Sprintf(format, args...))
}

// doubt records a guess and its remedy, which the format separates with its last semicolon.
func (g *guesser) doubt(others []Choice, format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	end := strings.LastIndex(text, "; ")
	g.doubts = append(g.doubts, Doubt{text[:end], text[end+len("; "):], others})
}

// choices offers each of some columns for a setting.
func (g *guesser) choices(key string, columns []int) (choices []Choice) {
	const most = 8
	for _, column := range columns[:min(len(columns), most)] {
		choices = append(choices, choose(key, g.label(column)))
	}
	return choices
}

func choose(key, value string) Choice {
	return Choice{key + ": " + value, map[string]string{key: value}}
}

func (g *guesser) study() error {
	if sheet.HoldsArchive(g.files[0]) {
		g.say("The file is an archive of visits, which needs no settings.")
		return nil
	}
	if g.proposal.Pattern == "" {
		g.paths = studyPaths(g.files)
	}
	if holdsNEM12(g.files[0]) {
		return g.guessNEM12()
	}
	if err := g.guessKeys(); err != nil {
		return err
	}
	if g.Headerless {
		g.say("The file has no header, so its columns go by their numbers; columns.names can name them.")
	}
	g.guessTimeFormat()
	g.guessIDs()
	g.doubtSubjectsOfPaths()
	g.guessLayout()
	g.guessRestarts()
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

// labels is how a setting refers to several columns.
func (g *guesser) labels(columns ...int) string {
	texts := make([]string, len(columns))
	for i, column := range columns {
		texts[i] = g.label(column)
	}
	return strings.Join(texts, sheet.Separator)
}

// free lists the named columns that have no role and are of a kind.
func (g *guesser) free(kind func(cells.Census) bool) (columns []int) {
	for column, name := range g.Names {
		if g.Roles[column] == "" && !sheet.Unnamed.MatchString(name) && cells.Fold(name) != "op" && kind(g.Kinds[column]) {
			columns = append(columns, column)
		}
	}
	return columns
}

func isLabels(c cells.Census) bool { return c.Words > c.Numbers+c.Dates+c.Lists }

func isLabelsOrNumbers(c cells.Census) bool { return isLabels(c) || c.Numeric() }

// where returns the columns that pass a test.
func where(columns []int, test func(column int) bool) []int {
	return slices.DeleteFunc(slices.Clone(columns), func(column int) bool { return !test(column) })
}

// without returns the columns that are not among others.
func without(columns []int, others ...int) []int {
	return where(columns, func(column int) bool { return !slices.Contains(others, column) })
}

// called returns the columns whose names pass a test.
func (g *guesser) called(columns []int, test func(name string) bool) []int {
	return where(columns, func(column int) bool { return test(g.Names[column]) })
}
