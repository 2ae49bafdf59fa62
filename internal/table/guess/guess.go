// Package guess proposes the settings that read an unknown file, and says why. It is the first step of init.
//
// One attempt finds the time first (time.go), then the subject (subject.go), and then the layout (layout.go). After
// each choice it samples the files again, as the settings so far read them (sample.go). A column's name is only a hint,
// and its values decide, so that measurements are not taken for a subject or a time. Whatever the files cannot tell
// becomes a [Doubt]. The exports of some devices have steps of their own (cycles.go, epochs.go and nem12.go).
//
// An attempt ends by reading all the files with its proposal. [Settings] makes another attempt if that shows the need
// for a setting of a series, for a choice of sheet, or for a shorter period.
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
	// States lists the words among the values that seem to mean "no reading". Options does not yet treat them so.
	States []string
	// tooShort says that the files are a series in which no recording fills a period.
	tooShort bool
	// tryWide says that they are a series without one whole period, and that their rows could be visits instead.
	tryWide bool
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

// settingsOnce is one attempt. It makes a proposal, and reads all the files with it. A series gets usualPeriod unless o
// sets a period. If both are zero, the files are not taken for a series.
func settingsOnce(path string, o table.Options, usualPeriod time.Duration) (Result, error) {
	var n table.Notes
	files, checked, err := sheet.ListIncomplete([]string{path}, o, &n)
	if err != nil {
		return Result{}, err
	}
	defer files.Close()
	g := guesser{files: files, proposal: checked, subjectGiven: o.Subject != "", usualPeriod: usualPeriod}
	if err := g.guessAll(); err != nil {
		return Result{}, err
	}
	if series := g.proposal.Series; g.proposal.Period == 0 && (series.Stamps != "" || series.Values != "") {
		return Result{}, fmt.Errorf("%s: --stamps and --values are for a series, which the rows do not seem to be; "+
			"leave those flags out, or give --value and --period too", path)
	}
	if g.proposal.Restarts == "continue" {
		files.SortNaturally()
	}
	g.proposal, err = sheet.Checked(g.proposal)
	if err != nil {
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
	if g.proposal.Zone == time.UTC {
		g.proposal.Zone = o.Zone // the checks have replaced a nil zone by UTC
	}
	return Result{
		Options: g.proposal, Layout: r.Layout(), Sentences: g.sentences, Doubts: g.doubts, States: g.states,
		tooShort: g.proposal.Period == usualPeriod && !covered.enough(),
		tryWide:  g.mayBeWide && !covered.whole,
	}, nil
}

// guesser makes one proposal. It holds a sample of the files as the proposal so far reads them, and the sheet of the
// first file.
//
// Column numbers refer to that sheet. [guesser.resample] replaces it, so numbers from before a call of that must not be
// used after it.
type guesser struct {
	*sheet.Sheet
	files source.Files
	// sample holds rows of several files in the sheet's columns, and origins the file of each.
	sample  []source.Record
	origins []*source.File
	// renamed marks the columns that have another name in some sampled file. Settings give those by their number.
	renamed map[int]bool
	// preambles holds what each sampled file states above its header.
	preambles map[*source.File][]sheet.Fact
	// subject and time are columns, or sheet.Absent while they are unknown.
	subject, time int
	// paths holds the pieces of the files' paths. It is empty if the user gave file.pattern.
	paths pathPieces
	// subjectGiven says that the user chose the subject, and headersTaken that the user gave the headers a role.
	subjectGiven, headersTaken bool
	// cycler says that the files are a battery cycler's logs.
	cycler bool
	// mayBeWide says that the series is a guess, and that each row has a subject and several measurements.
	mayBeWide bool
	// usualPeriod is the one that a series gets unless the user chose another.
	usualPeriod time.Duration

	proposal  table.Options
	sentences []string
	doubts    []Doubt
	states    []string
}

// say adds a sentence to the explanation that init prints.
func (g *guesser) say(format string, args ...any) {
	g.sentences = append(g.sentences, fmt.Sprintf(format, args...))
}

// doubt records a guess that may be wrong. The text before the last semicolon states the guess, and the text after it
// the remedy.
func (g *guesser) doubt(others []Choice, format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	end := strings.LastIndex(text, "; ")
	g.doubts = append(g.doubts, Doubt{text[:end], text[end+len("; "):], others})
}

// choices returns a choice for each of the first few columns, which sets key to that column.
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

// guessAll fills in the proposal.
func (g *guesser) guessAll() error {
	if sheet.HoldsArchive(g.files[0]) {
		g.say("The file is an archive of visits, which needs no settings.")
		return nil
	}
	if g.proposal.Pattern == "" {
		g.paths = comparePaths(g.files, dateOrCounter)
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
	g.guessStates()
	if value := g.columnOf(g.proposal.Value); g.renamed[value] {
		g.doubt(nil, "column %d is taken for the same measurement in every file, though its name is not always %q; "+
			"if it is not the same, give each measurement a folder of its own", value+1, g.Names[value])
	}
	return nil
}

// Settings proposes the columns and the layout of an unknown file or folder, keeping whatever o already sets. If the
// readings of a series show a sign, it applies that setting and starts again. It takes one sign at a time, since each
// setting changes what the readings show next.
func Settings(path string, o table.Options) (Result, error) {
	result, err := settingsOfAnySheet(path, o)
	i := slices.IndexFunc(result.Layout.Signs, func(sign table.Sign) bool { return !sign.Weak })
	if err != nil || i < 0 {
		return result, err
	}
	sign := result.Layout.Signs[i]
	if err := applySign(sign, &o); err != nil {
		return Result{}, err
	}
	result, err = Settings(path, o)
	if err != nil {
		return Result{}, err
	}
	result.Doubts = append(result.Doubts, Doubt{
		Guess:  fmt.Sprintf("%s is %s, as %s", sign.Key, sign.Value, sign.Seen),
		Remedy: fmt.Sprintf("unless %s, set it to %s", sign.Meaning, sign.Default),
		Others: []Choice{choose(sign.Key, sign.Default)},
	})
	return result, nil
}

// applySign sets the option that a sign calls for.
func applySign(sign table.Sign, o *table.Options) (err error) {
	switch sign.Key {
	case "series.stamps":
		o.Series.Stamps = sign.Value
	case "series.values":
		o.Series.Values = sign.Value
	case "series.zeros":
		o.Series.Zeros = sign.Value
	case "profile.points":
		o.Points, err = strconv.Atoi(sign.Value)
	case "time.zone":
		o.Zone, err = time.LoadLocation(sign.Value)
	default:
		err = fmt.Errorf("init cannot set %s; write it into the configuration", sign.Key)
	}
	return err
}
