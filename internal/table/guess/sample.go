package guess

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
	"github.com/meanwatch/meanwatch/internal/table/source"
)

const (
	sampleCells = 500_000
	sampleFiles = 24
)

// load samples the files as the proposal reads them, and gives their roles to the columns that it names.
func (g *guesser) load() error {
	quiet := g.proposal
	quiet.Progress = nil
	if quiet.Time == "" {
		quiet.Step = "" // there is no start to count from yet
	}
	g.Sheet, g.sample, g.origins = nil, nil, nil
	files := someOf(g.files)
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
		if err := errors.Join(g.addRows(s, sampleCells/len(files)), s.Rows.Close()); err != nil {
			return err
		}
	}
	if g.Sheet == nil {
		return empty
	}
	g.Kinds = make([]cells.Census, len(g.Names))
	rows := g.spread()
	for column := range g.Names {
		g.Kinds[column] = g.CensusOf(rows, column)
	}
	return g.claimRoles()
}

// someOf returns the first files, which are likely to be of one subject or one time, and others from all along the list.
func someOf(files source.Files) source.Files {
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

// addRows takes the start of a file. Of a long one it also takes a stretch now and then, since its start may hold only one subject.
func (g *guesser) addRows(s *sheet.Sheet, budget int) error {
	const stretch, every = 200, 20_000
	places := make([]int, len(g.Names))
	for column, name := range g.Names {
		if places[column] = column; column >= len(s.Names) || s.Names[column] != name {
			places[column] = s.Optional(name)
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
			g.sample, g.origins, held = append(g.sample, aligned), append(g.origins, s.File), held+len(places)
		}
		return held < 2*budget
	})
}

// spread returns about as many rows as a file's head has, from all along the sample.
func (g *guesser) spread() (rows []source.Record) {
	for i := 0; i < len(g.sample); i += 1 + len(g.sample)/sheet.HeadRows {
		rows = append(rows, g.sample[i])
	}
	return rows
}

func (g *guesser) claimRoles() (err error) {
	o := g.proposal
	g.subject, g.time = sheet.Absent, sheet.Absent
	if o.Subject != "" {
		if g.subject, err = g.Claim(sheet.SubjectRole(o)); err != nil {
			return err
		}
	}
	// The sheet pairs a date and a clock by itself where their names are clear.
	if g.proposal.Time = g.Options.Time; g.proposal.Time != "" {
		if g.time, err = g.Claim(sheet.TimeRole(g.proposal)); err != nil {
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

// distinct counts the different keys that the sample has in the columns.
func (g *guesser) distinct(columns ...int) int { return cells.DistinctRows(g.sample, columns...) }

// timesBy returns the times of the sample's rows, in their order, for each key that rows have.
func (g *guesser) timesBy(key func(row int) string) map[string][]float64 {
	times := map[string][]float64{}
	for i, row := range g.sample {
		if t := g.TimeOf(row); !math.IsNaN(t.Value) {
			times[key(i)] = append(times[key(i)], t.Value)
		}
	}
	return times
}

func (g *guesser) fileOf(row int) string    { return g.origins[row].Name }
func (g *guesser) subjectOf(row int) string { return g.text(row, g.subject) }

// byFile returns a key for the rows of the sample, which is worked out once for each file.
func (g *guesser) byFile(key func(*source.File) string) func(row int) string {
	keys := map[*source.File]string{}
	for _, file := range g.origins {
		if _, known := keys[file]; !known {
			keys[file] = key(file)
		}
	}
	return func(row int) string { return keys[g.origins[row]] }
}

// dated reports whether the times are dates.
func (g *guesser) dated() bool {
	return g.time != sheet.Absent && slices.ContainsFunc(g.spread(), func(row source.Record) bool { return g.TimeOf(row).Dated })
}

// overlap reports whether any two lists of times share a stretch, or are the same single time.
func overlap(times map[string][]float64) bool {
	var spans [][2]float64
	for list := range maps.Values(times) {
		spans = append(spans, [2]float64{slices.Min(list), slices.Max(list)})
	}
	slices.SortFunc(spans, func(a, b [2]float64) int { return cmp.Compare(a[0], b[0]) })
	for i := 1; i < len(spans); i++ {
		if spans[i][0] < spans[i-1][1] || spans[i] == spans[i-1] {
			return true
		}
	}
	return false
}

// ticksAlone reports whether each file is the record of one clock: hardly any time repeats, and most steps are equal.
func (g *guesser) ticksAlone() bool {
	if g.time == sheet.Absent {
		return false
	}
	times := g.timesBy(g.fileOf)
	step := cells.MedianGap(times)
	var steps, even, repeated int
	for _, list := range times {
		for i := 1; i < len(list); i++ {
			steps++
			switch gap := list[i] - list[i-1]; {
			case gap == 0:
				repeated++
			case math.Abs(gap-step) <= step/10:
				even++
			}
		}
	}
	return steps > 2 && 50*repeated <= steps && 3*even >= 2*steps
}

// fixedWithin reports whether a column has one value for each key that rows have.
func (g *guesser) fixedWithin(key func(row int) string, column int) bool {
	values := map[string]string{}
	for row := range g.sample {
		text := g.text(row, column)
		if first, seen := values[key(row)]; seen && text != first && text != "" {
			return false
		}
		if text != "" {
			values[key(row)] = text
		}
	}
	return true
}

func (g *guesser) holdsWholeNumbers(column int) bool {
	_, whole := sheet.WholeNumbers(g.sample, column)
	return whole
}

// numbersRows reports whether a column counts the rows, as in 1, 2, 3.
func (g *guesser) numbersRows(column int) bool {
	rises := 0
	for i := 1; i < len(g.sample); i++ {
		before, _ := cells.LooseNumber(cells.At(g.sample[i-1], column))
		if number, _ := cells.LooseNumber(cells.At(g.sample[i], column)); number == before+1 || g.origins[i] != g.origins[i-1] {
			rises++
		}
	}
	return rises >= 10 && 50*rises >= 49*(len(g.sample)-1) && g.distinct(column) >= 10
}

// family returns those of the columns that are numbered alike, such as p_1 to p_9, or nil.
func (g *guesser) family(columns []int) []int {
	shape, _, found := cells.Family(g.NamesOf(columns))
	if !found || g.Headerless && g.Options.Names == nil {
		return nil
	}
	return g.called(columns, func(name string) bool { return cells.Shape(name) == shape })
}

// columnOf returns the one column that a setting names, or sheet.Absent.
func (g *guesser) columnOf(setting string) int {
	if columns := g.LookUp(setting); setting != "" && len(columns) == 1 {
		return columns[0]
	}
	return sheet.Absent
}
