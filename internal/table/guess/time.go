package guess

import (
	"slices"
	"strings"

	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
	"github.com/meanwatch/meanwatch/internal/table/spell"
	"github.com/meanwatch/meanwatch/internal/table/words"
)

// guessTime looks for dates, and for counts that are named as times. If it finds neither, [guesser.guessCount] tries
// again once the subject is known.
func (g *guesser) guessTime() error {
	if err := g.guessCycles(); err != nil || g.time != sheet.Absent {
		return err
	}
	dates := g.dateColumns()
	counts := g.namedLike(g.free(cells.Census.Numeric), isTimeName)
	named := where(g.Candidates(sheet.TimeRole(g.proposal)), func(c int) bool { return g.Roles[c] == "" })
	if parts := g.calendarColumns(); parts != nil && len(dates) == 0 {
		return g.takeDate(g.labels(parts...), "which hold the parts of a date")
	}
	if setting := g.startAndElapsed(); setting != "" && len(dates) == 0 {
		return g.takeTime(setting, "a start above the header and the time since")
	}
	switch {
	case len(named) == 1 && slices.Contains(dates, named[0]):
		return g.takeDate(g.label(named[0]), "going by its name")
	case len(named) == 1 && g.Kinds[named[0]].Numeric() && !g.restartsInDatedFiles(named[0]) && (len(dates) == 0 || !g.isClockNumber(named[0])):
		return g.takeTime(g.label(named[0]), "going by its name")
	case len(dates) > 0:
		return g.takeFirstDate(dates)
	case g.countsSteps():
		return g.takeSteps()
	case !g.headersTaken && g.headersAreDates():
		return g.takeHeadersAsTimes()
	case len(counts) > 0 && !g.restartsInDatedFiles(counts[0]) && !g.isClockNumber(counts[0]):
		if len(counts) > 1 {
			g.doubt(g.choices("columns.time", counts[1:]), "the time is taken from %q, though %s could hold it too; set columns.time to choose",
				g.label(counts[0]), cells.Listed(g.NamesOf(counts[1:])))
		}
		return g.takeTime(g.label(counts[0]), "going by its name")
	}
	if fact := g.dateOutside(); fact != "" {
		return g.takeDate(fact, "as no column holds dates")
	}
	if len(named) > 0 {
		return g.takeTime(g.label(named[0]), "going by its name")
	}
	return nil
}

// isTimeName reports whether a name is that of a time, such as "Cycle_Index" or "Time (s)". It refuses "cycle time" and
// "hour_1", which name measurements.
func isTimeName(name string) bool {
	found := slices.DeleteFunc(words.Of(name), func(word string) bool {
		return words.Identifiers.Has(word) || slices.Contains([]string{"index", "idx", "count", "unix", "epoch", "utc", "s", "ms", "h", "d"}, word)
	})
	return len(found) == 1 && words.Times.Has(found[0]) && !strings.ContainsAny(name, "0123456789")
}

// dateColumns lists the columns of dates, including numbers such as 20260314. It leaves out a column with a single
// date, such as that of the export, if another has four or more.
func (g *guesser) dateColumns() []int {
	dates := g.free(cells.Census.Dated)
	for _, column := range g.namedLike(g.free(cells.Census.Numeric), words.Times.In) {
		if lowest, whole := sheet.WholeNumbers(g.sample, column); whole && lowest > 19000101 && lowest < 21000000 || g.HoldsCompactDates(column) {
			dates = append(dates, column)
		}
	}
	if serial := where(g.free(cells.Census.Numeric), g.isSerialDate); len(dates) == 0 && len(serial) > 0 && g.clockColumns() != nil {
		return serial
	}
	if whole := where(dates, func(c int) bool { return !g.HoldsTimesOfDay(c) }); len(whole) > 0 {
		dates = whole // the others hold a time of day after a date such as 1899-12-30
	}
	// A data frame's index is often written without a name.
	if len(dates) == 0 && g.Kinds[0].Dated() && g.Roles[0] == "" {
		dates = []int{0}
	}
	most := 0
	for _, column := range dates {
		most = max(most, g.distinct(column))
	}
	return where(dates, func(column int) bool { return most < 4 || g.distinct(column) > 1 })
}

// calendarColumns returns the columns of the year, the month and the day, or of the year and its day, or nil.
func (g *guesser) calendarColumns() []int {
	only := func(test func(name string) bool) []int {
		if found := g.namedLike(g.free(cells.Census.Numeric), test); len(found) == 1 {
			return found
		}
		return nil
	}
	year := only(words.List{"year", "yr", "jahr", "annee", "ano"}.Names)
	month, day := only(words.List{"month", "mo", "monat", "mois", "mes"}.Names), only(words.List{"day", "dy", "tag", "jour", "dia"}.Names)
	if parts := slices.Concat(year, month, day); len(parts) == 3 {
		return parts
	}
	if parts := slices.Concat(year, only(words.IsDayOfYear)); len(parts) == 2 && g.holdsWholeNumbers(parts[1]) {
		return parts
	}
	return nil
}

