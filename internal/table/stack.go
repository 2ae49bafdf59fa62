package table

import (
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/meanwatch/meanwatch/sufficient"
)

// stack holds a table with one value in each row: the long and series layouts.
type stack struct {
	options  Options
	notes    *notes
	readings []reading
	// Each text is held once, and readings refer to it by its place.
	subjects, files, problems names
	channels                  *channels
	// position, value and channel are columns of the file that is being read.
	position, value, channel int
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
	st := &stack{options: r.stream.options, notes: r.stream.notes}
	st.problems.place("")
	st.channels = newChannels(st.options.Channels)
	r.stream.bind = st.bind
	err := r.stream.advance()
	for err == nil {
		var row record
		var v Visit
		if row, v, err = r.stream.next(); err == nil {
			err = st.add(r.stream.current.sheet, row, v)
		}
	}
	if !errors.Is(err, io.EOF) {
		return err
	}
	channels := st.orderChannels()
	st.noteRareChannels(channels)
	var shape shaper
	if st.options.Period != 0 {
		if shape, err = st.cutSeries(&r.layout, max(1, len(channels))); err != nil {
			return err
		}
	}
	groups := st.gather()
	if shape == nil {
		shape = st.shapeLong(&r.layout, groups, max(1, len(channels)))
	}
	r.layout.Channels = channels
	dated := r.stream.dated()
	r.next = func() (Visit, error) {
		if len(groups) == 0 {
			return Visit{}, io.EOF
		}
		v := st.visit(groups[0], shape)
		v.Dated = dated && !math.IsNaN(v.Time)
		groups[0], groups = nil, groups[1:]
		return v, nil
	}
	return nil
}

func (st *stack) bind(s *sheet) error {
	o := st.options
	for _, c := range []struct {
		role
		column  *int
		numeric bool
	}{
		{role{name: "position", setting: o.Position}, &st.position, true},
		{role{name: "value", setting: o.Value}, &st.value, true},
		{role{name: "channel", setting: o.Channel}, &st.channel, false},
	} {
		if *c.column = absent; c.setting == "" {
			continue
		}
		column, err := s.claim(c.role)
		if err != nil {
			return err
		}
		if *c.column = column; !c.numeric {
			continue
		}
		if kind := s.censusOf(s.head, column); !kind.empty() && !kind.numeric() {
			line, text := s.firstWords(column)
			return s.errorAt(line, "columns.%s needs numbers, but column %q holds %.40q; a column of names goes under columns.channel",
				c.name, s.names[column], text)
		}
		s.numeric = append(s.numeric, column)
	}
	return nil
}

func (st *stack) add(s *sheet, row record, v Visit) error {
	if st.options.Period != 0 && !math.IsNaN(v.Time) && !v.Dated {
		return s.errorAt(row.Line, "time %q is a plain number, but columns.period needs dates; set time.format, such as unix or excel",
			textOf(cellAt(row, s.clock.column)))
	}
	r := reading{time: v.Time, line: v.Line, op: v.Op, subject: st.subjects.place(v.Subject), file: st.files.place(v.File)}
	if v.Problem == "" && v.Op == sufficient.Upsert {
		v.Problem = st.readCells(s, row, &r)
	}
	if v.Problem != "" {
		r.problem = st.problems.place(v.Problem)
	}
	st.readings = append(st.readings, r)
	if known := st.options.Channels; len(known) > 0 && int(r.channel) >= len(known) {
		return s.errorAt(row.Line, "channel %.40q is not among %s; add it to profile.channels", textOf(cellAt(row, st.channel)), listed(known))
	}
	return s.err
}

func (st *stack) readCells(s *sheet, row record, r *reading) (problem string) {
	var ok bool
	value, position := cellAt(row, st.value), cellAt(row, st.position)
	if r.value, ok = s.value(&value, row.Line); !ok {
		return s.numberProblem(value, st.value)
	}
	if st.position != absent {
		if r.position, ok = s.number(&position, row.Line); !ok {
			return s.numberProblem(position, st.position)
		}
		if math.IsNaN(r.position) {
			return fmt.Sprintf("the position is missing from column %q", s.names[st.position])
		}
	}
	if st.channel != absent {
		name := textOf(cellAt(row, st.channel))
		if name == "" {
			return fmt.Sprintf("the channel is missing from column %q", s.names[st.channel])
		}
		r.channel = st.channels.place(name)
	}
	return ""
}
