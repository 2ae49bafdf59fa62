package guess

import (
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/meanwatch/meanwatch/internal/table/sheet"
	"github.com/meanwatch/meanwatch/internal/table/source"
	"github.com/meanwatch/meanwatch/internal/table/words"
)

// doubtSubjectsOfPaths checks subjects that are named by their paths. If several share a stem, they may be one subject:
// "oak_temp" and "oak_humidity" may be its channels, and "oak_May" and "oak_June" the parts of its record.
func (g *guesser) doubtSubjectsOfPaths() {
	if g.subjectGiven || len(g.files) < 4 || !g.IsDerived(g.subject) || !g.fixedWithin(g.fileOf, g.subject) {
		return
	}
	times := g.timesBy(g.subjectOf)
	if one, other := g.runsOfOneSubject(slices.Sorted(maps.Keys(times))); one != "" {
		g.doubt(nil, "%q and %q are taken for two subjects; if they are runs of one, put each subject's files in a folder, "+
			"named in the order of the runs, and run init again with --subject %s", one, other, sheet.FolderName)
		return
	}
	for _, cut := range []func(string) (stem, part string){cutLastPart, cutFirstPart} {
		stems := map[string][]string{}
		quantities := map[string]bool{}
		for _, id := range slices.Sorted(maps.Keys(times)) {
			stem, part := cut(id)
			stems[stem] = append(stems[stem], id)
			if words.Quantities.In(part) && !strings.ContainsAny(part, "0123456789") {
				quantities[part] = true
			}
		}
		maps.DeleteFunc(stems, func(_ string, ids []string) bool { return len(ids) < 2 })
		if len(stems) < 2 {
			continue
		}
		example := stems[slices.Min(slices.Collect(maps.Keys(stems)))]
		successive := true
		for _, ids := range stems {
			successive = successive && followsAnother(times[ids[0]], times[ids[1]])
		}
		switch {
		case len(quantities) > 1:
			g.doubt(nil, "%q and %q are taken for two subjects; if they are the channels of one, run init again with a --pattern "+
				"such as {subject}_{channel} or {channel}/{subject}, and --channel channel", example[0], example[1])
			return
		case successive:
			g.doubt(nil, "%q and %q are taken for two subjects, though one follows the other in time; if they are one, "+
				"run init again with a --pattern such as {subject}_*, or put each subject's files in a folder and give --subject %s", example[0], example[1], sheet.FolderName)
			return
		}
	}
}

// runsOfOneSubject looks among sorted ids for two that seem to be runs of one subject, each with a count from the start.
// Either one id extends the other, as "cell7_continued" does, or both are of files that are named after their folder.
func (g *guesser) runsOfOneSubject(ids []string) (one, other string) {
	if g.dated() {
		return "", ""
	}
	namedAfterFolder := !slices.ContainsFunc(g.files, func(file *source.File) bool {
		return !strings.HasPrefix(path.Base(sheet.PathOf(file)), path.Base(folderOf(file)))
	})
	for i := 1; i < len(ids); i++ {
		rest, extends := strings.CutPrefix(ids[i], ids[i-1])
		sameFolder := path.Dir(ids[i]) != "." && path.Dir(ids[i]) == path.Dir(ids[i-1])
		if extends && strings.IndexAny(rest, partSeparators) == 0 || namedAfterFolder && sameFolder {
			return ids[i-1], ids[i]
		}
	}
	return "", ""
}

const partSeparators = "_- ./"

func cutLastPart(id string) (stem, part string) {
	i := strings.LastIndexAny(id, partSeparators)
	if i < 0 {
		return id, ""
	}
	return id[:i], id[i+1:]
}

func cutFirstPart(id string) (stem, part string) {
	i := strings.IndexAny(id, partSeparators)
	return id[i+1:], id[:max(i, 0)]
}

// followsAnother reports whether two lists of times share less than half of the shorter one's span.
func followsAnother(a, b []float64) bool {
	shared := min(slices.Max(a), slices.Max(b)) - max(slices.Min(a), slices.Min(b))
	return 2*shared < min(slices.Max(a)-slices.Min(a), slices.Max(b)-slices.Min(b))
}
