package guess

import (
	"slices"
	"strings"

	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
	"github.com/meanwatch/meanwatch/internal/table/words"
)

// splitRows looks for a position and a channel if most rows share their subject and time with others. These are the
// columns that tell such rows apart.
func (g *guesser) splitRows(values []int) {
	o := &g.proposal
	key := where([]int{g.subject, g.time, g.columnOf(o.Channel), g.columnOf(o.Position)}, func(c int) bool { return c != sheet.Absent })
	if !cells.Repeats(g.sample, key...) {
		return
	}
	members := g.family(values)
	numbers := without(g.free(cells.Census.Numeric), members...)
	numbers = without(numbers, where(numbers, g.numbersRuns)...)
	if members == nil && o.Value == "" {
		numbers = without(numbers, g.likeliestValue(values))
	}
	// A second measurement would tell rows apart too, and could pass for a position. So a position is looked for
	// only if no likely channel tells the rows apart by itself.
	labels := g.namedLike(g.free(isText), func(name string) bool { return !words.Flags.In(name) })
	channels := slices.Concat(labels, g.namedLike(numbers, words.Channels.Names))
	enough := slices.ContainsFunc(channels, func(c int) bool { return nearlyAll(g.distinct(append(slices.Clone(key), c)...), len(g.sample)) })
	if !enough && o.Position == "" && o.Period == 0 {
		if position := g.takeSplittingColumn(&key, "position", without(numbers, channels...), words.Positions); position != sheet.Absent {
			o.Position = g.label(position)
			g.guessBlocks(members)
		}
	}
	if o.Channel != "" {
		return
	}
	wholeNumbers := where(numbers, func(c int) bool { return g.Roles[c] == "" && g.holdsWholeNumbers(c) })
	channel := g.takeSplittingColumn(&key, "channel", slices.Concat(labels, wholeNumbers), words.Channels)
	if channel == sheet.Absent {
		return
	}
	o.Channel = g.label(channel)
	g.say("The channel is column %q.", o.Channel)
	if !words.Channels.In(o.Channel) && !g.holdsQuantities(channel) {
		joined := o.Channel + sheet.Separator + o.Subject
		g.doubt([]Choice{choose("columns.subject", joined)},
			"column %q is taken for the channel, as it tells a subject's rows apart; if it tells subjects apart, run init again with --subject %q", o.Channel, joined)
	}
	if members != nil && o.Position == "" && o.Period == 0 {
		g.takePositionsFromHeaders(members)
	}
}

// takePositionsFromHeaders reads a table with a row for each channel of a visit, and a numbered column for each point.
func (g *guesser) takePositionsFromHeaders(members []int) {
	o := &g.proposal
	switch shape := cells.Shape(g.Names[members[0]]); {
	case strings.Count(shape, "*") == 1:
		o.Value, o.Position = strings.Replace(shape, "*", "{position}", 1), "position"
	case shape == "*:*" && len(words.Of(g.Names[members[0]])) == 0:
		o.Value, o.Position = "{hour}:{minute}", "hour"+sheet.Separator+"minute"
	}
}

// takeSplittingColumn looks among columns for one that makes at least one and a half times as many different keys, and
// prefers one with a known name. It gives that column the role, adds it to the key and returns it. It returns
// sheet.Absent if there is none.
func (g *guesser) takeSplittingColumn(key *[]int, role string, columns []int, known words.List) int {
	before := g.distinct(*key...)
	columns = where(columns, func(c int) bool { return 2*g.distinct(append(slices.Clone(*key), c)...) >= 3*before })
	if len(columns) == 0 {
		return sheet.Absent
	}
	column := slices.Concat(g.namedLike(columns, known.In), columns)[0]
	g.Roles[column] = role
	*key = append(*key, column)
	return column
}
