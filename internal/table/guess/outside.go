package guess

import (
	"math"
	"path"
	"slices"
	"strings"

	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
	"github.com/meanwatch/meanwatch/internal/table/source"
	"github.com/meanwatch/meanwatch/internal/table/spell"
	"github.com/meanwatch/meanwatch/internal/table/words"
)

// This file finds a subject that is in no column.

// varyingKeys returns the hive keys that differ between files, except those that cut the data by time.
func (g *guesser) varyingKeys() (names []string) {
	for _, key := range sheet.HiveKeys(g.File) {
		varies := slices.ContainsFunc(g.files, func(file *source.File) bool { return keyOf(file, key.Name) != key.Value })
		if varies && !sheet.IsCalendarKey(key) && !words.Counters.Names(key.Name) {
			names = append(names, key.Name)
		}
	}
	return names
}

func keyOf(file *source.File, name string) string {
	for _, key := range sheet.HiveKeys(file) {
		if key.Name == name {
			return key.Value
		}
	}
	return ""
}

// subjectInKeys takes the innermost hive key that is named as a subject, or a field of the user's own file.pattern.
func (g *guesser) subjectInKeys() (setting, reason string) {
	if pattern, err := cells.PathPattern(g.proposal.Pattern); err == nil && g.paths.pieces == nil {
		for _, field := range pattern.Fields {
			if !words.Times.In(field) && !words.Counters.In(field) && !words.Channels.Names(field) && field != g.proposal.Time {
				setting += sheet.Separator + field
			}
		}
		if setting != "" {
			return strings.TrimPrefix(setting, sheet.Separator), "from file.pattern"
		}
	}
	for _, key := range slices.Backward(sheet.HiveKeys(g.File)) {
		if words.Subjects.Names(key.Name) || words.IsIdentifier(key.Name) && !words.Counters.In(key.Name) {
			return key.Name, "a key in the folders' names"
		}
	}
	return "", ""
}

// filesOverlap reports whether files cover the same stretch of time, and so cannot be the parts of one record.
func (g *guesser) filesOverlap() bool {
	return g.time != sheet.Absent && overlap(g.timesBy(g.fileOf))
}

// subjectOfSimultaneousFiles goes by the paths where files cover the same time, unless a column of words differs between them.
func (g *guesser) subjectOfSimultaneousFiles() (setting, reason string) {
	if !g.filesOverlap() {
		return "", ""
	}
	for _, column := range where(g.free(isLabels), g.couldHoldIDs) {
		pairs := map[[2]string]bool{}
		for row := range g.sample {
			pairs[[2]string{g.fileOf(row), g.text(row, column)}] = true
		}
		if len(pairs) == g.distinct(column) && !g.fixedWithin(g.fileOf, column) && !g.ticksAlone() {
			return "", ""
		}
	}
	return g.namedByPaths()
}

// subjectInPaths goes by the paths of files that follow one another in time, which may also be one subject's.
func (g *guesser) subjectInPaths() (setting, reason string) {
	setting, reason = g.namedByPaths()
	id, stated := g.preambleID()
	if setting != "" && g.time != sheet.Absent && !g.paths.use.date && (!stated || setting != id.Name) {
		g.doubt([]Choice{{"all the files are one subject's", map[string]string{"columns.subject": sheet.FolderName}}},
			"the files' names are taken for subjects, though no two cover the same time; set columns.subject to folder if they are one subject's")
	}
	return setting, reason
}

// namedByPaths returns what differs between the paths, besides dates and counters.
func (g *guesser) namedByPaths() (setting, reason string) {
	if keys := slices.DeleteFunc(g.varyingKeys(), words.Channels.Names); len(keys) > 0 {
		return strings.Join(keys, sheet.Separator), "a key in the folders' names"
	}
	if keys := g.varyingKeys(); len(keys) > 0 && g.paths.last(plainPiece) < 0 {
		return keys[len(keys)-1], "a key in the folders' names"
	}
	if g.paths.last(plainPiece) < 0 {
		return "", ""
	}
	if fact, found := g.preambleID(); found && path.Base(sheet.PathOf(g.File)) != fact.Value && g.namesOnlyThisPath(fact.Value) {
		return fact.Name, "which stands above the header and in the file's name"
	}
	g.paths.use.ids = true
	pattern, ids := g.paths.pattern()
	switch {
	case pattern == "{subject}":
		g.paths.use.ids = false
		return sheet.FileName, "the file's name, as no column holds ids"
	case len(ids) == 1 && strings.HasPrefix(pattern, "{subject}/") && strings.Count(pattern, "/") == 1 && !g.paths.use.date:
		g.paths.use.ids = false
		return sheet.FolderName, "the name of the file's folder, as no column holds ids"
	}
	g.proposal.Pattern = pattern
	return strings.Join(ids, sheet.Separator), "the part of the files' names that differs, as no column holds ids"
}

// namesOnlyThisPath reports whether a text is in the sheet's path but not in all, as the name of a user's folder would be.
func (g *guesser) namesOnlyThisPath(text string) bool {
	lacks := func(file *source.File) bool { return !strings.Contains(sheet.PathOf(file), text) }
	return len(text) > 2 && !lacks(g.File) && slices.ContainsFunc(g.files, lacks)
}

func (g *guesser) preambleID() (sheet.Fact, bool) {
	for _, fact := range g.Preamble() {
		if words.Subjects.Names(fact.Name) && !unitsOfMeasure.MatchString(fact.Value) && g.Named(fact.Name) == nil {
			return fact, true
		}
	}
	return sheet.Fact{}, false
}

