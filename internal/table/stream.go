package table

import (
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/meanwatch/meanwatch/internal/table/source"
)

// stream reads the rows of several files as one table, with one file open at a time.
type stream struct {
	files   source.Files
	options Options
	notes   *notes
	// bind finds the layout's own columns in each file.
	bind func(*sheet) error

	current *keys
	// first is the first file with a time, and monitor the one that an archive's rows belong to.
	first   *keys
	monitor string
}

// advance opens the next file that is not empty, or returns io.EOF.
func (st *stream) advance() error {
	previous := st.current
	if err := st.close(); err != nil {
		return err
	}
	for len(st.files) > 0 {
		file := st.files[0]
		st.files = st.files[1:]
		s, err := openSheet(file, st.options, st.notes)
		if errors.Is(err, source.ErrEmpty) && (previous != nil || len(st.files) > 0) {
			st.notes.add("empty", file.Name+": skipped, as it is empty")
			continue
		}
		if err != nil {
			return err
		}
		if err = st.start(s); err != nil {
			return errors.Join(err, s.rows.Close())
		}
		return nil
	}
	return io.EOF
}

func (st *stream) start(s *sheet) error {
	k, err := bindKeys(s)
	if err != nil {
		return err
	}
	if err := st.bind(s); err != nil {
		return err
	}
	if err := k.checkTimes(); err != nil {
		return err
	}
	st.current = k
	return nil
}

// next returns a row of data, and its visit without the profile.
func (st *stream) next() (record, Visit, error) {
	for st.current != nil {
		k := st.current
		row, err := k.next()
		if errors.Is(err, io.EOF) {
			if err = st.advance(); err == nil {
				continue
			}
		}
		if err != nil {
			return row, Visit{}, err
		}
		v := k.read(row)
		if k.err != nil {
			return row, v, k.err
		}
		return row, v, st.agree(row, v)
	}
	return record{}, Visit{}, io.EOF
}

// agree refuses files that cannot belong to one monitor.
func (st *stream) agree(row record, v Visit) error {
	k := st.current
	if k.archived != nil && k.archived.monitorOf(row) != "" {
		monitor := k.archived.monitorOf(row)
		if st.monitor != "" && monitor != st.monitor {
			return k.errorAt(row.Line, "the archive mixes the monitors %q and %q; give the folder of one", st.monitor, monitor)
		}
		st.monitor = monitor
	}
	switch {
	case math.IsNaN(v.Time):
	case st.first == nil:
		st.first = k
	case st.first.kind.dated != v.Dated:
		return fmt.Errorf("%s line %d: time %q is %s, unlike those of %s; set time.format", v.File, v.Line,
			textOf(cellAt(row, k.clock.column)), timeKinds[v.Dated], st.first.file.Name)
	}
	return nil
}

// dated reports whether the times seen so far are dates.
func (st *stream) dated() bool {
	if st.first != nil {
		return st.first.kind.dated
	}
	return st.current != nil && st.current.kind.dated
}

func (st *stream) close() error {
	if st.current == nil {
		return nil
	}
	rows := st.current.rows
	st.current = nil
	return rows.Close()
}
