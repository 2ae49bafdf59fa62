package guess

import (
	"path"
	"slices"
	"strings"

	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
	"github.com/meanwatch/meanwatch/internal/table/source"
	"github.com/meanwatch/meanwatch/internal/table/words"
)

// This file finds a subject that holds for a whole file: in its path, or above its header.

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

// subjectOfSimultaneousFiles takes the subject from the paths if files cover the same time. It gives way to a column of
// words that has several values in a file, each in only one file, since that is more likely to hold the ids.
func (g *guesser) subjectOfSimultaneousFiles() (setting, reason string) {
	if !g.filesOverlap() {
		return "", ""
	}
	for _, column := range where(g.free(isText), g.couldHoldIDs) {
		pairs := map[[2]string]bool{}
		for row := range g.sample {
			pairs[[2]string{g.fileOf(row), g.text(row, column)}] = true
		}
		if len(pairs) == g.distinct(column) && !g.fixedWithin(g.fileOf, column) && !g.oneSeriesPerFile() {
			return "", ""
		}
	}
	return g.namedByPaths()
}

// subjectInPaths takes the subject from the paths of files that follow one another in time. Those could also be the
// parts of one subject's record, so it records a doubt.
func (g *guesser) subjectInPaths() (setting, reason string) {
	setting, reason = g.namedByPaths()
	id, stated := g.preambleID()
	if setting != "" && g.time != sheet.Absent && !g.paths.use.date && (!stated || setting != id.Name) {
		g.doubt([]Choice{{"all the files are one subject's", map[string]string{"columns.subject": sheet.FolderName}}},
			"the files' names are taken for subjects, though no two cover the same time; set columns.subject to folder if they are one subject's")
	}
	return setting, reason
}

// namedByPaths returns a setting for the part of the paths that differs between files, apart from dates and counters.
// It may set file.pattern.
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

// namesOnlyThisPath reports whether a text is in the first file's path but not in every file's. A text in all of them
// could be any folder above the data.
func (g *guesser) namesOnlyThisPath(text string) bool {
	lacks := func(file *source.File) bool { return !strings.Contains(sheet.PathOf(file), text) }
	return len(text) > 2 && !lacks(g.File) && slices.ContainsFunc(g.files, lacks)
}

// preambleID finds a line above the header that names the subject, such as "Serial: 7".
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

// filesRepeatTimes reports whether several files of one folder all start at the same date, and not with the same row.
// They cannot then be the parts of one record, even if their names are such as "export_1".
func (g *guesser) filesRepeatTimes() bool {
	if !g.dated() || !g.restartsWithEachFile(g.time) || slices.ContainsFunc(g.files, func(file *source.File) bool { return folderOf(file) != folderOf(g.File) }) {
		return false
	}
	for row, file := range g.origins {
		if row > 0 && file != g.origins[row-1] && !slices.EqualFunc(g.sample[row].Cells, g.sample[0].Cells, sameCell) {
			return true
		}
	}
	return false
}

// wholeInputAsSubject is the last resort: the file, or the folder of several files, is one subject.
func (g *guesser) wholeInputAsSubject() (setting, reason string) {
	if g.filesRepeatTimes() {
		g.doubt([]Choice{choose("columns.subject", sheet.FolderName)},
			"each file is taken for a subject, as all start at the same time with other values; set columns.subject to folder if they are one subject's")
		return sheet.FileName, "the file's name, as no column holds ids"
	}
	setting = sheet.FileName
	if len(g.files) > 1 {
		setting = sheet.FolderName
	}
	if g.cycler && len(g.files) == 1 {
		return setting, "the file's name, as a cycler writes a file for each cell"
	}
	choices := g.choices("columns.subject", where(g.free(isTextOrNumbers), g.couldHoldIDs))
	remedy := "set columns.subject to choose"
	if len(g.measurements()) > 1 && !g.headersTaken {
		choices = append(choices, Choice{"each column is a subject", map[string]string{"columns.subject": sheet.HeaderName}})
		remedy += ", or run init again with --subject " + sheet.HeaderName + " if each column is a subject"
	}
	g.doubt(choices, "no column holds ids, so the whole %s is taken for one subject; %s", setting, remedy)
	return setting, "the " + setting + "'s name, as nothing else tells subjects apart"
}
