package guess

import (
	"cmp"
	"slices"

	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
	"github.com/meanwatch/meanwatch/internal/table/spell"
	"github.com/meanwatch/meanwatch/internal/table/words"
)

// This file recognises the log of a battery cycler. It has a row for each reading, with the cycle's number, the time
// since the test began, and a voltage among many other columns. Each cycle is a visit. The general rules would take the
// log's steps or states for subjects.

var (
	cycleWords = words.List{"cycle", "cyc", "zyklus"}
	// Maccor has "Cycle P", which a procedure may reset, beside "Cycle C".
	cycleEndings   = words.List{"index", "number", "no", "nr", "id", "count", "c"}
	voltageWords   = words.List{"voltage", "volts", "volt", "ewe", "ecell", "potential", "spannung"}
	electrodeWords = words.List{"ewe", "ecell"}
	notVoltages    = words.List{"aux", "min", "max", "delta", "avg", "mean", "end"}
	currentWords   = words.List{"current", "amps", "i", "strom"}
	capacityWords  = words.List{"capacity", "cap", "amp"}
	wholeTestWords = words.List{"test", "total", "cumulative"}
	otherClocks    = words.List{"step", "date", "dpt", "stamp"}
)

func isCycleName(name string) bool {
	found := words.Of(name)
	return len(found) > 0 && cycleWords.Has(found[0]) && len(slices.DeleteFunc(found[1:], cycleEndings.Has)) == 0
}

func (g *guesser) voltages() []int {
	return g.namedLike(g.free(cells.Census.Numeric), func(name string) bool { return voltageWords.In(name) && !notVoltages.In(name) })
}

// guessCycles takes the cycle for the time and the elapsed time for the position, if the files are a cycler's. It keeps
// what the user has set, and does nothing if that is a wide table or a series.
func (g *guesser) guessCycles() error {
	o := &g.proposal
	cycles := g.namedLike(g.free(func(c cells.Census) bool { return c.Numeric() || c.Empty() }), isCycleName)
	if g.time != sheet.Absent {
		cycles = g.namedLike([]int{g.time}, isCycleName)
	}
	hasValue := len(g.voltages()) > 0 || o.Value != ""
	if !hasValue || o.Profile != nil || o.Period != 0 {
		return nil
	}
	if len(cycles) == 0 {
		return g.guessSingleRun()
	}
	cycle := cycles[0]
	clocks := g.testClocks(cycle)
	if len(clocks) == 0 {
		if g.time == sheet.Absent && g.distinct(cycle) > 1 && g.groupsRows(cycle) {
			g.doubt(nil, "the rows are not cut into cycles by %q, as no column holds the time elapsed; "+
				"export that too, or set columns.time to the cycle and columns.position to what the profile runs along", g.label(cycle))
		}
		return nil
	}
	if g.Kinds[cycle].Empty() {
		return &table.Ambiguity{Setting: "columns.time", Text: g.Errorf(
			"column %q is empty, so the readings cannot be cut into cycles; export it with its numbers, or set columns.time", g.label(cycle)).Error()}
	}
	g.cycler = true
	g.chooseCurve(clocks[0])
	return g.takeTime(g.label(cycle), "as the rows are readings within cycles")
}

// guessSingleRun recognises a potentiostat's technique that has no cycles, such as a rest. The whole file is then one
// visit.
func (g *guesser) guessSingleRun() error {
	start := g.statedStart()
	if g.time != sheet.Absent || start == "" || len(g.namedLike(g.voltages(), electrodeWords.In)) == 0 {
		return nil
	}
	clocks := g.testClocks(sheet.Absent)
	if len(clocks) == 0 {
		return nil
	}
	g.cycler = true
	g.chooseCurve(clocks[0])
	return g.takeTime(start, "as no column counts cycles, so that each file is one visit")
}

// groupsRows reports whether a column keeps each value for several rows.
func (g *guesser) groupsRows(column int) bool {
	const leastRows = 4
	return leastRows*g.runs(column) <= len(g.sample)
}

// testClocks lists the columns of elapsed time that rise within each cycle, with those of the whole test first.
func (g *guesser) testClocks(cycle int) []int {
	if !g.groupsRows(cycle) {
		return nil
	}
	clocks := g.namedLike(g.free(anyKind), func(name string) bool {
		timed := slices.Contains(words.Of(name), "time") || wholeTestWords.In(name) && words.Seconds(name) > 0
		return timed && !otherClocks.In(name)
	})
	clocks = where(clocks, func(c int) bool { return g.risesWithinCycles(c, cycle) })
	return slices.Concat(g.namedLike(clocks, wholeTestWords.In), clocks)
}

func (g *guesser) risesWithinCycles(column, cycle int) bool {
	elapsed := func(row int) (float64, bool) {
		if seconds, ok := spell.Stopwatch(g.text(row, column)); ok {
			return seconds, true
		}
		return cells.LooseNumber(cells.At(g.sample[row], column))
	}
	var rises, falls int
	for row := 1; row < len(g.sample); row++ {
		before, known := elapsed(row - 1)
		now, ok := elapsed(row)
		switch {
		case !known || !ok || g.origins[row] != g.origins[row-1] || g.text(row, cycle) != g.text(row-1, cycle):
		case now > before:
			rises++
		case now < before:
			falls++
		}
	}
	return 4*rises > len(g.sample) && 50*falls <= rises
}

// chooseCurve proposes the voltage against the time since the cycle began, or an impedance against its frequency.
func (g *guesser) chooseCurve(clock int) {
	o := &g.proposal
	numbers := g.free(cells.Census.Numeric)
	values := slices.Concat(g.voltages(), g.namedLike(numbers, currentWords.In), g.namedLike(numbers, capacityWords.In))
	sweeps := where(g.namedLike(numbers, words.List{"freq", "frequency"}.In), func(c int) bool { return 2*g.runs(c) > len(g.sample) })
	impedances := g.namedLike(numbers, words.List{"z"}.In)
	switch {
	case o.Position != "":
	case len(sweeps) > 0 && len(impedances) > 0:
		o.Position, values = g.label(sweeps[0]), impedances
	default:
		o.Position, o.Align = g.label(clock), cmp.Or(o.Align, "start")
	}
	values = without(values, g.columnOf(o.Position))
	if o.Value == "" && !g.headersTaken && len(values) > 0 {
		o.Value = g.label(values[0])
		g.doubt(g.choices("columns.value", values[1:]),
			"each visit's profile is taken to be %q along %q, and no other column; set columns.value, columns.position or columns.where to choose", o.Value, o.Position)
	}
	if o.Align == "start" {
		g.say("The layout is long: a visit runs along %q, counted from its first row.", o.Position)
	}
}

// cellByName finds a cycler's subject. It takes only a column that is plainly named as the cell, since the log's other
// ids are those of steps and tests.
func (g *guesser) cellByName() (setting, reason string) {
	named := where(g.namedLike(g.free(isTextOrNumbers), func(name string) bool {
		return words.Subjects.Names(name) || cells.Fold(name) == "id"
	}), g.couldHoldIDs)
	if len(named) == 0 || g.distinct(named[0]) == 1 && len(g.files) > 1 && g.paths.last(plainPiece) >= 0 {
		return "", ""
	}
	return g.label(named[0]), "going by its name"
}
