package guess

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/layouts"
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
		g.guessDateOrder()
	}
}

// guessDateOrder takes the order that fits all the dates. A date such as 14.03.26 fits with the year first too, so
// if that is the only doubt, it takes the order in which the dates lie far closer together.
func (g *guesser) guessDateOrder() {
	const farCloser = 10
	possible := sheet.DateOrders(g.files, g.proposal)
	if slices.Contains(spell.Orders[:], possible) {
		g.takeOrder(possible)
		g.say("The dates are in the order %s, the only one that fits them all.", possible)
		g.doubtSwappedDates(possible)
		return
	}
	closer, other := possible&^spell.YMD, spell.YMD
	if possible&spell.YMD == 0 || !slices.Contains(spell.Orders[:], closer) {
		return
	}
	if g.spanIn(other) < g.spanIn(closer) {
		closer, other = other, closer
	}
	if farCloser*g.spanIn(closer) < g.spanIn(other) {
		g.takeOrder(closer)
		g.doubt([]Choice{choose("time.format", other.String())},
			"the dates are taken in the order %s, in which they lie closest together; set time.format to %s if they are years apart", closer, other)
	}
}

// doubtSwappedDates looks for the damage that a spreadsheet does when it opens dates in a foreign order. It swaps day
// and month in those that fit both ways, and leaves the others. The sign is that the rows are in time order only once
// those dates are swapped back.
func (g *guesser) doubtSwappedDates(order spell.Order) {
	stepsBack := func(preferred spell.Order) (steps int) {
		latest := map[string]time.Time{}
		for row := range g.sample {
			stamp, parsed := spell.ParseStamp(g.text(row, g.time))
			wall, exists := stamp.Wall(preferred)
			if !exists {
				wall, exists = stamp.Wall(order)
			}
			if !parsed || !exists {
				continue
			}
			key := g.fileOf(row) + "\x00" + g.subjectOf(row)
			// A short step back does not count, since clocks repeat an hour.
			if latest[key].Sub(wall) > day {
				steps++
			}
			latest[key] = wall
		}
		return steps
	}
	if other := order ^ (spell.DMY | spell.MDY); order != spell.YMD && stepsBack(order) > 0 && stepsBack(other) == 0 {
		g.doubt(nil, "all dates are read in the order %s, though the rows are in time order only if days 1 to 12 are read as %s; "+
			"if a spreadsheet has swapped those, export the file again", order, other)
	}
}

func (g *guesser) takeOrder(order spell.Order) {
	g.proposal.TimeFormat, g.Options.TimeFormat = order.String(), order.String()
	g.StartClock(g.time)
}

// spanIn returns the seconds from the sample's first date to its last, if they are read in an order.
func (g *guesser) spanIn(order spell.Order) float64 {
	first, last := math.Inf(1), math.Inf(-1)
	for _, row := range g.subsample() {
		stamp, parsed := spell.ParseStamp(cells.Text(cells.At(row, g.time)))
		if wall, exists := stamp.Wall(order); parsed && exists {
			first, last = min(first, cells.SecondsOf(wall)), max(last, cells.SecondsOf(wall))
		}
	}
	return max(0, last-first)
}

// hasOpenDates reports whether any date is written so that its order of day and month could be in doubt.
func (g *guesser) hasOpenDates() bool {
	return slices.ContainsFunc(g.subsample(), func(row source.Record) bool {
		stamp, _ := spell.ParseStamp(cells.Text(cells.At(row, g.time)))
		return stamp.Open != 0
	})
}

// guessZone proposes time.zone for times that end in an abbreviation such as CET, which cannot be read without one. It
// takes the first common zone in which the sample's times can all be read.
func (g *guesser) guessZone() error {
	rows := g.subsample()
	abbreviation := ""
	for _, row := range rows {
		stamp, _ := spell.ParseStamp(cells.Text(cells.At(row, g.time)))
		abbreviation = cmp.Or(abbreviation, stamp.Abbreviation)
	}
	if abbreviation == "" || g.proposal.Zone != time.UTC {
		return nil
	}
	for _, name := range layouts.SeasonalZones {
		zone, err := time.LoadLocation(name)
		if err != nil {
			return err
		}
		g.Options.Zone = zone
		g.StartClock(g.time)
		if !slices.ContainsFunc(rows, func(row source.Record) bool { return g.TimeOf(row).Problem != "" }) {
			g.proposal.Zone = zone
			g.doubt(nil, "the times in %s are taken for those of %s; set time.zone to choose", abbreviation, name)
			break
		}
	}
	return g.resample()
}
