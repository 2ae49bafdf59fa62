package guess

import (
	"slices"
	"strings"

	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
	"github.com/meanwatch/meanwatch/internal/table/words"
)

// guessBlocks recognises a visit that is cut into several rows. The position column then numbers those rows, and the
// numbered columns in members hold each row's values. It does nothing if the position is named as a true one, such as a
// wavelength, since the numbered columns are then more likely repeats or channels.
func (g *guesser) guessBlocks(members []int) {
	o := &g.proposal
	if members == nil || o.Value != "" || words.Positions.In(o.Position) {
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
