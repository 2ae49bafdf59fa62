package guess

import (
	"slices"
	"strings"
	"time"

	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
)

var (
	positionNames = strings.Fields("position pos x hz freq frequency wavelength wavenumber depth distance bin point index")
	valueNames    = strings.Fields("value val y amplitude reading measurement intensity")
	channelNames  = strings.Fields("channel axis sensor variable")
)

// pick gives a role to the column with a well-known name, or else to the fallback.
func (g *guesser) pick(name string, columns []int, known []string, fallback int) int {
	if i := slices.IndexFunc(columns, func(c int) bool { return slices.Contains(known, cells.Fold(g.Names[c])) }); i >= 0 {
		fallback = columns[i]
	}
	g.Roles[fallback] = name
	return fallback
}

func (g *guesser) guessLayout() {
	numbers := g.free(cells.Census.Numeric)
	if len(numbers) == 0 || len(g.free(cells.Census.Listed)) > 0 {
		g.say("The layout is wide: each row is a visit.")
		return
	}
	o := &g.proposal
	key := []int{g.subject, g.time}
	if cells.Repeats(g.sample, key...) {
		value := g.pick("value", numbers, valueNames, numbers[len(numbers)-1])
		if position := g.splitter(&key, "position", g.free(cells.Census.Numeric), positionNames); position != sheet.Absent {
			o.Position = g.label(position)
		}
		if channel := g.splitter(&key, "channel", slices.Concat(g.free(isLabels), g.free(cells.Census.Numeric)), channelNames); channel != sheet.Absent {
			o.Channel = g.label(channel)
			g.say("The channel is column %q.", o.Channel)
		}
		if len(key) > 2 {
			o.Value = g.label(value)
		}
	}
	switch period := g.period(); {
	case o.Position != "":
		g.say("The layout is long, as rows share a subject and a time: each is the value of %q at a position in %q.", o.Value, o.Position)
	case len(numbers) == 1 && period > 0:
		o.Value, o.Period = g.label(numbers[0]), period
		g.say("The layout is a series, as %q is read many times a day: each day is a visit.", o.Value)
	case o.Value != "":
		g.say("The layout is long, as rows share a subject and a time: each is one channel's value of %q.", o.Value)
	default:
		g.guessProfile(numbers)
	}
}

// splitter adds to the key a column that tells its rows apart, if they need one.
func (g *guesser) splitter(key *[]int, name string, columns []int, known []string) int {
	before := cells.DistinctRows(g.sample, *key...)
	columns = slices.DeleteFunc(columns, func(c int) bool { return 2*cells.DistinctRows(g.sample, append(*key, c)...) < 3*before })
	if len(columns) == 0 {
		return sheet.Absent
	}
	column := g.pick(name, columns, known, columns[0])
	*key = append(*key, column)
	return column
}

// period proposes days for dated readings that come at least four times a day.
func (g *guesser) period() time.Duration {
	const day = 24 * time.Hour
	times := map[string][]float64{}
	for _, row := range g.sample {
		if t := g.TimeOf(row); t.Dated {
			subject := cells.Text(cells.At(row, g.subject))
			times[subject] = append(times[subject], t.Value)
		}
	}
	if step := cells.MedianGap(times); step > 0 && step <= day.Seconds()/4 {
		return day
	}
	return 0
}

func (g *guesser) guessProfile(numbers []int) {
	shared, others, ok := cells.Family(g.NamesOf(numbers))
	if !ok || len(others) == 0 {
		g.say("The layout is wide: each row is a visit, and the %d other columns of numbers are its profile.", len(numbers))
		return
	}
	members := slices.DeleteFunc(numbers, func(c int) bool { return cells.Shape(g.Names[c]) != shared })
	if g.proposal.Profile = []string{shared}; !slices.Equal(g.Expand(shared), members) {
		g.proposal.Profile = nil
		for _, column := range members {
			g.proposal.Profile = append(g.proposal.Profile, g.label(column))
		}
	}
	g.say("The layout is wide: each row is a visit, and the %d numbered columns are its profile, without %s.", len(members), cells.Listed(others))
}
