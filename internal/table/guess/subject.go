package guess

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
	"github.com/meanwatch/meanwatch/internal/table/words"
)

// guessSubject tries each place where a subject may be, starting with the most reliable. Each of the functions returns
// a setting and the reason for it, or "" if it finds nothing.
func (g *guesser) guessSubject() error {
	if g.subject != sheet.Absent {
		return nil
	}
	places := []func() (setting, reason string){
		g.subjectByName, g.subjectInKeys, g.subjectOfVisitFiles, g.subjectOfSimultaneousFiles, g.subjectInText, g.subjectInNumbers,
		g.subjectInHeaders, g.subjectInPaths, g.subjectInPreamble, g.wholeInputAsSubject,
	}
	if g.cycler {
		places = []func() (setting, reason string){g.cellByName, g.subjectInKeys, g.namedByPaths, g.wholeInputAsSubject}
	}
	for _, find := range places {
		if setting, reason := find(); setting != "" {
			g.proposal.Subject = setting
			g.say("The subject is %q, %s.", setting, reason)
			break
		}
	}
	return g.resample()
}

// unitsOfMeasure are what a column called unit holds when it does not hold ids.
var unitsOfMeasure = regexp.MustCompile(`^(?:[kMm]?(?:W|Wh|WH|V|A|Ah|VA|VAh|[Vv]arh?|Pa|Hz|g|m|s|bar)|KWH|kwh|°.*|%.*|deg.*|m[23²³].*|ppm|ppb|rpm|dB.?|[lLCFK]|.*g/.*)$`)

// couldHoldIDs rules out measurements, units of measure, and the numbers of rows.
func (g *guesser) couldHoldIDs(column int) bool {
	if g.Kinds[column].Numeric() {
		if (g.numbersRows(column) || g.isMonotonic(column) && g.period() > 0) && g.oneSeriesPerFile() {
			return false
		}
		return g.holdsWholeNumbers(column) || cells.Fold(g.Names[column]) == "subject"
	}
	for row := range g.sample {
		if !unitsOfMeasure.MatchString(g.text(row, column)) {
			return !g.HoldsTimesOfDay(column)
		}
	}
	return g.distinct(column) > 3
}

// subjectByName takes a column that is named as a subject or an id. It prefers one whose ids both vary and repeat,
// and then the plainest name.
func (g *guesser) subjectByName() (setting, reason string) {
	found := g.columnsNamedAsIDs()
	if len(found) == 0 {
		return "", ""
	}
	calledSubject := func(c int) bool { return cells.Fold(g.Names[c]) == "subject" }
	best := found[0]
	repeating := where(found, func(c int) bool { return g.distinct(c) > 1 && g.distinct(c) < len(g.sample) })
	if len(repeating) > 0 && !calledSubject(best) {
		best = repeating[0]
	}
	if g.distinct(best) == 1 && g.paths.last(plainPiece) >= 0 && g.filesOverlap() {
		return "", "" // every file says the same, such as "channel 1"
	}
	if !calledSubject(best) && g.distinct(best) == len(g.sample) && slices.ContainsFunc(g.free(isText), g.splitsEachTime) {
		return "", "" // it is the id of the row, as a database gives one
	}
	// Another column is a rival if it groups the rows differently. One that tells apart the rows of one subject
	// and time is not, since it completes the key.
	rivals := where(without(repeating, best), func(c int) bool {
		groupsDifferently := g.distinct(best, c) != g.distinct(best)
		completesKey := g.distinct(g.time, best, c) != g.distinct(g.time, best)
		return groupsDifferently && !completesKey && !words.Groups.Names(g.Names[c])
	})
	if len(rivals) > 0 && !calledSubject(best) {
		g.doubt(g.choices("columns.subject", rivals), "the subject is taken from %q, though %s could hold it too; set columns.subject to choose",
			g.label(best), cells.Listed(g.NamesOf(rivals)))
	}
	return g.label(best), "going by its name"
}

// columnsNamedAsIDs lists the columns whose names suggest a subject, and whose values could be ids. First come
// those that the reader finds by itself, then things such as "pump", and then other ids such as "Lot_No".
func (g *guesser) columnsNamedAsIDs() (found []int) {
	free := g.free(isTextOrNumbers)
	wellKnown := where(g.Candidates(sheet.SubjectRole(g.proposal)), func(c int) bool { return slices.Contains(free, c) || g.Kinds[c].Empty() })
	things := g.namedLike(free, func(name string) bool { return words.Subjects.Names(name) && !strings.ContainsAny(name, "0123456789") })
	others := g.namedLike(free, func(name string) bool {
		channel := words.Channels.In(name) && !slices.Contains(words.Of(name), "sensor")
		otherKey := channel || isTimeName(name) || words.Counters.In(name) || words.Positions.In(name)
		return words.IsIdentifier(name) && !words.Flags.In(name) && !otherKey
	})
	others = where(others, func(c int) bool { return g.distinct(c) < len(g.sample) && !g.changesLikeReadings(c) })
	for _, column := range slices.Concat(wellKnown, things, others) {
		sure := slices.Contains(wellKnown, column) || !g.changesLikeReadings(column)
		if !slices.Contains(found, column) && sure && (g.Kinds[column].Empty() || g.couldHoldIDs(column)) {
			found = append(found, column)
		}
	}
	return found
}

