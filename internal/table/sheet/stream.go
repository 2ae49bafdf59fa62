package sheet

import (
	"errors"
	"fmt"
	"io"
	"math"
	"sync"

	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/source"
	"github.com/meanwatch/meanwatch/internal/table/spell"
)

// Stream reads the rows of several files as one table, with one file open at a time.
// The caller sets the first four fields, and calls [Stream.Advance] once before [Stream.Next].
type Stream struct {
	// Files holds the files that have not been opened yet.
	Files   source.Files
	Options table.Options
	Notes   *table.Notes
	// Bind is called for each file that is opened, to find and claim the layout's own columns.
	Bind func(*Sheet) error

	// Current is the file that is open, or nil.
	Current *Keys
	// first is the first file with a time, and monitor the one that an archive's rows belong to.
	first    *Keys
	monitor  string
	subjects subjectTracker
	// dateOrders reads the dates of all the files. It runs at most once, when one file's own dates leave the order open.
	dateOrders func() spell.Order
}

// Advance opens the next file that is not empty, or returns io.EOF.
func (st *Stream) Advance() error {
	previous := st.Current
	if files := st.Files; st.dateOrders == nil && len(files) > 1 {
		st.dateOrders = sync.OnceValue(func() spell.Order { return DateOrders(files, st.Options) })
	}
	if err := st.Close(); err != nil {
		return err
	}
	for len(st.Files) > 0 {
		file := st.Files[0]
		st.Files = st.Files[1:]
		s, err := Open(file, st.Options, st.Notes)
		if errors.Is(err, source.ErrEmpty) && (previous != nil || len(st.Files) > 0) {
			st.Notes.Add("empty", file.Name+": skipped, as it is empty")
			continue
		}
		if err != nil {
			return err
		}
		if err := st.start(s); err != nil {
			return errors.Join(err, s.Rows.Close())
		}
		return nil
	}
	return io.EOF
}

func (st *Stream) start(s *Sheet) error {
	s.siblingOrders = st.dateOrders
	k, err := bindKeys(s)
	if err != nil {
		return err
	}
	if err := st.Bind(s); err != nil {
		return err
	}
	if err := k.checkTimes(); err != nil {
		return err
	}
	k.channel, k.position = s.columnOf("channel"), s.columnOf("position")
	k.fileKeys = s.unusedKeys()
	k.annotations = s.findAnnotations()
	st.Current = k
	return nil
}

// Next returns the next row of data and its visit without the profile, or io.EOF after the last file.
func (st *Stream) Next() (source.Record, table.Visit, error) {
	for st.Current != nil {
		k := st.Current
		row, err := k.Next()
		if errors.Is(err, io.EOF) {
			err = st.Advance()
			if err == nil {
				continue
			}
		}
		if err != nil {
			return row, table.Visit{}, err
		}
		v := k.read(row)
		if k.Err != nil {
			return row, v, k.Err
		}
		if k.isTracked(v) {
			v.Time = st.subjects.follow(k, row, v)
		}
		return row, v, st.checkSameMonitor(row, v)
	}
	return source.Record{}, table.Visit{}, io.EOF
}

// checkSameMonitor refuses rows that cannot belong to one monitor: those of two monitors' archives, or dates beside
// plain numbers.
func (st *Stream) checkSameMonitor(row source.Record, v table.Visit) error {
	k := st.Current
	if k.Archived != nil && k.Archived.monitorOf(row) != "" {
		monitor := k.Archived.monitorOf(row)
		if st.monitor != "" && monitor != st.monitor {
			return k.ErrorAt(row.Line, "the archive mixes the monitors %q and %q; give the folder of one", st.monitor, monitor)
		}
		st.monitor = monitor
	}
	switch {
	case math.IsNaN(v.Time):
	case st.first == nil:
		st.first = k
	case st.first.timesDated != v.Dated:
		return fmt.Errorf("%s line %d: time %q is %s, unlike those of %s; set time.format", v.File, v.Line,
			cells.Text(cells.At(row, k.Clock.Column)), timeKinds[v.Dated], st.first.File.Name)
	}
	return nil
}

// Dated reports whether the times seen so far are dates.
func (st *Stream) Dated() bool {
	if st.first != nil {
		return st.first.timesDated
	}
	return st.Current != nil && st.Current.timesDated
}

// Close closes the file that is open.
func (st *Stream) Close() error {
	if st.Current == nil {
		return nil
	}
	rows := st.Current.Rows
	st.Current = nil
	return rows.Close()
}
