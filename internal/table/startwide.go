package table

import (
	"errors"
	"io"
)

func (r *Reader) startWide() error {
	var first, current *wide
	r.stream.bind = func(s *sheet) (err error) {
		if current, err = bindWide(s, first); err == nil && first == nil {
			first, r.layout = current, current.layout()
		}
		return err
	}
	if err := r.stream.advance(); err != nil {
		return err
	}
	if k := r.stream.current; !first.lists && repeats(k.head, k.subject, k.clock.column) {
		k.notes.once("most rows share their subject and time with another, which they replace; " +
			"for a long table, set columns.position and columns.value")
	}
	r.next = mergeVersions(func() (v Visit, at *version, err error) {
		row, v, err := r.stream.next()
		if err != nil {
			return v, nil, err
		}
		if archived := r.stream.current.archived; archived != nil {
			at = archived.versionOf(row)
		}
		current.fill(&v, row)
		return v, at, current.err
	})
	if first.lists {
		return r.measureLists(first.positions != absent)
	}
	return nil
}

// measureLists reads ahead to learn the length of lists. Where they have positions it reads all
// of them, so that the grid does not depend on the order of the rows.
func (r *Reader) measureLists(positioned bool) error {
	var ahead []Visit
	var grids [][]float64
	var lengths []int
	next := r.next
	for positioned || len(lengths) < headRows {
		v, err := next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return err
		}
		if ahead = append(ahead, v); v.Positions != nil {
			grids = append(grids, v.Positions)
			r.layout.Points = len(v.Profile) / len(v.Positions)
		} else if v.Profile != nil {
			lengths = append(lengths, len(v.Profile))
		}
	}
	if grids != nil {
		r.layout.Positions = commonGrid(grids).positions
		r.layout.Points *= len(r.layout.Positions)
	} else {
		r.layout.Points = typical(lengths, func(n int) int { return n })
	}
	r.next = func() (Visit, error) {
		if len(ahead) == 0 {
			return next()
		}
		v := ahead[0]
		ahead[0], ahead = Visit{}, ahead[1:]
		if r.layout.Positions != nil && sameGrid(v.Positions, r.layout.Positions) {
			v.Positions = nil
		}
		return v, nil
	}
	return nil
}

// repeats reports whether the rows have at most half as many distinct keys in the columns.
func repeats(rows []record, columns ...int) bool {
	return len(rows) > 2 && 2*distinctRows(rows, columns...) <= len(rows)
}

func distinctRows(rows []record, columns ...int) int {
	keys := make([]string, len(rows))
	for i, row := range rows {
		for _, column := range columns {
			keys[i] += textOf(cellAt(row, column)) + "\x00"
		}
	}
	return distinct(keys)
}
