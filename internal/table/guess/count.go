package guess

import (
	"slices"

	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
	"github.com/meanwatch/meanwatch/internal/table/spell"
	"github.com/meanwatch/meanwatch/internal/table/words"
)

// guessCount finds a time that is neither a date nor named as a time: a counter in the files' names or hive keys, or a
// column that rises within each subject. It runs after the subject is known.
func (g *guesser) guessCount() error {
	if g.time != sheet.Absent {
		return nil
	}
	for _, key := range sheet.HiveKeys(g.File) {
		if _, ok := spell.Number(key.Value, '.'); ok && (words.Times.In(key.Name) || words.Counters.In(key.Name)) {
			return g.takeTime(key.Name, "a key in the folders' names")
		}
	}
	if i := g.paths.last(counterPiece); i >= 0 && lastNumber.MatchString(g.paths.pieces[i].texts[0]) && !g.hasCountAcrossFiles() {
		g.paths.use.number = true
		g.proposal.Pattern, _ = g.paths.pattern()
		return g.takeTime("number", "the count in the files' names")
	}
	numbers := g.free(cells.Census.Numeric)
	numbers = without(numbers, g.family(numbers)...)
	rising := where(numbers, func(c int) bool {
		name := g.Names[c]
		// With several files, a column such as "wavelength" rises along the one curve that each holds.
		isPosition := words.Positions.In(name) && !isTimeName(name) && len(g.files) > 1
		return g.risesWithinSubjects(c) && !words.Quantities.In(name) && !isPosition
	})
	if len(rising) == 0 {
		return &table.Ambiguity{Setting: "columns.time", Choices: g.someLabels(numbers), Text: g.Errorf(
			"no column holds dates or a count that rises within each subject; set columns.time, or file.pattern if the time is in the file's name: %s", g.Inventory()).Error()}
	}
	g.doubt(g.choices("columns.time", without(numbers, rising[0])),
		"the time is taken from column %q, only because it rises within each subject; set columns.time to choose", g.label(rising[0]))
	return g.takeTime(g.label(rising[0]), "the first column that rises within each subject")
}

// hasCountAcrossFiles reports whether a column goes on rising from one file to the next.
func (g *guesser) hasCountAcrossFiles() bool {
	return slices.ContainsFunc(g.free(cells.Census.Numeric), func(c int) bool {
		return g.holdsWholeNumbers(c) && g.risesWithinSubjects(c) && !g.restartsWithEachFile(c)
	})
}

// restartsWithEachFile reports whether a column starts at the same value in each of a subject's files, as a curve's
// positions do.
func (g *guesser) restartsWithEachFile(column int) bool {
	starts, restarts := map[string]string{}, 0
	for row := range g.sample {
		if row > 0 && g.origins[row] == g.origins[row-1] {
			continue
		}
		start, seen := starts[g.subjectOf(row)]
		switch {
		case !seen:
			starts[g.subjectOf(row)] = g.text(row, column)
		case start != g.text(row, column):
			return false
		default:
			restarts++
		}
	}
	return restarts > 0
}

func (g *guesser) someLabels(columns []int) (labels []string) {
	for _, choice := range g.choices("", columns) {
		labels = append(labels, choice.Settings[""])
	}
	return labels
}

// risesWithinSubjects reports whether a column rises from each of a subject's rows to the next, with at most one fall
// for twenty rises.
func (g *guesser) risesWithinSubjects(column int) bool {
	latest := map[string]float64{}
	var rises, falls int
	for i, row := range g.sample {
		number, ok := cells.LooseNumber(cells.At(row, column))
		if !ok {
			continue
		}
		if before, seen := latest[g.subjectOf(i)]; seen && number > before {
			rises++
		} else if seen && number < before {
			falls++
		}
		latest[g.subjectOf(i)] = number
	}
	return rises > 0 && 20*falls <= rises
}
