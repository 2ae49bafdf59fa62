package table

import (
	"cmp"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/internal/missing"
)

// ReadSurface reads a baseline: a wide table with a time column and no subject, in which nothing
// is missing. The rows are returned in time order. A single row with no time column is a constant
// baseline, whose one time is 0.
//
// The options may be the monitor's. Those that concern subjects and other layouts are ignored,
// and so are a time column and profile columns that the file does not have by name.
func ReadSurface(path string, o Options) (times []float64, layout Layout, profiles [][]float64, err error) {
	o.Subject, o.Position, o.Value, o.Channel, o.Period = "", "", "", "", 0
	var n notes
	files, o, err := listFiles([]string{path}, o, &n)
	if err != nil {
		return nil, layout, nil, err
	}
	defer files.Close()
	if len(files) > 1 {
		return nil, layout, nil, errors.New(path + " holds several tables; a baseline is one file")
	}
	s, err := openSheet(files[0], o, &n)
	if err != nil {
		return nil, layout, nil, err
	}
	defer s.rows.Close()
	k, w, err := bindSurface(s)
	if err != nil {
		return nil, layout, nil, err
	}
	rows, err := readSurface(s, k, w)
	if err != nil {
		return nil, layout, nil, err
	}
	slices.SortStableFunc(rows, func(a, b Visit) int { return cmp.Compare(a.Time, b.Time) })
	for i, row := range rows {
		if i > 0 && row.Time == rows[i-1].Time {
			return nil, layout, nil, s.errorAt(row.Line, "the time is the same as on line %d; a baseline has one row for each time", rows[i-1].Line)
		}
		times, profiles = append(times, row.Time), append(profiles, row.Profile)
	}
	return times, Layout{Kind: "wide", Points: len(profiles[0]), Names: s.namesOf(w.columns), Dated: rows[0].Dated}, profiles, nil
}

func readSurface(s *sheet, k *keys, w *wide) (rows []Visit, err error) {
	for {
		row, err := s.next()
		if errors.Is(err, io.EOF) && rows == nil {
			return nil, s.errorf("the baseline has no rows")
		}
		if errors.Is(err, io.EOF) {
			return rows, nil
		}
		if err != nil {
			return nil, err
		}
		v := Visit{Line: row.Line}
		if v.Problem = row.Problem; k != nil && v.Problem == "" {
			t := k.checked(row)
			v.Time, v.Dated, v.Problem = t.value, t.dated, t.problem
		}
		w.fill(&v, row)
		switch gap := slices.IndexFunc(v.Profile, math.IsNaN); {
		case s.err != nil:
			return nil, s.err
		case v.Problem != "":
			return nil, s.errorAt(row.Line, "%s", v.Problem)
		case missing.Causes(v.Profile) != "":
			return nil, s.errorAt(row.Line, "%s, and a baseline must be complete", missing.Causes(v.Profile))
		case gap >= 0:
			return nil, s.errorAt(row.Line, "point %d of the profile is missing, and a baseline must be complete", gap+1)
		case rows != nil && len(v.Profile) != len(rows[0].Profile):
			return nil, s.errorAt(row.Line, "the profile has %d points, but the first has %d", len(v.Profile), len(rows[0].Profile))
		}
		rows = append(rows, v)
	}
}

// bindSurface returns nil keys for a constant baseline.
func bindSurface(s *sheet) (k *keys, w *wide, err error) {
	o := &s.options
	if o.Time != "" && s.lookUp(o.Time) == nil {
		o.Time = ""
	}
	if slices.ContainsFunc(o.Profile, func(pattern string) bool { return s.lookUp(pattern) == nil && s.expand(pattern) == nil }) {
		o.Profile = nil
	}
	if len(s.pending) > 1 || s.candidates(timeRole(*o)) != nil {
		column, err := s.claim(timeRole(*o))
		if err != nil {
			return nil, nil, err
		}
		s.startClock(column)
		k = &keys{sheet: s, dated: absent, kind: moment{value: math.NaN()}}
	}
	w, err = bindWide(s, nil)
	return k, w, err
}
