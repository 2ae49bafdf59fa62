package guess

import (
	"math"
	"slices"
	"strings"

	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
	"github.com/meanwatch/meanwatch/internal/table/spell"
	"github.com/meanwatch/meanwatch/internal/table/words"
)

// pointNames start the names of a profile's points, and not those of units.
var pointNames = words.List(strings.Fields("p pt point x y v val value f t h hr hour hh am pm bin band slot interval ch channel axis feature nm hz column part"))

// subjectInHeaders recognises a table with a column for each unit, or for each unit and channel.
func (g *guesser) subjectInHeaders() (setting, reason string) {
	o := &g.proposal
	if g.headersTaken || g.time == sheet.Absent || o.Value != "" || o.Profile != nil || g.Headerless && o.Names == nil {
		return "", ""
	}
	if _, oneDevice := g.preambleID(); oneDevice {
		return "", ""
	}
	columns, position := g.measurements(), o.Position
	if len(columns) > 0 && position == "" && cells.Repeats(g.sample, g.time) {
		position, columns = g.label(columns[0]), columns[1:]
	}
	oneUnit := Choice{"the columns are the sensors or points of one subject", map[string]string{"columns.subject": sheet.FileName}}
	if pattern := unitsAndChannels(g.NamesOf(columns)); pattern != "" {
		o.Value, o.Channel, o.Position = pattern, "channel", position
		g.doubt([]Choice{oneUnit}, "each column is taken for one channel of one subject, by the pattern %s; set columns.subject and columns.value to choose", pattern)
		return "subject", "a part of each column's name"
	}
	if members := g.family(columns); members != nil {
		columns = members
	}
	if !g.lookLikeUnits(columns) {
		return "", ""
	}
	o.Value, o.Position = g.selection(columns), position
	g.doubt([]Choice{oneUnit}, "each of the columns %s is taken for a subject; if they are the sensors or points of one, run init again with --subject %s",
		cells.Listed(g.NamesOf(columns)), sheet.FileName)
	return sheet.HeaderName, "each column's name, as no column holds ids"
}

// lookLikeUnits reports whether each of the columns seems to belong to another unit. Either they are numbered, but not
// as a profile's points are, or their names do not tell quantities apart and their values are of similar size.
func (g *guesser) lookLikeUnits(columns []int) bool {
	names := g.NamesOf(columns)
	if len(columns) < 2 {
		return false
	}
	if !slices.ContainsFunc(names, func(name string) bool { return cells.Shape(name) != cells.Shape(names[0]) }) {
		found := words.Of(names[0])
		if len(found) == 0 {
			// Bare numbers are ids if they are long, or if a row is only a moment of a day.
			return spell.Digits(names[0]) && (len(names[0]) > 4 || g.period() > 0 && names[0] != "0")
		}
		return slices.ContainsFunc(found, func(word string) bool { return !pointNames.Has(word) })
	}
	// Each of "Kitchen temp" and "Hall temp" names the same quantity, whereas "temp" and "humidity" are one unit's sensors.
	for _, name := range names {
		for _, word := range words.Of(name) {
			everywhere := !slices.ContainsFunc(names, func(other string) bool { return !slices.Contains(words.Of(other), word) })
			if !everywhere && (words.Quantities.Has(word) || words.Values.Has(word)) {
				return false
			}
		}
	}
	least, most := math.Inf(1), 0.0
	for _, column := range columns {
		size := g.meanSize(column)
		least, most = min(least, size), max(most, size)
	}
	return len(columns) >= 3 && most <= 30*least
}

// meanSize returns the mean size of a column's numbers.
func (g *guesser) meanSize(column int) float64 {
	var sum, count float64
	for _, row := range g.subsample() {
		if number, ok := cells.LooseNumber(cells.At(row, column)); ok {
			sum, count = sum+math.Abs(number), count+1
		}
	}
	return sum / max(count, 1)
}

// unitsAndChannels returns a pattern for names that combine each unit with each channel, such as u1_temp, u1_rh,
// u2_temp and u2_rh. It returns "" for other names.
func unitsAndChannels(names []string) string {
	for _, separator := range []string{".", ":", "/", "_", " ", "-"} {
		var firsts, lasts []string
		for _, name := range names {
			if i := strings.LastIndex(name, separator); i > 0 {
				firsts, lasts = append(firsts, name[:i]), append(lasts, name[i+1:])
			}
		}
		a, b := cells.Distinct(firsts), cells.Distinct(lasts)
		if len(firsts) < len(names) || a < 2 || b < 2 || a*b != len(names) {
			continue
		}
		// The subject is the part that has a number, or else the one with more values.
		numbered := func(texts []string) bool { return strings.ContainsAny(texts[0], "0123456789") }
		switch {
		case numbered(firsts) && !numbered(lasts), numbered(firsts) == numbered(lasts) && a > b:
			return "{subject}" + separator + "{channel}"
		case !spell.Digits(lasts[0]):
			return "{channel}" + separator + "{subject}"
		}
	}
	return ""
}