func (g *guesser) subjectInPreamble() (setting, reason string) {
	if fact, found := g.preambleID(); found {
		return fact.Name, "which stands above the header"
	}
	for _, fact := range g.Preamble() {
		if words.IsIdentifier(fact.Name) && g.Named(fact.Name) == nil {
			g.doubt([]Choice{choose("columns.subject", sheet.FileName)},
				"the subject is taken from %q above the header, which may be the id of something else; set columns.subject to choose", fact.Name)
			return fact.Name, "which stands above the header"
		}
	}
	return "", ""
}

// pointNames start the names of a profile's points, and not those of units.
var pointNames = words.List(strings.Fields("p pt point x y v val value f t h hr hour hh am pm bin band slot interval ch channel axis feature nm hz column part"))

// subjectInHeaders takes a table with several like columns of readings, and no other subject, to have a column for each unit.
func (g *guesser) subjectInHeaders() (setting, reason string) {
	o := &g.proposal
	if g.headersTaken || g.time == sheet.Absent || o.Value != "" || o.Profile != nil || g.Headerless && o.Names == nil {
		return "", ""
	}
	if _, oneDevice := g.preambleID(); oneDevice {
		return "", ""
	}
	columns, position := g.measurements(), o.Position
	if len(columns) > 0 && position == "" && cells.Repeats(g.sample, g.time) {
		position, columns = g.label(columns[0]), columns[1:]
	}
	oneUnit := Choice{"the columns are the sensors or points of one subject", map[string]string{"columns.subject": sheet.FileName}}
	if pattern := unitsAndChannels(g.NamesOf(columns)); pattern != "" {
		o.Value, o.Channel, o.Position = pattern, "channel", position
		g.doubt([]Choice{oneUnit}, "each column is taken for one channel of one subject, by the pattern %s; set columns.subject and columns.value to choose", pattern)
		return "subject", "a part of each column's name"
	}
	if members := g.family(columns); members != nil {
		columns = members
	}
	if !g.lookLikeUnits(columns) {
		return "", ""
	}
	o.Value, o.Position = g.selection(columns), position
	g.doubt([]Choice{oneUnit}, "each of the columns %s is taken for a subject; if they are the sensors or points of one, run init again with --subject %s",
		cells.Listed(g.NamesOf(columns)), sheet.FileName)
	return sheet.HeaderName, "each column's name, as no column holds ids"
}

// lookLikeUnits reports whether columns are numbered as units are, or else have other names than quantities and values of one size.
func (g *guesser) lookLikeUnits(columns []int) bool {
	names := g.NamesOf(columns)
	if len(columns) < 2 {
		return false
	}
	if !slices.ContainsFunc(names, func(name string) bool { return cells.Shape(name) != cells.Shape(names[0]) }) {
		found := words.Of(names[0])
		if len(found) == 0 {
			// Bare numbers are ids if they are long, or if a row is only a moment of a day.
			return spell.Digits(names[0]) && (len(names[0]) > 4 || g.period() > 0 && names[0] != "0")
		}
		return slices.ContainsFunc(found, func(word string) bool { return !pointNames.Has(word) })
	}
	// Each of "Kitchen temp" and "Hall temp" names the same quantity, whereas "temp" and "humidity" are one unit's sensors.
	for _, name := range names {
		for _, word := range words.Of(name) {
			everywhere := !slices.ContainsFunc(names, func(other string) bool { return !slices.Contains(words.Of(other), word) })
			if !everywhere && (words.Quantities.Has(word) || words.Values.Has(word)) {
				return false
			}
		}
	}
	least, most := math.Inf(1), 0.0
	for _, column := range columns {
		size := g.sizeOf(column)
		least, most = min(least, size), max(most, size)
	}
	return len(columns) >= 3 && most <= 30*least
}

// sizeOf returns the mean size of a column's numbers.
func (g *guesser) sizeOf(column int) float64 {
	var sum, count float64
	for _, row := range g.spread() {
		if number, ok := cells.LooseNumber(cells.At(row, column)); ok {
			sum, count = sum+math.Abs(number), count+1
		}
	}
	return sum / max(count, 1)
}

// unitsAndChannels returns a pattern for names such as u1_temp, u1_rh, u2_temp and u2_rh, or "".
func unitsAndChannels(names []string) string {
	for _, separator := range []string{".", ":", "/", "_", " ", "-"} {
		var firsts, lasts []string
		for _, name := range names {
			if i := strings.LastIndex(name, separator); i > 0 {
				firsts, lasts = append(firsts, name[:i]), append(lasts, name[i+1:])
			}
		}
		a, b := cells.Distinct(firsts), cells.Distinct(lasts)
		if len(firsts) < len(names) || a < 2 || b < 2 || a*b != len(names) {
			continue
		}
		numbered := func(texts []string) bool { return strings.ContainsAny(texts[0], "0123456789") }
		switch {
		case numbered(firsts) && !numbered(lasts), numbered(firsts) == numbered(lasts) && a > b:
			return "{subject}" + separator + "{channel}"
		case !spell.Digits(lasts[0]):
			return "{channel}" + separator + "{subject}"
		}
	}
	return ""
}

func (g *guesser) onlySubject() (setting, reason string) {
	setting = sheet.FileName
	if len(g.files) > 1 {
		setting = sheet.FolderName
	}
	if g.cycler && len(g.files) == 1 {
		return setting, "the file's name, as a cycler writes a file for each cell"
	}
	g.doubt(g.choices("columns.subject", where(g.free(isLabelsOrNumbers), g.couldHoldIDs)),
		"no column holds ids, so the whole %s is taken for one subject; set columns.subject to choose", setting)
	return setting, "the " + setting + "'s name, as nothing else tells subjects apart"
}
