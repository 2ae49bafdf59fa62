package guess

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"time"

	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
	"github.com/meanwatch/meanwatch/internal/table/words"
)

// guessLayout chooses the wide, long or series layout and its columns. It keeps whatever the user or the earlier steps
// have set.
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
	if g.guessMinuteColumns(values) {
		return
	}
	g.splitRows(values)
	values = where(values, func(c int) bool { return g.Roles[c] == "" })
	period := cmp.Or(o.Period, g.period())
	switch {
	case o.Position != "":
		g.chooseValue(values)
		g.say("The layout is long, as rows share a subject and a time: each is the value of %q at a position in %q.", o.Value, o.Position)
	case period > 0 && (o.Value != "" || o.Channel != "" || o.Period != 0 || g.isSeries(values)):
		g.mayBeWide = o.Value == "" && o.Channel == "" && o.Period == 0 && len(values) > 1 && !g.IsDerived(g.subject)
		g.chooseValue(values)
		o.Period = period
		g.say("The layout is a series, as %q is read many times a day: each %s is a visit.", o.Value, cmp.Or(periodNames[period], period.String()))
		g.guessEpochSums()
	case o.Value != "" || o.Channel != "":
		g.chooseValue(values)
		g.say("The layout is long: each row is one value of %q.", o.Value)
	default:
		g.guessProfile(values)
		g.doubtFewSensors(values, period)
		g.doubtFewReadings(values)
	}
	g.sayLeftOut()
	g.doubtNestedNumbers()
}

// nestedNumber matches a JSON object that has a number.
var nestedNumber = regexp.MustCompile(`(?s)^\{.*":\s*-?\d`)

// doubtNestedNumbers points out numbers within JSON objects. They are not read, and may be the measurements.
func (g *guesser) doubtNestedNumbers() {
	if nested := where(g.free(isText), func(c int) bool { return nestedNumber.MatchString(g.text(0, c)) }); len(nested) > 0 {
		g.doubt(nil, "the numbers within the objects of %s are not read; if they are the measurements, write them as fields of the row itself",
			cells.Listed(g.NamesOf(nested)))
	}
}

// measurements lists the free columns of numbers, without totals, ids, flags and the numbers of rows.
func (g *guesser) measurements() []int {
	numbers := g.free(cells.Census.Numeric)
	reasons := g.leftOut(numbers)
	return where(numbers, func(c int) bool { return reasons[c] == "" })
}

// leftOut returns the reason for each of the columns that holds no measurement.
func (g *guesser) leftOut(numbers []int) map[int]string {
	reasons := map[int]string{}
	maps.Copy(reasons, g.NonMeasurements(g.subsample(), numbers))
	rest := where(numbers, func(c int) bool { return reasons[c] == "" })
	for _, column := range without(rest, g.family(rest)...) {
		name := g.Names[column]
		switch {
		case g.Headerless || len(reasons) == len(numbers)-1:
		case g.numbersTables(column):
			reasons[column] = "it numbers the tables of an InfluxDB query"
		case g.numbersRuns(column):
			reasons[column] = "it numbers the runs"
		case g.numbersRows(column) && !words.Values.In(name) && !words.Quantities.In(name):
			reasons[column] = "it numbers the rows"
		case g.time != sheet.Absent && (isTimeName(name) || cells.Fold(name) == "weekday") && g.distinct(g.time, column) == g.distinct(g.time):
			reasons[column] = "it repeats the time"
		}
	}
	return reasons
}

// sayLeftOut explains which columns the proposal leaves out because they hold no measurements.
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

// likeliestValue chooses the column of values, and prefers a well-known name. Failing that, it takes the last column of
// a table that still needs a position, since a curve's value follows its position. Otherwise it takes the first, which
// is a logger's main reading.
func (g *guesser) likeliestValue(values []int) int {
	if named := g.namedLike(values, func(name string) bool { return words.Values.In(name) && !words.Positions.In(name) }); len(named) > 0 {
		return named[0]
	}
	if g.proposal.Position == "" && cells.Repeats(g.sample, g.subject, g.time, g.columnOf(g.proposal.Channel)) {
		return values[len(values)-1]
	}
	return values[0]
}

// chooseValue takes one column for the value, and records a doubt if there are others.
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

// varying leaves out the columns that never change within a channel of a subject, such as a latitude. If all are like
// that, it returns them all.
func (g *guesser) varying(columns []int) []int {
	channel := g.columnOf(g.proposal.Channel)
	track := func(row int) string { return g.subjectOf(row) + "\x00" + g.text(row, channel) }
	if varying := where(columns, func(c int) bool { return !g.fixedWithin(track, c) }); len(varying) > 0 {
		return varying
	}
	return columns
}

// fewSensors is the most measurements that a logger's series is expected to have.
const fewSensors = 4

// isSeries decides whether a table with several rows a day is a series. It is if it has one measurement, or if it is a
// logger's or a meter's export with a main reading and a few beside it. Otherwise it is wide.
func (g *guesser) isSeries(values []int) bool {
	_, statesEpoch := g.stepFact()
	values = g.varying(values)
	if len(values) == 1 || statesEpoch && g.IsDerived(g.subject) {
		return true
	}
	return g.family(values) == nil && len(values) <= fewSensors && (g.IsDerived(g.subject) || g.hasMainReading(values))
}

// hasMainReading reports whether one of the columns is named as a logger's reading. Beside an x, a y is only an axis.
func (g *guesser) hasMainReading(values []int) bool {
	axis := func(letter string) []int { return g.namedLike(values, words.List{letter}.In) }
	named := g.namedLike(values, words.Values.In)
	if len(axis("x")) > 0 {
		named = without(named, axis("y")...)
	}
	return len(named) > 0
}

// doubtFewSensors offers a series for a wide table whose few measurements are read several times a day. The period is
// the one that a series would get, or 0.
func (g *guesser) doubtFewSensors(values []int, period time.Duration) {
	if period == 0 || len(values) > fewSensors || g.family(values) != nil {
		return
	}
	channels := Choice{"each day is a visit, with these as channels", map[string]string{"columns.value": g.labels(values...), "columns.channel": sheet.HeaderName}}
	g.doubt(append([]Choice{channels}, g.choices("columns.value", values)...),
		"each reading of %s is taken for a visit; to make each day a visit, run init again with --value and one of them", cells.Listed(g.NamesOf(values)))
}

// doubtFewReadings offers a series for a wide table whose one measurement is read two or three times a day.
func (g *guesser) doubtFewReadings(values []int) {
	if len(values) != 1 || !g.dated() {
		return
	}
	if step := cells.MedianGap(g.timesBy(g.subjectOf)); step <= day.Seconds()/4 || step > day.Seconds()/2 {
		return
	}
	value := g.label(values[0])
	g.doubt([]Choice{{"each day is a visit", map[string]string{"columns.value": value, "columns.period": "24h"}}},
		"each of a day's few readings is taken for a visit, so a daily cycle counts as a departure; "+
			"to make each day a visit, run init again with --value %s --period 24h", value)
}

// period proposes a period for dated readings that come at least four times a day. It returns 0 for others.
func (g *guesser) period() time.Duration {
	if !g.dated() {
		return 0
	}
	if step := cells.MedianGap(g.timesBy(g.subjectOf)); step > 0 && step <= day.Seconds()/4 {
		return g.usualPeriod
	}
	return 0
}

// guessProfile chooses a wide table's profile. If over two thirds of the measurements are numbered alike, it takes only
// those.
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
