package guess

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
	"github.com/meanwatch/meanwatch/internal/table/words"
)

// guessLayout completes whatever the user or the earlier steps have set of the layout.
func (g *guesser) guessLayout() {
	o := &g.proposal
	if o.Profile != nil || o.Value != "" && (o.Position != "" || o.Period != 0 && o.Channel != "") {
		return
	}
	values := g.measurements()
	if o.Value == "" && (len(values) == 0 || len(g.free(cells.Census.Listed)) > 0) {
		g.say("The layout is wide: each row is a visit.")
		return
	}
	if o.Period == 0 {
		g.guessHourBlocks(values)
	}
	g.splitRows(values)
	values = where(values, func(c int) bool { return g.Roles[c] == "" })
	period := cmp.Or(o.Period, g.period())
	switch {
	case o.Position != "":
		g.chooseValue(values)
		g.say("The layout is long, as rows share a subject and a time: each is the value of %q at a position in %q.", o.Value, o.Position)
	case period > 0 && (o.Value != "" || o.Channel != "" || o.Period != 0 || g.isSeries(values)):
		g.chooseValue(values)
		o.Period = period
		g.say("The layout is a series, as %q is read many times a day: each %s is a visit.", o.Value, cmp.Or(periodNames[period], period.String()))
		g.guessEpochSums()
	case o.Value != "" || o.Channel != "":
		g.chooseValue(values)
		g.say("The layout is long: each row is one value of %q.", o.Value)
	default:
		g.guessProfile(values)
	}
	g.sayLeftOut()
}

// measurements lists the free columns of numbers, without totals, ids, flags and the numbers of rows.
func (g *guesser) measurements() []int {
	numbers := g.free(cells.Census.Numeric)
	reasons := g.leftOut(numbers)
	return where(numbers, func(c int) bool { return reasons[c] == "" })
}

// leftOut gives the reason for each column that is no measurement.
func (g *guesser) leftOut(numbers []int) map[int]string {
	reasons := map[int]string{}
	maps.Copy(reasons, g.NonMeasurements(g.spread(), numbers))
	rest := where(numbers, func(c int) bool { return reasons[c] == "" })
	for _, column := range without(rest, g.family(rest)...) {
		name := g.Names[column]
		switch {
		case g.Headerless || len(reasons) == len(numbers)-1:
		case name == "table" && g.Named("result") != nil:
			reasons[column] = "it numbers the tables of an InfluxDB query"
		case g.numbersRows(column) && !words.Values.In(name) && !words.Quantities.In(name):
			reasons[column] = "it numbers the rows"
		case g.time != sheet.Absent && (isTimeName(name) || cells.Fold(name) == "weekday") && g.distinct(g.time, column) == g.distinct(g.time):
			reasons[column] = "it repeats the time"
		}
	}
	return reasons
}

// sayLeftOut names the columns that the proposal leaves out as no measurements.
func (g *guesser) sayLeftOut() {
	numbers := g.free(cells.Census.Numeric)
	if value := g.columnOf(g.proposal.Value); value != sheet.Absent {
		numbers = append(numbers, value)
		slices.Sort(numbers)
	}
	reasons := g.leftOut(numbers)
	for _, column := range numbers {
		if reasons[column] != "" && g.Roles[column] == "" {
			g.say("Column %q is left out, as %s.", g.label(column), reasons[column])
		}
	}
}

// splitRows finds the position and the channel, where rows share a subject and a time.
func (g *guesser) splitRows(values []int) {
	o := &g.proposal
	key := where([]int{g.subject, g.time, g.columnOf(o.Channel), g.columnOf(o.Position)}, func(c int) bool { return c != sheet.Absent })
	if !cells.Repeats(g.sample, key...) {
		return
	}
	members := g.family(values)
	numbers := without(g.free(cells.Census.Numeric), members...)
	if members == nil && o.Value == "" {
		numbers = without(numbers, g.likeliestValue(values))
	}
	// A flag or a second measurement tells rows apart too, so a column of words that does it alone comes first.
	labels := g.called(g.free(isLabels), func(name string) bool { return !words.Flags.In(name) })
	channels := slices.Concat(labels, g.called(numbers, words.Channels.Names))
	enough := slices.ContainsFunc(channels, func(c int) bool { return 50*g.distinct(append(slices.Clone(key), c)...) >= 49*len(g.sample) })
	if !enough && o.Position == "" && o.Period == 0 {
		if position := g.splitter(&key, "position", without(numbers, channels...), words.Positions); position != sheet.Absent {
			o.Position = g.label(position)
			g.guessBlocks(members)
		}
	}
	if o.Channel != "" {
		return
	}
	channel := g.splitter(&key, "channel", slices.Concat(labels, where(numbers, func(c int) bool { return g.Roles[c] == "" && g.holdsWholeNumbers(c) })), words.Channels)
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
	if members == nil || o.Position != "" || o.Period != 0 {
		return
	}
	switch shape := cells.Shape(g.Names[members[0]]); {
	case strings.Count(shape, "*") == 1:
		o.Value, o.Position = strings.Replace(shape, "*", "{position}", 1), "position"
	case shape == "*:*" && len(words.Of(g.Names[members[0]])) == 0:
		o.Value, o.Position = "{hour}:{minute}", "hour"+sheet.Separator+"minute"
	}
}

