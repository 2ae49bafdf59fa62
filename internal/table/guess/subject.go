package guess

import (
	"cmp"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
	"github.com/meanwatch/meanwatch/internal/table/source"
	"github.com/meanwatch/meanwatch/internal/table/spell"
	"github.com/meanwatch/meanwatch/internal/table/words"
)

// guessSubject tries the places where a subject may be, from the surest. At worst the whole file is one subject.
func (g *guesser) guessSubject() error {
	if g.subject != sheet.Absent {
		return nil
	}
	places := []func() (setting, reason string){
		g.subjectByName, g.subjectInKeys, g.subjectOfSimultaneousFiles, g.subjectInLabels, g.subjectInNumbers,
		g.subjectInHeaders, g.subjectInPaths, g.subjectInPreamble, g.onlySubject,
	}
	if g.cycler {
		places = []func() (setting, reason string){g.cellByName, g.subjectInKeys, g.namedByPaths, g.onlySubject}
	}
	for _, find := range places {
		if setting, reason := find(); setting != "" {
			g.proposal.Subject = setting
			g.say("The subject is %q, %s.", setting, reason)
			break
		}
	}
	return g.load()
}

// unitsOfMeasure are what a column called unit holds when it does not hold ids.
var unitsOfMeasure = regexp.MustCompile(`^(?:[kMm]?(?:W|Wh|WH|V|A|Ah|VA|VAh|[Vv]arh?|Pa|Hz|g|m|s|bar)|KWH|kwh|°.*|%.*|deg.*|m[23²³].*|ppm|ppb|rpm|dB.?|[lLCFK]|.*g/.*)$`)

