package guess

import (
	"errors"
	"slices"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
	"github.com/meanwatch/meanwatch/internal/table/source"
	"github.com/meanwatch/meanwatch/internal/table/words"
)

// The sample aims at sampleCells cells, shared among at most sampleFiles files.
const (
	sampleCells = 500_000
	sampleFiles = 24
)

// resample samples the files as the proposal reads them, and claims the columns that it names. It must be called after
// the proposal's subject or time changes, since that may add derived columns.
func (g *guesser) resample() error {
	quiet := g.proposal
	quiet.Progress = nil
	if quiet.Time == "" {
		quiet.Step = "" // there is no start to count from yet
	}
	g.Sheet, g.sample, g.origins = nil, nil, nil
	g.preambles, g.renamed = map[*source.File][]sheet.Fact{}, map[int]bool{}
	files := filesToSample(g.files)
	var empty error
	for _, file := range files {
		s, err := sheet.Open(file, quiet, &table.Notes{})
		if errors.Is(err, source.ErrEmpty) {
			empty = err
			continue
		}
		if err != nil {
			return err
		}
		if g.Sheet == nil {
			g.Sheet = s
		}
		g.preambles[file] = s.Preamble()
		if err := errors.Join(g.addRows(s, sampleCells/len(files)), s.Rows.Close()); err != nil {
			return err
		}
	}
	if g.Sheet == nil {
		return empty
	}
	if len(g.sample) == 0 && len(quiet.Where) > 0 {
		return g.Errorf("no row fits columns.where, which is %s; give --where a value that the column holds", cells.Listed(quiet.Where))
	}
	g.Kinds = make([]cells.Census, len(g.Names))
	rows := g.subsample()
	for column := range g.Names {
		g.Kinds[column] = g.CensusOf(rows, column)
	}
	return g.claimRoles()
}

// filesToSample returns the first files, which are likely to be of one subject or one time, and others from all along the list.
func filesToSample(files source.Files) source.Files {
	const half = sampleFiles / 2
	if len(files) <= sampleFiles {
		return files
	}
	some := slices.Clone(files[:half])
	for i := 1; i <= half; i++ {
		some = append(some, files[half-1+i*(len(files)-half)/half])
	}
	return some
}

// addRows adds a file's first rows to the sample, up to budget cells. Of a longer file it also takes a stretch of rows
// now and then, since the start may hold only one subject. It matches the file's columns to the first file's by name.
func (g *guesser) addRows(s *sheet.Sheet, budget int) error {
	const stretch, every = 200, 20_000
	places := make([]int, len(g.Names))
	for column, name := range g.Names {
		places[column] = column
		if column >= len(s.Names) || s.Names[column] != name {
			places[column] = s.Optional(name)
		}
		if places[column] == sheet.Absent && g.isRenamedIn(s, column) {
			places[column], g.renamed[column] = column, true
		}
	}
	seen, held := 0, 0
	return s.Survey(func(row source.Record) bool {
		seen++
		if held < budget || seen%every < stretch {
			aligned := source.Record{Line: row.Line, Cells: make([]arrowio.Cell, len(places))}
			for column, place := range places {
				aligned.Cells[column] = cells.At(row, place)
				aligned.Cells[column].List = nil // only its kind matters
			}
			g.sample = append(g.sample, aligned)
			g.origins = append(g.origins, s.File)
			held += len(places)
		}
		return held < 2*budget
	})
}

// isRenamedIn reports whether another file has a column in the same place under a name of its own, as where a logger
// puts its serial number in the header. Both names must mention the same quantities, and at least one.
func (g *guesser) isRenamedIn(s *sheet.Sheet, column int) bool {
	if len(s.Names) != len(g.Names) || g.Named(s.Names[column]) != nil {
		return false
	}
	quantities := func(name string) []string {
		return slices.DeleteFunc(words.Of(name), func(word string) bool { return !words.Quantities.Has(word) && !words.Values.Has(word) })
	}
	own := quantities(g.Names[column])
	return len(own) > 0 && slices.Equal(own, quantities(s.Names[column]))
}

// subsample returns at most about a thousand rows from all along the sample, for tests that need no more.
func (g *guesser) subsample() (rows []source.Record) {
	for i := 0; i < len(g.sample); i += 1 + len(g.sample)/sheet.HeadRows {
		rows = append(rows, g.sample[i])
	}
	return rows
}

// claimRoles claims the columns that the proposal names, so that they are no longer free.
func (g *guesser) claimRoles() (err error) {
	o := g.proposal
	g.subject, g.time = sheet.Absent, sheet.Absent
	if o.Subject != "" {
		g.subject, err = g.Claim(sheet.SubjectRole(o))
		if err != nil {
			return err
		}
	}
	// The sheet pairs a date and a clock by itself where their names are clear.
	g.proposal.Time = g.Options.Time
	if g.proposal.Time != "" {
		g.time, err = g.Claim(sheet.TimeRole(g.proposal))
		if err != nil {
			return err
		}
		g.StartClock(g.time)
	}
	for _, r := range []sheet.Role{{Name: "value", Setting: o.Value}, {Name: "channel", Setting: o.Channel}, {Name: "position", Setting: o.Position}} {
		if r.Setting == "" {
			continue
		}
		if _, err := g.Claim(r); err != nil {
			return err
		}
	}
	return nil
}

// text returns the cell of a row of the sample, as an id.
func (g *guesser) text(row, column int) string { return cells.Text(cells.At(g.sample[row], column)) }

func (g *guesser) fileOf(row int) string    { return g.origins[row].Name }
func (g *guesser) subjectOf(row int) string { return g.text(row, g.subject) }

// byFile turns a key of files into a key of the sample's rows. It calls key only once for each file.
func (g *guesser) byFile(key func(*source.File) string) func(row int) string {
	keys := map[*source.File]string{}
	for _, file := range g.origins {
		if _, known := keys[file]; !known {
			keys[file] = key(file)
		}
	}
	return func(row int) string { return keys[g.origins[row]] }
}
