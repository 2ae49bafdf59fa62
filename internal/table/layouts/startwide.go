package layouts

import (
	"errors"
	"io"

	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
)

// startWide opens the first file of a wide table, whose columns set the layout. The later files are opened as their
// rows are needed.
func (r *Reader) startWide() error {
	var first, current *wide
	r.stream.Bind = func(s *sheet.Sheet) (err error) {
		current, err = bindWide(s, first)
		if err == nil && first == nil {
			first, r.layout = current, current.layout()
		}
		return err
	}
	if err := r.stream.Advance(); err != nil {
		return err
	}
	if k := r.stream.Current; !first.lists && cells.Repeats(k.Head, k.Subject, k.Clock.Column) {
		k.Notes.Once("most rows share their subject and time with another, which they replace; " +
			"for a long table, set columns.position and columns.value, or list more columns under columns.subject or columns.time")
	}
	first.noticeSeries(r.stream.Current)
	r.next = mergeVersions(func() (v table.Visit, at *sheet.Version, err error) {
		row, v, err := r.stream.Next()
		if err != nil {
			return v, nil, err
		}
		if archived := r.stream.Current.Archived; archived != nil {
			at = archived.VersionOf(row)
		}
		current.fill(&v, row)
		return v, at, current.Err
	})
	if first.lists {
		return r.measureLists(first.positions != sheet.Absent)
	}
	return nil
}

// noticeSeries warns of a table with one column of values and several rows a day. It is probably a series, and read as
// a wide table its daily cycle would pass for a departure.
func (w *wide) noticeSeries(k *sheet.Keys) {
	const leastRows, longestStep = 8, 12 * 60 * 60
	if len(w.columns) > 1 || w.lists || w.Options.Profile != nil || w.Options.Points > 0 || len(k.Head) < leastRows {
		return
	}
	times := map[string][]float64{}
	for _, row := range k.Head {
		if t := k.TimeOf(row); t.Dated {
			subject := cells.Text(cells.At(row, k.Subject))
			times[subject] = append(times[subject], t.Value)
		}
	}
	if step := cells.MedianGap(times); step > 0 && step <= longestStep {
		k.Notes.Once("%q is read every %v and each reading is taken for a visit, so a daily cycle counts as a departure; "+
			"to make each day a visit, set columns.value to it and columns.period to 24h, and otherwise name it in columns.profile",
			w.Names[w.columns[0]], durationOf(step))
	}
}

// measureLists reads ahead to learn how many points the lists have. If they come with positions, it reads all the rows,
// so that the grid does not depend on their order.
func (r *Reader) measureLists(positioned bool) error {
	var ahead []table.Visit
	var grids [][]float64
	var lengths []int
	var channels int
	next := r.next
	for positioned || len(lengths) < sheet.HeadRows {
		v, err := next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return err
		}
		ahead = append(ahead, v)
		if v.Positions != nil {
			grids = append(grids, v.Positions)
			channels = len(v.Profile) / len(v.Positions)
		} else if v.Profile != nil {
			lengths = append(lengths, len(v.Profile))
		}
	}
	if grids != nil {
		r.layout.Positions = commonGrid(grids).positions
		r.layout.Points = channels * len(r.layout.Positions)
	} else {
		r.layout.Points = cells.MostCommon(lengths, func(n int) int { return n })
	}
	r.next = func() (table.Visit, error) {
		if len(ahead) == 0 {
			return next()
		}
		v := takeFirst(&ahead)
		if r.layout.Positions != nil && sameGrid(v.Positions, r.layout.Positions) {
			v.Positions = nil
		}
		return v, nil
	}
	return nil
}
