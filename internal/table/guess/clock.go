package guess

import (
	"slices"
	"strings"

	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
	"github.com/meanwatch/meanwatch/internal/table/source"
	"github.com/meanwatch/meanwatch/internal/table/words"
)

// takeDate proposes a date as the time. If the dates have no time of day and a column or a hive key holds that, it joins the
// two.
func (g *guesser) takeDate(setting, reason string) error {
	if err := g.takeTime(setting, ""); err != nil {
		return err
	}
	if err := g.guessZone(); err != nil {
		return err
	}
	hasClock := slices.ContainsFunc(g.subsample(), func(row source.Record) bool {
		t := g.TimeOf(row)
		return t.Dated && cells.WallOf(cells.InstantOf(t.Value), g.Options.Zone).Unix()%86400 != 0
	})
	if clock := g.clockColumns(); !hasClock && clock != nil {
		return g.takeTime(setting+sheet.Separator+g.labels(clock...), "a date and a time of day")
	}
	if !hasClock && keyOf(g.File, "hour") != "" && g.Named("hour") == nil {
		setting += sheet.Separator + "hour"
		if minutes := g.namedLike(g.free(cells.Census.Numeric), words.List{"minute"}.Names); len(minutes) == 1 {
			setting += sheet.Separator + g.label(minutes[0])
		}
		return g.takeTime(setting, "a date and a key in the folders' names")
	}
	g.say("The time is %q, %s.", setting, reason)
	return nil
}

// clockColumns returns the first column of times of day, with any of AM and PM. Failing that, it returns
// those of the hour and the minute, or nil.
func (g *guesser) clockColumns() []int {
	all := g.free(anyKind)
	if clocks := where(all, func(c int) bool { return g.HoldsTimesOfDay(c) && !durations.In(g.Names[c]) }); len(clocks) > 0 {
		return append(clocks[:1:1], where(all, g.HoldsHalfDays)...)
	}
	numbers := where(g.free(cells.Census.Numeric), g.isClockNumber)
	if len(numbers) == 0 {
		return nil
	}
	minutes := g.namedLike(g.free(cells.Census.Numeric), words.List{"minute", "min", "mn"}.Names)
	return append(numbers[:1:1], where(minutes, g.holdsWholeNumbers)...)
}

// durations are words in the names of columns that hold lengths of time, which can look like times of day.
var durations = words.List{"duration", "length", "elapsed", "total", "sleep", "dauer", "duree"}

// isClockNumber reports whether a column of numbers is named as the hour or the time of day, and stays within a day.
func (g *guesser) isClockNumber(column int) bool {
	found := slices.DeleteFunc(words.Of(g.Names[column]), words.List{"start", "of", "day", "ending", "beginning", "local"}.Has)
	if strings.EqualFold(g.Names[column], "start") {
		found = []string{"time"}
	}
	if len(found) != 1 || g.distinct(column) < 2 || 2*g.distinct(column) > len(g.sample) {
		return false
	}
	highest := 0.0
	for _, row := range g.sample {
		number, _ := cells.LooseNumber(cells.At(row, column))
		highest = max(highest, number)
	}
	if slices.Contains([]string{"hour", "hr", "hh", "stunde", "heure", "hora", "ora", "uur"}, found[0]) {
		return highest <= 2400
	}
	return slices.Contains([]string{"time", "clock", "zeit", "uhrzeit", "tijd", "tid", "kl", "klo", "hhmm"}, found[0]) && highest <= 240000 && g.hasBareDates()
}

// hasBareDates reports whether a column of dates has few values, so that each date has several rows.
func (g *guesser) hasBareDates() bool {
	for column, kind := range g.Kinds {
		if (kind.Dated() || g.HoldsCompactDates(column) || g.isSerialDate(column)) && 4*g.distinct(column) <= len(g.sample) {
			return true
		}
	}
	return false
}

// isSerialDate reports whether a column is named as a date, and holds a spreadsheet's counts of days.
func (g *guesser) isSerialDate(column int) bool {
	return dateName.MatchString(g.Names[column]) && g.HoldsSerialDates(column)
}
