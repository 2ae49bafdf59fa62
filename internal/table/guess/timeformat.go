package guess

import (
	"regexp"
	"slices"
	"strings"

	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
	"github.com/meanwatch/meanwatch/internal/table/source"
	"github.com/meanwatch/meanwatch/internal/table/spell"
)

var dateName = regexp.MustCompile(`(?i)date|stamp|datum|fecha`)

// guessTimeFormat notices dates that are written as numbers. It also writes down the order of day and month,
// since a later file with only the first twelve days of a month would not tell.
func (g *guesser) guessTimeFormat() {
	o := &g.proposal
	likely := g.Clock.Likely
	switch {
	case o.TimeFormat != "":
	case strings.HasPrefix(likely, "unix") || likely != "" && dateName.MatchString(g.Names[g.time]):
		o.TimeFormat, g.Clock.Format = likely, likely
		g.say("The times look like dates in the format %s.", likely)
	case likely != "" && !g.holdsWholeNumbers(g.time) && cells.MedianGap(g.timesBy(g.subjectOf)) < 1:
		o.TimeFormat, g.Clock.Format = likely, likely
		g.doubt(nil, "the numbers in %q are taken for a spreadsheet's dates; remove time.format if they are plain numbers", o.Time)
	case g.hasOpenDates() && g.StatedOrder() == 0: // a file that states its order needs no setting
		if order := sheet.DateOrders(g.files, *o); slices.Contains(spell.Orders[:], order) {
			o.TimeFormat, g.Options.TimeFormat = order.String(), order.String()
			g.StartClock(g.time)
			g.say("The dates are in the order %s, the only one that fits them all.", order)
		}
	}
}

// hasOpenDates reports whether any date is written so that its order of day and month could be in doubt.
func (g *guesser) hasOpenDates() bool {
	return slices.ContainsFunc(g.subsample(), func(row source.Record) bool {
		stamp, _ := spell.ParseStamp(cells.Text(cells.At(row, g.time)))
		return stamp.Open != 0
	})
}