// splitter adds to the key a column that tells its rows apart, if they need one. It prefers a well-known name.
func (g *guesser) splitter(key *[]int, role string, columns []int, known words.List) int {
	before := g.distinct(*key...)
	columns = where(columns, func(c int) bool { return 2*g.distinct(append(slices.Clone(*key), c)...) >= 3*before })
	if len(columns) == 0 {
		return sheet.Absent
	}
	column := slices.Concat(g.called(columns, known.In), columns)[0]
	g.Roles[column], *key = role, append(*key, column)
	return column
}

// likeliestValue prefers a well-known name. Otherwise a curve's value follows its position, and a logger's main reading comes first.
func (g *guesser) likeliestValue(values []int) int {
	if named := g.called(values, func(name string) bool { return words.Values.In(name) && !words.Positions.In(name) }); len(named) > 0 {
		return named[0]
	}
	if g.proposal.Position == "" && cells.Repeats(g.sample, g.subject, g.time, g.columnOf(g.proposal.Channel)) {
		return values[len(values)-1]
	}
	return values[0]
}

// chooseValue takes one column for the value, and doubts it if there are others.
func (g *guesser) chooseValue(values []int) {
	o := &g.proposal
	if o.Value != "" || len(values) == 0 {
		return
	}
	values = g.varying(values)
	value := g.likeliestValue(values)
	o.Value, g.Roles[value] = g.label(value), "value"
	others := without(values, value)
	if len(others) == 0 {
		return
	}
	choices := g.choices("columns.value", others)
	if o.Channel == "" {
		choices = append(choices, Choice{"all of them, as channels", map[string]string{"columns.value": g.labels(values...), "columns.channel": sheet.HeaderName}})
	}
	g.doubt(choices, "the value is taken from %q, and not from %s; set columns.value to another, or to a list with columns.channel: header",
		o.Value, cells.Listed(g.NamesOf(others)))
}

// varying drops the columns that are fixed for each channel of each subject, such as a latitude, unless all are.
func (g *guesser) varying(columns []int) []int {
	channel := g.columnOf(g.proposal.Channel)
	track := func(row int) string { return g.subjectOf(row) + "\x00" + g.text(row, channel) }
	if varying := where(columns, func(c int) bool { return !g.fixedWithin(track, c) }); len(varying) > 0 {
		return varying
	}
	return columns
}

// isSeries decides about a table that is read many times a day. With one measurement it is a series. With several
// it is wide, unless it is a logger's or a meter's export with a main reading and a few beside it.
func (g *guesser) isSeries(values []int) bool {
	const few = 4
	_, statesEpoch := g.stepFact()
	if values = g.varying(values); len(values) == 1 || statesEpoch && g.IsDerived(g.subject) {
		return true
	}
	return g.family(values) == nil && len(values) <= few && (g.IsDerived(g.subject) || len(g.called(values, words.Values.In)) > 0)
}

// period proposes a period for dated readings that come at least four times a day.
func (g *guesser) period() time.Duration {
	if !g.dated() {
		return 0
	}
	if step := cells.MedianGap(g.timesBy(g.subjectOf)); step > 0 && step <= day.Seconds()/4 {
		return g.usualPeriod
	}
	return 0
}

func (g *guesser) guessProfile(values []int) {
	o := &g.proposal
	members := g.family(values)
	others := without(values, members...)
	if members == nil || len(members) <= 2*len(others) || g.family(others) != nil {
		members, others = values, nil
	}
	if len(members) < len(g.free(cells.Census.Numeric)) {
		o.Profile = g.selections(members)
	}
	if len(others) == 0 {
		g.say("The layout is wide: each row is a visit, and %d columns of numbers are its profile.", len(members))
		return
	}
	g.say("The layout is wide: each row is a visit, and the %d numbered columns are its profile, without %s.", len(members), cells.Listed(g.NamesOf(others)))
	if measured := where(others, func(c int) bool { return !g.fixedWithin(g.subjectOf, c) }); len(measured) > 0 {
		g.doubt([]Choice{{"put them in the profile", map[string]string{"columns.profile": g.labels(values...)}}},
			"the profile is the numbered columns, without %s; set columns.profile to choose", cells.Listed(g.NamesOf(measured)))
	}
}

// selections names columns by a glob if one fits just those, and otherwise one by one.
func (g *guesser) selections(columns []int) (patterns []string) {
	// A column that is empty in the sample belongs with those that are named like it.
	fits := func(glob string) bool {
		return slices.Equal(where(g.Expand(glob), func(c int) bool { return !g.Kinds[c].Empty() }), columns)
	}
	shape := cells.Shape(g.Names[columns[0]])
	for _, glob := range []string{shape, strings.Replace(shape, "*", "[0-9]*", 1)} {
		if strings.Contains(glob, "*") && !strings.Contains(glob, ",") && fits(glob) {
			return []string{glob}
		}
	}
	for _, column := range columns {
		patterns = append(patterns, g.label(column))
	}
	return patterns
}

// selection is a setting for the columns of values. If those are all that are free, it lets later files have more.
func (g *guesser) selection(columns []int) string {
	rest := where(g.free(cells.Census.Numeric), func(c int) bool { return g.label(c) != g.proposal.Position })
	if slices.Equal(rest, columns) {
		return "*"
	}
	return strings.Join(g.selections(columns), sheet.Separator)
}