// couldHoldIDs rules out measurements, units of measure, and the numbers of rows.
func (g *guesser) couldHoldIDs(column int) bool {
	if g.Kinds[column].Numeric() {
		if g.numbersRows(column) && g.ticksAlone() {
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

// subjectByName prefers a column whose ids both vary and repeat, and then the plainest name.
func (g *guesser) subjectByName() (setting, reason string) {
	free := g.free(isLabelsOrNumbers)
	wellKnown := where(g.Candidates(sheet.SubjectRole(g.proposal)), func(c int) bool { return slices.Contains(free, c) || g.Kinds[c].Empty() })
	things := g.called(free, func(name string) bool { return words.Subjects.Names(name) && !strings.ContainsAny(name, "0123456789") })
	others := g.called(free, func(name string) bool {
		channel := words.Channels.In(name) && !slices.Contains(words.Of(name), "sensor")
		otherKey := channel || isTimeName(name) || words.Counters.In(name) || words.Positions.In(name)
		return words.IsIdentifier(name) && !words.Flags.In(name) && !otherKey
	})
	others = where(others, func(c int) bool { return g.distinct(c) < len(g.sample) && !g.changesUnderOneClock(c) })
	var found []int
	for _, column := range slices.Concat(wellKnown, things, others) {
		sure := slices.Contains(wellKnown, column) || !g.changesUnderOneClock(column)
		if !slices.Contains(found, column) && sure && (g.Kinds[column].Empty() || g.couldHoldIDs(column)) {
			found = append(found, column)
		}
	}
	if len(found) == 0 {
		return "", ""
	}
	best := found[0]
	repeating := where(found, func(c int) bool { return g.distinct(c) > 1 && g.distinct(c) < len(g.sample) })
	if len(repeating) > 0 && cells.Fold(g.Names[best]) != "subject" {
		best = repeating[0]
	}
	if g.distinct(best) == 1 && g.paths.last(plainPiece) >= 0 && g.filesOverlap() {
		return "", "" // every file says the same, such as "channel 1"
	}
	if cells.Fold(g.Names[best]) != "subject" && g.distinct(best) == len(g.sample) && slices.ContainsFunc(g.free(isLabels), g.makesPanel) {
		return "", "" // it is the id of the row, as a database gives one
	}
	// Two columns that cut the rows alike leave no doubt.
	rivals := where(without(repeating, best), func(c int) bool {
		return g.distinct(best, c) != g.distinct(best) && !words.Groups.Names(g.Names[c]) && g.distinct(g.time, best, c) == g.distinct(g.time, best)
	})
	if len(rivals) > 0 && cells.Fold(g.Names[best]) != "subject" {
		g.doubt(g.choices("columns.subject", rivals), "the subject is taken from %q, though %s could hold it too; set columns.subject to choose",
			g.label(best), cells.Listed(g.NamesOf(rivals)))
	}
	return g.label(best), "going by its name"
}

// makesPanel reports whether rows share their times, and a column's few values tell those rows apart.
func (g *guesser) makesPanel(column int) bool {
	rows := len(g.sample)
	return 2*g.distinct(g.time) <= rows && 2*g.distinct(column) <= rows && 50*g.distinct(g.time, column) >= 49*rows && g.couldHoldIDs(column)
}

// changesUnderOneClock reports whether a column of numbers keeps changing while each file records one clock.
// It then holds readings, even if it is called "meter".
func (g *guesser) changesUnderOneClock(column int) bool {
	return g.Kinds[column].Numeric() && 10*g.runs(column) > len(g.sample) && g.ticksAlone()
}

// runs counts the stretches of rows that have one value in a column.
func (g *guesser) runs(column int) (runs int) {
	for row := range g.sample {
		if row == 0 || g.text(row, column) != g.text(row-1, column) {
			runs++
		}
	}
	return runs
}

// subjectInLabels takes a column of words that has no telling name.
func (g *guesser) subjectInLabels() (setting, reason string) {
	alone := g.ticksAlone()
	found := where(g.free(isLabels), func(c int) bool {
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
		if found = found[1:]; len(found) == 0 {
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
	rows := g.spread()
	named := 0
	for _, row := range rows {
		if text := cells.Text(cells.At(row, column)); words.Quantities.In(text) && !strings.ContainsAny(text, "0123456789") {
			named++
		}
	}
	return 3*named > len(rows)
}

// subjectInNumbers takes a column of whole numbers only if it behaves as ids do, and as measurements do not:
// each value has one stretch of rows, or each comes once at each time.
func (g *guesser) subjectInNumbers() (setting, reason string) {
	if g.ticksAlone() {
		return "", ""
	}
	numbers := g.free(cells.Census.Numeric)
	times := g.distinct(g.time)
	for _, column := range without(numbers, g.family(numbers)...) {
		name, values := g.Names[column], g.distinct(column)
		if values < 2 || 2*values > len(g.sample) || !g.couldHoldIDs(column) || slices.ContainsFunc([]words.List{
			words.Quantities, words.Values, words.Positions, words.Flags, words.Times, words.Counters, words.Channels,
		}, func(list words.List) bool { return list.In(name) }) {
			continue
		}
		byValue := func(row int) string { return g.text(row, column) }
		stretches := g.runs(column) == values && (g.time == sheet.Absent || overlap(g.timesBy(byValue)))
		panel := 50*g.distinct(g.time, column) >= 49*len(g.sample) && 2*times <= len(g.sample) && values*times <= 2*len(g.sample)
		leads := column == 0 && g.time != sheet.Absent && overlap(g.timesBy(byValue)) && (times < len(g.sample) || g.Headerless)
		if stretches || panel || leads || column == 0 && g.Headerless && g.time == sheet.Absent && g.takesTurns(column) {
			g.doubt([]Choice{choose("columns.subject", sheet.FileName)},
				"the subject is taken from column %q, whose numbers behave as ids but are not named so; set columns.subject to choose", g.label(column))
			return g.label(column), "whose numbers behave as ids"
		}
	}
	return "", ""
}

// takesTurns reports whether a column's values come once for each value of the next column, as in a table sorted by time.
func (g *guesser) takesTurns(column int) bool {
	return g.distinct(column, column+1) == len(g.sample) && g.runs(column+1) == g.distinct(column+1)
}

// completeSubject adds a column, a folder or a hive key, such as a site, that tells equal ids apart.
func (g *guesser) completeSubject() error {
	if g.subjectGiven {
		return nil
	}
	o := &g.proposal
	before := o.Subject
	for _, key := range g.varyingKeys() {
		if g.Named(key) != nil || !g.sharesTimesAcross(g.byFile(func(file *source.File) string { return keyOf(file, key) })) {
			continue
		}
		if words.Channels.Names(key) && o.Channel == "" && o.Profile == nil && len(g.measurements()) == 1 {
			o.Channel, o.Value = key, cmp.Or(o.Value, g.label(g.measurements()[0]))
			g.say("The channel is the key %q in the folders' names.", key)
			continue
		}
		o.Subject = key + sheet.Separator + o.Subject
		g.say("The key %q in the folders' names is part of the subject, as it tells equal ids apart.", key)
	}
	folderOf := g.byFile(func(file *source.File) string { return path.Dir(sheet.PathOf(file)) })
	if o.Subject == before && o.Channel == g.Options.Channel && g.paths.last(keyPiece) < 0 && g.dated() && g.sharesTimesAcross(folderOf) {
		o.Subject = sheet.FolderName + sheet.Separator + o.Subject
		g.doubt([]Choice{choose("columns.subject", before)},
			"equal ids in different folders are taken for different subjects, as they share times; set columns.subject to %q if they are one", before)
	}
	for _, column := range g.free(isLabelsOrNumbers) {
		name := g.Names[column]
		if (words.Groups.Names(name) || words.Subjects.Names(name)) && g.couldHoldIDs(column) && !g.numbersRows(column) &&
			2*g.distinct(g.subject, column) <= len(g.sample) && g.sharesTimesAcross(func(row int) string { return g.text(row, column) }) {
			o.Subject = g.label(column) + sheet.Separator + o.Subject
			g.say("Column %q is part of the subject, as it tells equal ids apart.", name)
			break
		}
	}
	if o.Subject == before && o.Channel == g.Options.Channel {
		return nil
	}
	return g.load()
}

// sharesTimesAcross reports whether some subject has rows over the same stretch of time under two values of a key.
func (g *guesser) sharesTimesAcross(key func(row int) string) bool {
	bySubject := map[string]map[string][]float64{}
	for both, times := range g.timesBy(func(row int) string { return g.subjectOf(row) + "\x00" + key(row) }) {
		subject, value, _ := strings.Cut(both, "\x00")
		if bySubject[subject] == nil {
			bySubject[subject] = map[string][]float64{}
		}
		if value != "" {
			bySubject[subject][value] = times
		}
	}
	return slices.ContainsFunc(slices.Collect(maps.Values(bySubject)), overlap)
}

// guessIDs notices one id in two spellings. Spellings that share a time are two subjects, or the reader's warning stands.
func (g *guesser) guessIDs() {
	if g.proposal.IDs != "" {
		return
	}
	spellings, visits := map[string]string{}, map[[2]string]string{}
	var one, other string
	for row := range g.sample {
		id := g.subjectOf(row)
		loose := cells.LooseID(id)
		if first, seen := spellings[loose]; seen && first != id {
			one, other = first, id
		} else {
			spellings[loose] = id
		}
		visit := [2]string{loose, g.text(row, g.time)}
		if first, seen := visits[visit]; seen && first != id {
			return
		}
		visits[visit] = id
	}
	if one == "" {
		return
	}
	g.proposal.IDs = "loose"
	if strings.ContainsAny(one+other, ".,") && spell.IsNumber(one) {
		g.say("Ids such as %q and %q are one subject, as they are one number.", one, other)
		return
	}
	g.doubt([]Choice{choose("columns.ids", "exact")}, "ids such as %q and %q are taken as one subject; set columns.ids to exact if they are two", one, other)
}
