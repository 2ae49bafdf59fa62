package guess

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/source"
)

func holdsNEM12(file *source.File) bool {
	rows, err := file.Open(source.Observer{})
	if err != nil {
		return false // the error is reported when the file is sampled
	}
	defer rows.Close()
	return rows.IsNEM12
}

// guessNEM12 completes the settings for a NEM12 file, whose columns are fixed.
func (g *guesser) guessNEM12() error {
	if err := g.resample(); err != nil {
		return err
	}
	o := &g.proposal
	o.Subject, o.Time, o.Value = cmp.Or(o.Subject, source.NEM12Meter), cmp.Or(o.Time, source.NEM12Time), cmp.Or(o.Value, source.NEM12Value)
	o.Period = cmp.Or(o.Period, day)
	g.say("The file is in the format NEM12: each NMI is a subject, and each day a visit.")
	chosen := strings.Contains(strings.ToLower(strings.Join(o.Where, " ")+o.Channel+o.Subject), source.NEM12Channel)
	if suffixes := g.commonSuffixes(); !chosen && len(suffixes) > 0 {
		g.chooseSuffix(suffixes)
	}
	// The channels of volts (V) and of the power factor (G) hold levels. All others hold the energy of each interval.
	levels := slices.ContainsFunc(o.Where, func(condition string) bool {
		suffix, found := strings.CutPrefix(strings.ToUpper(condition), strings.ToUpper(source.NEM12Channel)+"=")
		return found && strings.IndexAny(suffix, "VG") == 0
	})
	if !levels {
		o.Series.Values = cmp.Or(o.Series.Values, "sum")
	}
	return nil
}

// commonSuffixes lists the channels in order of preference. Those for energy taken from the grid, which start with E,
// come first. Within each group, those that more meters have come first.
func (g *guesser) commonSuffixes() []string {
	meter, channel := g.Optional(source.NEM12Meter), g.Optional(source.NEM12Channel)
	meters := map[string]map[string]bool{}
	for row := range g.sample {
		suffix := g.text(row, channel)
		if meters[suffix] == nil {
			meters[suffix] = map[string]bool{}
		}
		meters[suffix][g.text(row, meter)] = true
	}
	delete(meters, "")
	rank := func(suffix string) int {
		if strings.HasPrefix(suffix, "E") {
			return len(g.sample) + len(meters[suffix])
		}
		return len(meters[suffix])
	}
	return slices.SortedFunc(maps.Keys(meters), func(a, b string) int { return cmp.Or(rank(b)-rank(a), strings.Compare(a, b)) })
}

// chooseSuffix reads one channel, since meters seldom all have the same ones, and a visit that lacks a channel is rejected.
func (g *guesser) chooseSuffix(suffixes []string) {
	o := &g.proposal
	o.Where = append(slices.Clip(o.Where), source.NEM12Channel+"="+suffixes[0])
	g.say("Only the channel %q is read.", suffixes[0])
	if len(suffixes) == 1 {
		return
	}
	var choices []Choice
	for _, suffix := range suffixes[1:] {
		choices = append(choices, choose("columns.where", source.NEM12Channel+"="+suffix))
	}
	choices = append(choices, Choice{"all of them, as channels", map[string]string{"columns.channel": source.NEM12Channel}})
	g.doubt(choices, "only the channel %q is read, and not %s; set columns.where to another, or replace it with columns.channel: %s",
		suffixes[0], cells.Listed(suffixes[1:]), source.NEM12Channel)
}
