package layouts

import (
	"cmp"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/missing"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
	"github.com/meanwatch/meanwatch/internal/table/source"
	"github.com/meanwatch/meanwatch/internal/table/spell"
)

// ReadSurface reads a baseline: a wide table with a time column and no subject, in which nothing
// is missing. The rows are returned in time order. A single row with no time column is a constant
// baseline, whose one time is 0.
//
// The options may be the monitor's. Those that concern subjects and other layouts are ignored,
// and so are a time column and profile columns that the file does not have by name.
func ReadSurface(path string, o table.Options) (times []float64, layout table.Layout, profiles [][]float64, err error) {
	o.Subject, o.Position, o.Value, o.Channel, o.Period = "", "", "", "", 0
	o.Pattern, o.Skip, o.Step, o.Where, o.Align = "", 0, "", nil, ""
	var n table.Notes
	files, o, err := sheet.List([]string{path}, o, &n)
	if err != nil {
		return nil, layout, nil, err
	}
	defer files.Close()
	if len(files) > 1 {
		return nil, layout, nil, errors.New(path + " holds several tables; a baseline is one file")
	}
	s, err := openSurface(files[0], o, &n)
	if err != nil {
		return nil, layout, nil, err
	}
	defer s.Rows.Close()
	k, w, err := bindSurface(s)
	if err != nil {
		return nil, layout, nil, err
	}
	rows, err := readSurface(s, k, w)
	if err != nil {
		return nil, layout, nil, err
	}
	slices.SortStableFunc(rows, func(a, b table.Visit) int { return cmp.Compare(a.Time, b.Time) })
	for i, row := range rows {
		if i > 0 && row.Time == rows[i-1].Time {
			return nil, layout, nil, s.ErrorAt(row.Line, "the time is the same as on line %d; a baseline has one row for each time", rows[i-1].Line)
		}
		times, profiles = append(times, row.Time), append(profiles, row.Profile)
	}
	return times, table.Layout{Kind: "wide", Points: len(profiles[0]), Names: s.NamesOf(w.columns), Dated: rows[0].Dated}, profiles, nil
}

// openSurface opens a baseline's file. A header of positions above a single row looks like two rows of data, so it
// checks for that case, and then opens the file again with the first row as the names.
func openSurface(file *source.File, o table.Options, n *table.Notes) (*sheet.Sheet, error) {
	s, err := sheet.Open(file, o, n)
	if err != nil || !s.Headerless || o.Names != nil || len(s.Head) != 2 {
		return s, err
	}
	for column := range s.Names {
		o.Names = append(o.Names, cells.Text(cells.At(s.Head[0], column)))
	}
	numbers := slices.DeleteFunc(slices.Clone(o.Names), func(name string) bool { return !spell.IsNumber(name) })
	rising := s.PositionsIn(numbers) != nil
	slices.Reverse(numbers)
	// With one number more than the profile has points, the first could as well be a time.
	if !rising && s.PositionsIn(numbers) == nil || len(numbers) == o.Points+1 {
		return s, nil
	}
	o.Skip = s.Head[0].Line
	if err := s.Rows.Close(); err != nil {
		return nil, err
	}
	return sheet.Open(file, o, n)
}

func readSurface(s *sheet.Sheet, k *sheet.Keys, w *wide) (rows []table.Visit, err error) {
	for {
		row, err := s.Next()
		if errors.Is(err, io.EOF) && rows == nil {
			return nil, s.Errorf("the baseline has no rows")
		}
		if errors.Is(err, io.EOF) {
			return rows, nil
		}
		if err != nil {
			return nil, err
		}
		v := table.Visit{Line: row.Line}
		v.Problem = row.Problem
		if k != nil && v.Problem == "" {
			t := k.RequiredTime(row)
			v.Time, v.Dated, v.Problem = t.Value, t.Dated, t.Problem
		}
		w.fill(&v, row)
		switch gap := slices.IndexFunc(v.Profile, math.IsNaN); {
		case s.Err != nil:
			return nil, s.Err
		case v.Problem != "":
			return nil, s.ErrorAt(row.Line, "%s", v.Problem)
		case missing.Causes(v.Profile) != "":
			return nil, s.ErrorAt(row.Line, "%s, and a baseline must be complete", missing.Causes(v.Profile))
		case gap >= 0:
			return nil, s.ErrorAt(row.Line, "point %d of the profile is missing, and a baseline must be complete", gap+1)
		case rows != nil && len(v.Profile) != len(rows[0].Profile):
			return nil, s.ErrorAt(row.Line, "the profile has %d points, but the first has %d", len(v.Profile), len(rows[0].Profile))
		}
		rows = append(rows, v)
	}
}

// bindSurface finds a baseline's time and profile columns. The keys are nil for a constant baseline, which has no time.
func bindSurface(s *sheet.Sheet) (k *sheet.Keys, w *wide, err error) {
	o := &s.Options
	if o.Time != "" && s.LookUp(o.Time) == nil {
		o.Time = ""
	}
	if slices.ContainsFunc(o.Profile, func(pattern string) bool { return s.LookUp(pattern) == nil && s.Expand(pattern) == nil }) {
		o.Profile = nil
	}
	if len(s.Pending) > 1 || s.Candidates(sheet.TimeRole(*o)) != nil {
		column, err := s.Claim(sheet.TimeRole(*o))
		if err != nil {
			return nil, nil, err
		}
		s.StartClock(column)
		k = sheet.TimeOnly(s)
	}
	w, err = bindWide(s, nil)
	return k, w, err
}
