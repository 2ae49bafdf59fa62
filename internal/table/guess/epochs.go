package guess

import (
	"slices"

	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
	"github.com/meanwatch/meanwatch/internal/table/source"
	"github.com/meanwatch/meanwatch/internal/table/spell"
	"github.com/meanwatch/meanwatch/internal/table/words"
)

// This file recognises loggers, such as activity monitors, that state their start and their epoch above the header. The
// epoch is the time from one row to the next.

var (
	// countWords are in the names of what an activity monitor adds up over an epoch.
	countWords = words.List{"axis", "steps", "counts", "activity", "vm", "magnitude"}
)

// stepFact finds the line above the header that gives the time between rows.
func (g *guesser) stepFact() (sheet.Fact, bool) {
	for _, fact := range g.Preamble() {
		if _, ok := fact.Seconds(); ok && words.Steps.In(fact.Name) {
			return fact, true
		}
	}
	return sheet.Fact{}, false
}

// statedStart returns the setting for a start above the header, which is one stamp, or a date and a time of day.
func (g *guesser) statedStart() string {
	date, clock := "", ""
	for _, fact := range g.Preamble() {
		if !words.Starts.In(fact.Name) {
			continue
		}
		stamp, dated := spell.ParseStamp(fact.Value)
		_, isClock := spell.ParseStamp("2000-01-01 " + fact.Value)
		switch {
		case dated && stamp.HasClock:
			return fact.Name
		case dated:
			date = fact.Name
		case isClock && !spell.IsNumber(fact.Value):
			clock = fact.Name
		}
	}
	if date == "" || clock == "" {
		return ""
	}
	return date + sheet.Separator + clock
}

// startAndElapsed returns the setting for a start above the header and a column of the time since, such as
// "Elapsed (s)". It returns "" unless a recording lasts for days, since a shorter one is more likely a single curve.
func (g *guesser) startAndElapsed() string {
	start := g.statedStart()
	if i := slices.IndexFunc(g.Preamble(), func(f sheet.Fact) bool { return words.Starts.In(f.Name) && isDate(f.Value) }); start == "" && i >= 0 {
		start = g.Preamble()[i].Name
	}
	if start == "" || g.proposal.Position != "" || g.proposal.Step != "" {
		return ""
	}
	for _, column := range g.namedLike(g.free(cells.Census.Numeric), words.List{"time", "elapsed", "zeit", "temps", "tiempo"}.In) {
		lastsDays := slices.ContainsFunc(g.sample, func(row source.Record) bool {
			number, _ := cells.LooseNumber(cells.At(row, column))
			return number*words.Seconds(g.Names[column]) > 2*day.Seconds()
		})
		// Unix times are named as seconds too, but do not count from the start.
		first, _ := cells.LooseNumber(cells.At(g.sample[0], column))
		if lastsDays && first*words.Seconds(g.Names[column]) < day.Seconds() && g.isMonotonic(column) {
			return start + sheet.Separator + g.label(column)
		}
	}
	return ""
}

// countsSteps reports whether the rows have no times or positions of their own, and follow a stated start at a known step.
func (g *guesser) countsSteps() bool {
	_, stated := g.stepFact()
	positioned := slices.ContainsFunc(g.free(cells.Census.Numeric), func(c int) bool { return g.isMonotonic(c) && !g.numbersRows(c) })
	return g.statedStart() != "" && (g.proposal.Step != "" || stated && !positioned && g.proposal.Position == "")
}

// takeSteps proposes the stated start as the time, and the stated epoch as time.step.
func (g *guesser) takeSteps() error {
	o := &g.proposal
	if o.Step == "" && g.Headerless && g.Rows.Delimiter == ' ' && len(g.Names) > 1 {
		// An ActiGraph .dat file fills each line with as many epochs as fit.
		return g.Errorf("a line has %d numbers and no header says whether they are one epoch or several; "+
			"export the file as CSV, or set time.step if each line is one epoch", len(g.Names))
	}
	if fact, stated := g.stepFact(); stated && o.Step == "" {
		o.Step = fact.Name
	}
	g.say("The rows have no times, so each is taken to come one step of %q after the last.", o.Step)
	return g.takeTime(g.statedStart(), "which stands above the header")
}

// guessEpochSums proposes series.values: sum for an activity monitor's counts, so that a later file with another epoch
// agrees with these.
func (g *guesser) guessEpochSums() {
	const minute = 60
	o := &g.proposal
	fact, stated := g.stepFact()
	counted := countWords.In(o.Value) || g.Headerless && o.Names == nil
	if !stated || !counted || !slices.Contains(words.Of(fact.Name), "epoch") || o.Series.Values != "" {
		return
	}
	o.Series.Values = "sum"
	g.say("The values are taken for counts in each epoch, so a slot is their sum.")
	if seconds, _ := fact.Seconds(); seconds > 0 && seconds < minute && o.Points == 0 && o.Channel == "" && o.Period >= day {
		o.Points = int(o.Period.Seconds() / minute)
		g.say("Epochs of %g seconds are added up to minutes; profile.points chooses other slots.", seconds)
	}
}