// splitsEachTime reports whether rows share their times, and a column's few values tell those rows apart.
func (g *guesser) splitsEachTime(column int) bool {
	rows := len(g.sample)
	return 2*g.distinct(g.time) <= rows && 2*g.distinct(column) <= rows && nearlyAll(g.distinct(g.time, column), rows) && g.couldHoldIDs(column)
}

// changesLikeReadings reports whether a column of numbers keeps changing although each file is one device's record. It
// then holds readings, even if it is called "meter".
func (g *guesser) changesLikeReadings(column int) bool {
	return g.Kinds[column].Numeric() && 10*g.runs(column) > len(g.sample) && g.oneSeriesPerFile()
}

// subjectInText takes a column of words whose name does not say that it holds ids.
func (g *guesser) subjectInText() (setting, reason string) {
	alone := g.oneSeriesPerFile()
	found := where(g.free(isText), func(c int) bool {
		name, values := g.Names[c], g.distinct(c)
		switch {
		case !g.couldHoldIDs(c) || words.Flags.In(name) || values == 1 && len(g.sample) > 1:
			return false
		case alone:
			return g.fixedWithin(g.fileOf, c)
		}
		return !words.Channels.Names(name) || cells.Fold(name) == "sensor" && !g.holdsQuantities(c)
	})
	if len(found) == 0 {
		return "", ""
	}
	if g.holdsQuantities(found[0]) {
		found = found[1:]
		if len(found) == 0 {
			return "", ""
		}
	}
	// A subject tells apart the rows of one time. Of several columns that do, the one with most values is the finest.
	best := slices.MaxFunc(found, func(a, b int) int { return cmp.Compare(g.distinct(g.time, a), g.distinct(g.time, b)) })
	g.doubt(append(g.choices("columns.subject", without(found, best)), choose("columns.subject", sheet.FileName)),
		"the subject is taken from column %q, which holds words but is not named as an id; set columns.subject to choose", g.label(best))
	return g.label(best), "which holds words that could be ids"
}

// holdsQuantities reports whether a column's words are such as "temperature", and so name channels.
func (g *guesser) holdsQuantities(column int) bool {
	rows := g.subsample()
	named := 0
	for _, row := range rows {
		if text := cells.Text(cells.At(row, column)); words.Quantities.In(text) && !strings.ContainsAny(text, "0123456789") {
			named++
		}
	}
	return 3*named > len(rows)
}

// subjectInNumbers takes a column of whole numbers whose name says nothing, if it behaves as ids do.
func (g *guesser) subjectInNumbers() (setting, reason string) {
	if g.oneSeriesPerFile() {
		return "", ""
	}
	otherMeanings := []words.List{words.Quantities, words.Values, words.Positions, words.Flags, words.Times, words.Counters, words.Channels}
	numbers := g.free(cells.Census.Numeric)
	for _, column := range without(numbers, g.family(numbers)...) {
		if slices.ContainsFunc(otherMeanings, func(list words.List) bool { return list.In(g.Names[column]) }) || g.numbersTables(column) || !g.behavesAsIDs(column) {
			continue
		}
		g.doubt([]Choice{choose("columns.subject", sheet.FileName)},
			"the subject is taken from column %q, whose numbers behave as ids but are not named so; set columns.subject to choose", g.label(column))
		return g.label(column), "whose numbers behave as ids"
	}
	return "", ""
}

// behavesAsIDs reports whether a column's numbers repeat in a way that ids do and measurements do not.
func (g *guesser) behavesAsIDs(column int) bool {
	rows, values := len(g.sample), g.distinct(column)
	if values < 2 || 2*values > rows || !g.couldHoldIDs(column) {
		return false
	}
	times, hasTime := g.distinct(g.time), g.time != sheet.Absent
	simultaneous := hasTime && overlap(g.timesBy(func(row int) string { return g.text(row, column) }))
	switch {
	case g.runs(column) == values && (!hasTime || simultaneous):
		return true // each value has one stretch of rows
	case nearlyAll(g.distinct(g.time, column), rows) && 2*times <= rows && values*times <= 2*rows:
		return true // each value comes once at most of the times
	case hasTime && simultaneous && g.completesChannels(column):
		return true
	case column != 0:
		return false
	case hasTime:
		// Less evidence is needed for the first column, where ids usually are.
		return simultaneous && (times < rows || g.Headerless)
	}
	return g.Headerless && g.takesTurns(column)
}

// completesChannels reports whether each of a column's values comes once for most times and channels, where the
// channels are in a column that is named as such.
func (g *guesser) completesChannels(column int) bool {
	rows := len(g.sample)
	return slices.ContainsFunc(g.namedLike(g.free(isText), words.Channels.Names), func(channel int) bool {
		pairs := g.distinct(g.time, channel)
		return nearlyAll(g.distinct(g.time, channel, column), rows) && 2*pairs <= rows && g.distinct(column)*pairs <= 2*rows
	})
}

// takesTurns reports whether a column's values come once for each value of the next column, as in a table sorted by time.
func (g *guesser) takesTurns(column int) bool {
	return g.distinct(column, column+1) == len(g.sample) && g.runs(column+1) == g.distinct(column+1)
}
