package guess

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
	"github.com/meanwatch/meanwatch/internal/table/words"
)

// guessBlocks recognises a visit that is cut into several rows. The position column then numbers those rows, and the
// numbered columns in members hold each row's values. It does nothing if the position is named as a true one, such as a
// wavelength, since the numbered columns are then more likely repeats or channels.
func (g *guesser) guessBlocks(members []int) {
	o := &g.proposal
	// A shift is a position in a spectrum, but a day has only a few.
	const mostShifts = 4
	isWorkShift := cells.Fold(o.Position) == "shift" && g.distinct(g.columnOf(o.Position)) <= mostShifts
	if members == nil || o.Value != "" || words.Positions.In(o.Position) && !isWorkShift {
		return
	}
	shape := cells.Shape(g.Names[members[0]])
	if strings.Count(shape, "*") != 1 || g.Named("part") != nil {
		return
	}
	g.doubt(nil, "the columns %q are taken for the parts of a block, and each row for the block that %q numbers; "+
		"if they are separate measurements, set columns.position to %[2]q and columns.value to one of them", shape, o.Position)
	o.Value, o.Position = strings.Replace(shape, "*", "{part}", 1), o.Position+sheet.Separator+"part"
}

// guessHourBlocks recognises a day that is cut into a row for each hour, with a column for each 15, 10 or 5 minutes.
func (g *guesser) guessHourBlocks(values []int) {
	o, members := &g.proposal, g.family(values)
	date, hour, joined := strings.Cut(o.Time, sheet.Separator)
	countsHours := joined && words.Seconds(hour) == 3600 && g.columnOf(hour) != sheet.Absent && g.Kinds[g.columnOf(hour)].Numeric()
	dividesHour := slices.Contains([]int{4, 6, 12}, len(members))
	if !countsHours || !dividesHour || o.Position != "" || o.Channel != "" {
		return
	}
	whole := o.Time
	o.Time, o.Position = date, hour
	g.guessBlocks(members)
	if o.Value == "" {
		o.Time, o.Position = whole, ""
		return
	}
	g.say("Each day is a visit, so the time is %q alone.", date)
	// Offer the other reading in the doubt that guessBlocks has just recorded.
	g.doubts[len(g.doubts)-1].Others = []Choice{{"each row is a visit", map[string]string{"columns.time": whole, "columns.profile": g.labels(members...)}}}
}

// guessMinuteColumns recognises a series with a row for each hour, and columns that are named after the minutes past
// it, such as ":00", ":15", ":30" and ":45". It reports whether it did.
func (g *guesser) guessMinuteColumns(values []int) bool {
	o, members := &g.proposal, g.family(values)
	isOpen := o.Value == "" && o.Position == "" && o.Channel == "" && g.Named("minute") == nil
	if !isOpen || members == nil || !g.dated() || cells.MedianGap(g.timesBy(g.subjectOf)) != time.Hour.Seconds() {
		return false
	}
	shape := cells.Shape(g.Names[members[0]])
	before, after, _ := strings.Cut(shape, "*")
	for i, column := range members {
		minute, err := strconv.Atoi(strings.TrimSuffix(strings.TrimPrefix(g.Names[column], before), after))
		if err != nil || minute*len(members) != 60*i || len(members) == 60 {
			return false
		}
	}
	g.doubt([]Choice{{"each row is a visit", map[string]string{"columns.profile": g.labels(members...)}}},
		"the columns %q are taken for the minutes past each row's hour; if each row is a visit, run init again with --profile", shape)
	o.Value, o.Time, o.Period = before+"{minute}"+after, o.Time+sheet.Separator+"minute", cmp.Or(o.Period, g.usualPeriod)
	g.say("The layout is a series, with a row for each hour.")
	return true
}