// takeFirstDate chooses among columns of dates, and passes over those such as a birthday.
func (g *guesser) takeFirstDate(dates []int) error {
	if fitting := g.namedLike(dates, func(name string) bool { return !otherDates.In(name) }); len(fitting) > 0 {
		dates = fitting
	}
	// Of a day and a stamp within it, the stamp says more.
	first := dates[0]
	for _, column := range dates[1:] {
		if g.distinct(column) > 2*g.distinct(first) {
			first = column
		}
	}
	if others := where(without(dates, first), func(c int) bool { return g.distinct(first, c) > g.distinct(first) }); len(others) > 0 {
		g.doubt(g.choices("columns.time", others), "the time is taken from %q, though %s holds dates too; set columns.time to choose",
			g.label(first), cells.Listed(g.NamesOf(others)))
	}
	return g.takeDate(g.label(first), "going by the dates there")
}

// otherDates are words in the names of dates that are not those of visits.
var otherDates = words.List{"birth", "dob", "installed", "installation", "created", "updated", "modified", "exported", "received", "end", "stop"}

// restartsInDatedFiles reports whether the files' names hold dates, and a column such as "time (s)" starts at the same
// value in each file. That column is then a position within a visit, and not its time.
func (g *guesser) restartsInDatedFiles(column int) bool {
	if words.Counters.In(g.Names[column]) || g.paths.last(datePiece) < 0 || len(g.files) < 2 {
		return false
	}
	for row := range g.sample {
		if (row == 0 || g.origins[row] != g.origins[row-1]) && g.text(row, column) != g.text(0, column) {
			return false
		}
	}
	return true
}

// takeTime proposes the time, and gives the reason unless that is empty.
func (g *guesser) takeTime(setting, reason string) error {
	g.proposal.Time = setting
	if reason != "" {
		g.say("The time is %q, %s.", setting, reason)
	}
	return g.resample()
}

func (g *guesser) headersAreDates() bool {
	numbers := g.free(cells.Census.Numeric)
	dates := g.namedLike(numbers, isDate)
	return len(dates) >= 2 && 2*len(dates) > len(numbers)
}

func isDate(text string) bool {
	_, ok := spell.ParseStamp(text)
	return ok
}

// takeHeadersAsTimes reads a table with a column for each time, and a row for each subject or position.
func (g *guesser) takeHeadersAsTimes() error {
	o := &g.proposal
	if err := g.guessSubject(); err != nil {
		return err
	}
	if rest := g.namedLike(g.free(cells.Census.Numeric), func(name string) bool { return !isDate(name) }); len(rest) > 0 && o.Position == "" &&
		g.distinct(g.subject, rest[0]) > g.distinct(g.subject) {
		o.Position = g.label(rest[0])
	}
	o.Value = g.selection(g.namedLike(g.free(cells.Census.Numeric), isDate))
	if clocks := where(g.free(anyKind), g.HoldsTimesOfDay); len(clocks) > 0 && o.Position == "" {
		return g.takeTime(sheet.HeaderName+sheet.Separator+g.label(clocks[0]), "as the columns' names are dates, and each row is a time of day")
	}
	return g.takeTime(sheet.HeaderName, "as the columns' names are dates")
}

// dateOutside finds a date that holds for a whole file: in a hive key, in its name, or above its header.
func (g *guesser) dateOutside() string {
	keys := sheet.HiveKeys(g.File)
	var parts []string
	for _, key := range keys {
		if isDate(key.Value) || key.Name == "date" {
			return key.Name
		}
		if slices.Contains([]string{"year", "month", "day", "hour"}, strings.ToLower(key.Name)) {
			parts = append(parts, key.Name)
		}
	}
	if len(parts) >= 3 {
		return strings.Join(parts, sheet.Separator)
	}
	if g.paths.last(datePiece) >= 0 && g.Named("date") == nil {
		g.paths.use.date = true
		g.proposal.Pattern, _ = g.paths.pattern()
		return "date"
	}
	for _, fact := range g.Preamble() {
		if isDate(fact.Value) && !otherDates.In(fact.Name) {
			return fact.Name
		}
	}
	if g.Named("date") == nil && g.useVagueDates() {
		text := g.paths.pieces[g.paths.last(datePiece)].texts[0]
		g.doubt(nil, "%q in a file's name is taken for its date, %s; set file.pattern and columns.time if it is something else", text, sheet.PlainDate(text))
		return g.dateOutside()
	}
	return ""
}
