package guess

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
	"github.com/meanwatch/meanwatch/internal/table/source"
	"github.com/meanwatch/meanwatch/internal/table/spell"
	"github.com/meanwatch/meanwatch/internal/table/words"
)

// completeSubject adds to the subject a hive key, a folder or a column such as a site, if one id has rows for the same
// times under several of its values. A hive key that is named as a channel becomes the channel instead.
func (g *guesser) completeSubject() error {
	if g.subjectGiven {
		return nil
	}
	o := &g.proposal
	before := o.Subject
	for _, key := range g.varyingKeys() {
		if g.Named(key) != nil || !g.sharesTimesAcross(g.byFile(func(file *source.File) string { return keyOf(file, key) })) {
			continue
		}
		if words.Channels.Names(key) && o.Channel == "" && o.Profile == nil && len(g.measurements()) == 1 {
			o.Channel, o.Value = key, cmp.Or(o.Value, g.label(g.measurements()[0]))
			g.say("The channel is the key %q in the folders' names.", key)
			continue
		}
		o.Subject = key + sheet.Separator + o.Subject
		g.say("The key %q in the folders' names is part of the subject, as it tells equal ids apart.", key)
	}
	if o.Subject == before && o.Channel == g.Options.Channel && g.paths.last(keyPiece) < 0 && g.dated() && g.sharesTimesAcross(g.byFile(folderOf)) {
		o.Subject = sheet.FolderName + sheet.Separator + o.Subject
		g.doubt([]Choice{choose("columns.subject", before)},
			"equal ids in different folders are taken for different subjects, as they share times; set columns.subject to %q if they are one", before)
	}
	for _, column := range g.free(isTextOrNumbers) {
		name := g.Names[column]
		if (words.Groups.Names(name) || words.Subjects.Names(name)) && g.couldHoldIDs(column) && !g.numbersRows(column) &&
			2*g.distinct(g.subject, column) <= len(g.sample) && g.sharesTimesAcross(func(row int) string { return g.text(row, column) }) {
			o.Subject = g.label(column) + sheet.Separator + o.Subject
			g.say("Column %q is part of the subject, as it tells equal ids apart.", name)
			break
		}
	}
	if o.Subject == before && o.Channel == g.Options.Channel {
		return nil
	}
	return g.resample()
}

// sharesTimesAcross reports whether some subject has rows over the same stretch of time under two values of a key.
func (g *guesser) sharesTimesAcross(key func(row int) string) bool {
	bySubject := map[string]map[string][]float64{}
	for both, times := range g.timesBy(func(row int) string { return g.subjectOf(row) + "\x00" + key(row) }) {
		subject, value, _ := strings.Cut(both, "\x00")
		if bySubject[subject] == nil {
			bySubject[subject] = map[string][]float64{}
		}
		if value != "" {
			bySubject[subject][value] = times
		}
	}
	return slices.ContainsFunc(slices.Collect(maps.Values(bySubject)), overlap)
}

// guessIDs proposes columns.ids: loose if an id has two spellings. It does not if both have rows at the same time,
// or nearly, since they may then be two subjects, and the reader warns of them.
func (g *guesser) guessIDs() {
	if g.proposal.IDs != "" {
		return
	}
	spellings, visits := map[string]string{}, map[[2]string]string{}
	var one, other string
	for row := range g.sample {
		id := g.subjectOf(row)
		loose := cells.LooseID(id)
		if first, seen := spellings[loose]; seen && first != id {
			one, other = first, id
		} else {
			spellings[loose] = id
		}
		visit := [2]string{loose, g.text(row, g.time)}
		if first, seen := visits[visit]; seen && first != id {
			return
		}
		visits[visit] = id
	}
	if one == "" || g.spellingsRunSideBySide() {
		return
	}
	g.proposal.IDs = "loose"
	if strings.ContainsAny(one+other, ".,") && spell.IsNumber(one) {
		g.say("Ids such as %q and %q are one subject, as they are one number.", one, other)
		return
	}
	g.doubt([]Choice{choose("columns.ids", "exact")}, "ids such as %q and %q are taken as one subject; set columns.ids to exact if they are two", one, other)
}

// spellingsRunSideBySide reports whether merging the spellings of each id would put many rows much closer together in
// time than those of one spelling are. Two devices that report a few minutes apart show that, and one that is renamed does not.
func (g *guesser) spellingsRunSideBySide() bool {
	const muchCloser, leastPairs = 3, 3
	exact := g.timesBy(g.subjectOf)
	shortGap := cells.MedianGap(exact) / muchCloser
	countShortGaps := func(bySubject map[string][]float64) (count int) {
		for _, times := range bySubject {
			slices.Sort(times)
			for i := 1; i < len(times); i++ {
				if gap := times[i] - times[i-1]; gap > 0 && gap < shortGap {
					count++
				}
			}
		}
		return count
	}
	merged := g.timesBy(func(row int) string { return cells.LooseID(g.subjectOf(row)) })
	return countShortGaps(merged) >= 2*countShortGaps(exact)+leastPairs
}
