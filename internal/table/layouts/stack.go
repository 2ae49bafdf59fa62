package layouts

import (
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
	"github.com/meanwatch/meanwatch/internal/table/source"
	"github.com/meanwatch/meanwatch/internal/table/spell"
	"github.com/meanwatch/meanwatch/sufficient"
)

// stack holds a table with one value in each row: the long and series layouts.
type stack struct {
	options table.Options
	notes   *table.Notes
	// A series is held in readings, and any other table in long.
	readings []reading
	long     *long
	// Each text is held once, and readings refer to it by its place.
	subjects, files, problems names
	channels                  *channels
	// block, position, value and channel are columns of the file that is being read.
	block, position, value, channel int
	// earlier names the files of [table.Options.Earlier].
	earlier map[string]bool
	// offsets and signs serve a series: see [table.Sign].
	offsets offsets
	signs   []table.Sign
}

// reading is one row. Its time is NaN if it belongs to no visit.
type reading struct {
	time, position, value           float64
	line                            int
	subject, file, problem, channel int32
	op                              sufficient.Op
}

// names numbers texts in the order in which they appear.
type names struct {
	texts  []string
	places map[string]int32
}

func (n *names) place(text string) int32 {
	place, known := n.places[text]
	if !known {
		if n.places == nil {
			n.places = map[string]int32{}
		}
		place = int32(len(n.texts))
		n.places[text], n.texts = place, append(n.texts, text)
	}
	return place
}

// startStacked reads all the rows, and gathers them into visits.
func (r *Reader) startStacked() error {
	st := &stack{options: r.stream.Options, notes: r.stream.Notes, offsets: offsets{}, earlier: r.earlier}
	if st.options.Period == 0 {
		st.long = &long{stack: st, places: map[point]int32{}}
	}
	st.problems.place("")
	st.channels = newChannels(st.options.Channels)
	r.stream.Bind = st.bind
	err := r.stream.Advance()
	for err == nil {
		var row source.Record
		var v table.Visit
		if row, v, err = r.stream.Next(); err == nil {
			err = st.add(r.stream.Current.Sheet, row, v)
		}
	}
	if !errors.Is(err, io.EOF) {
		return err
	}
	var ranks []int32
	r.layout.Channels, ranks = st.orderChannels()
	st.noteRareChannels()
	var next func() (table.Visit, bool)
	if st.long != nil {
		next = st.long.finish(&r.layout, ranks)
	} else if next, err = st.finishSeries(&r.layout, ranks); err != nil {
		return err
	}
	dated := r.stream.Dated()
	r.next = func() (table.Visit, error) {
		v, more := next()
		if !more {
			return v, io.EOF
		}
		v.Dated = dated && !math.IsNaN(v.Time)
		return v, nil
	}
	return nil
}

func (st *stack) bind(s *sheet.Sheet) error {
	o := st.options
	block, position := s.PositionParts()
	for _, c := range []struct {
		sheet.Role
		column  *int
		numeric bool
	}{
		{sheet.Role{Name: "position", Setting: block}, &st.block, true},
		{sheet.Role{Name: "position", Setting: position}, &st.position, true},
		{sheet.Role{Name: "value", Setting: o.Value}, &st.value, true},
		{sheet.Role{Name: "channel", Setting: o.Channel}, &st.channel, false},
	} {
		if *c.column = sheet.Absent; c.Setting == "" {
			continue
		}
		column, err := s.Claim(c.Role)
		if err != nil {
			return err
		}
		if *c.column = column; !c.numeric {
			continue
		}
		if c.Name == "position" && len(s.Head) > 0 {
			if _, timed := spell.Stopwatch(cells.At(s.Head[0], column).Text); timed {
				continue
			}
		}
		if kind := s.CensusOf(s.Head, column); !kind.Empty() && !kind.Numeric() {
			line, text := s.FirstNonNumber(column)
			return s.ErrorAt(line, "columns.%s needs numbers, but column %q holds %.40q; a column of names goes under columns.channel",
				c.Name, s.Names[column], text)
		}
		s.Numeric = append(s.Numeric, column)
	}
	return nil
}

func (st *stack) add(s *sheet.Sheet, row source.Record, v table.Visit) error {
	if st.options.Period != 0 && !math.IsNaN(v.Time) && !v.Dated {
		return s.ErrorAt(row.Line, "time %q is a plain number, but columns.period needs dates; set time.format, such as unix or excel",
			cells.Text(cells.At(row, s.Clock.Column)))
	}
	if offset, written := s.Clock.LastOffset(); written && st.options.Period != 0 && !math.IsNaN(v.Time) {
		st.offsets.add(v.Time, offset)
	}
	r := reading{time: v.Time, line: v.Line, op: v.Op, subject: st.subjects.place(v.Subject), file: st.files.place(v.File)}
	var block float64
	if v.Problem == "" && v.Op == sufficient.Upsert {
		v.Problem = st.readCells(s, row, &r)
		if v.Problem == "" && st.block != sheet.Absent {
			block, v.Problem = readPosition(s, row, st.block)
		}
		if v.Problem == "" && st.channel != sheet.Absent {
			st.channels.count(r)
		}
	}
	if v.Problem != "" {
		r.problem = st.problems.place(v.Problem)
	}
	if st.long != nil {
		st.long.add(r, block)
	} else {
		st.readings = append(st.readings, r)
	}
	if known := st.options.Channels; len(known) > 0 && int(r.channel) >= len(known) {
		return s.ErrorAt(row.Line, "channel %.40q is not among %s; add it to profile.channels", cells.Text(cells.At(row, st.channel)), cells.Listed(known))
	}
	return s.Err
}

func (st *stack) readCells(s *sheet.Sheet, row source.Record, r *reading) (problem string) {
	var ok bool
	value := cells.At(row, st.value)
	if r.value, ok = s.Value(&value, row.Line); !ok {
		return s.NumberProblem(value, st.value)
	}
	if st.position != sheet.Absent {
		if r.position, problem = readPosition(s, row, st.position); problem != "" {
			return problem
		}
	}
	if st.channel != sheet.Absent {
		name := cells.Text(cells.At(row, st.channel))
		if name == "" {
			return fmt.Sprintf("the channel is missing from column %q", s.Names[st.channel])
		}
		r.channel = st.channels.place(name)
	}
	return ""
}

func readPosition(s *sheet.Sheet, row source.Record, column int) (position float64, problem string) {
	cell := cells.At(row, column)
	position, ok := s.Number(&cell, row.Line)
	if !ok {
		position, ok = spell.Stopwatch(cell.Text)
	}
	switch {
	case !ok:
		return 0, s.NumberProblem(cell, column)
	case math.IsNaN(position):
		return 0, fmt.Sprintf("the position is missing from column %q", s.Names[column])
	}
	return position, ""
}
