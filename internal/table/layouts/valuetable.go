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

// valueTable reads a table with one value in each row, which is what the long and series layouts share.
type valueTable struct {
	options table.Options
	notes   *table.Notes
	// The rows of a series go into readings, and long is nil. Those of a long table go into long.
	readings []*reading
	long     *long
	// sharedKeys holds the keys that readings point to.
	sharedKeys map[rowKeys]*rowKeys
	// Each text is held once, and readings refer to it by its number. Problem 0 is the empty text.
	subjects, files, problems numberedTexts
	channels                  *channels
	// block, position, value and channel are columns of the file that is being read, or sheet.Absent.
	block, position, value, channel int
	// earlier names the files of [table.Options.Earlier].
	earlier map[string]bool
	// offsets holds the offsets from UTC that a series' times were written with, and signs what was noticed in it.
	offsets offsets
	signs   []table.Sign
}

// reading is one row. Its time is NaN if it belongs to no visit. A series holds millions of readings, so what they have
// in common is held once.
type reading struct {
	time, value float64
	line        int
	*rowKeys
}

// rowKeys is what many rows share. Its subject, file, problem and channel are numbers in the lists of a [valueTable].
type rowKeys struct {
	subject, file, problem, channel int32
	op                              sufficient.Op
}

// share returns the one copy of some keys that all readings with those keys point to.
func (vt *valueTable) share(keys rowKeys) *rowKeys {
	shared := vt.sharedKeys[keys]
	if shared == nil {
		shared = new(keys)
		vt.sharedKeys[keys] = shared
	}
	return shared
}

// numberedTexts numbers texts from 0, in the order in which they first appear.
type numberedTexts struct {
	texts   []string
	numbers map[string]int32
}

// number returns a text's number, and gives it the next one if it is new.
func (n *numberedTexts) number(text string) int32 {
	number, known := n.numbers[text]
	if !known {
		if n.numbers == nil {
			n.numbers = map[string]int32{}
		}
		number = int32(len(n.texts))
		n.numbers[text] = number
		n.texts = append(n.texts, text)
	}
	return number
}

// startValueTable reads all the rows of a long table or a series, and gathers them into visits.
func (r *Reader) startValueTable() error {
	vt := &valueTable{options: r.stream.Options, notes: r.stream.Notes, sharedKeys: map[rowKeys]*rowKeys{}, offsets: offsets{}, earlier: r.earlier}
	if vt.options.Period == 0 {
		vt.long = &long{valueTable: vt, numbers: map[point]int32{}}
	}
	vt.problems.number("")
	vt.channels = newChannels(vt.options.Channels)
	if err := vt.readRows(r.stream); !errors.Is(err, io.EOF) {
		return err
	}
	var ranks []int32
	r.layout.Channels, ranks = vt.orderChannels()
	vt.noteRareChannels()
	next, err := vt.finish(&r.layout, ranks)
	if err != nil {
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

// readRows adds every row of the stream. It returns io.EOF once all are read.
func (vt *valueTable) readRows(stream *sheet.Stream) error {
	stream.Bind = vt.bind
	if err := stream.Advance(); err != nil {
		return err
	}
	for {
		row, v, err := stream.Next()
		if err != nil {
			return err
		}
		if err := vt.add(stream.Current.Sheet, row, v); err != nil {
			return err
		}
	}
}

// finish completes the layout, and returns a function that gives each visit in turn.
// The ranks are those of [valueTable.orderChannels].
func (vt *valueTable) finish(layout *table.Layout, ranks []int32) (func() (table.Visit, bool), error) {
	if vt.long != nil {
		return vt.long.finishLong(layout, ranks), nil
	}
	return vt.finishSeries(layout, ranks)
}

// bind finds a file's columns for the position, the value and the channel, and checks that the first two hold numbers.
func (vt *valueTable) bind(s *sheet.Sheet) error {
	o := vt.options
	block, position := s.PositionParts()
	for _, c := range []struct {
		sheet.Role
		column  *int
		numeric bool
	}{
		{sheet.Role{Name: "position", Setting: block}, &vt.block, true},
		{sheet.Role{Name: "position", Setting: position}, &vt.position, true},
		{sheet.Role{Name: "value", Setting: o.Value}, &vt.value, true},
		{sheet.Role{Name: "channel", Setting: o.Channel}, &vt.channel, false},
	} {
		*c.column = sheet.Absent
		if c.Setting == "" {
			continue
		}
		column, err := s.Claim(c.Role)
		if err != nil {
			return err
		}
		*c.column = column
		if !c.numeric {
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

// add stores one row. The visit holds its subject, time and operation, which the stream has read.
func (vt *valueTable) add(s *sheet.Sheet, row source.Record, v table.Visit) error {
	if vt.options.Period != 0 && !math.IsNaN(v.Time) && !v.Dated {
		return s.ErrorAt(row.Line, "time %q is a plain number, but columns.period needs dates; set time.format, such as unix or excel",
			cells.Text(cells.At(row, s.Clock.Column)))
	}
	if offset, written := s.Clock.LastOffset(); written && vt.options.Period != 0 && !math.IsNaN(v.Time) {
		vt.offsets.add(v.Time, offset)
	}
	keys := rowKeys{op: v.Op, subject: vt.subjects.number(v.Subject), file: vt.files.number(v.File)}
	r := reading{time: v.Time, line: v.Line}
	var at point
	if v.Problem == "" && v.Op == sufficient.Upsert {
		r.value, at, v.Problem = vt.readCells(s, row)
	}
	keys.channel = at.channel
	if v.Problem != "" {
		keys.problem = vt.problems.number(v.Problem)
	}
	r.rowKeys = vt.share(keys)
	if v.Problem == "" && v.Op == sufficient.Upsert && vt.channel != sheet.Absent {
		vt.channels.count(r)
	}
	if vt.long != nil {
		vt.long.add(r, at)
	} else {
		vt.readings = append(vt.readings, new(r))
	}
	if known := vt.options.Channels; len(known) > 0 && int(r.channel) >= len(known) {
		return s.ErrorAt(row.Line, "channel %.40q is not among %s; add it to profile.channels", cells.Text(cells.At(row, vt.channel)), cells.Listed(known))
	}
	return s.Err
}

// readCells reads a row's value, and the point at which it lies. It also returns the row's problem, or "".
func (vt *valueTable) readCells(s *sheet.Sheet, row source.Record) (value float64, at point, problem string) {
	cell := cells.At(row, vt.value)
	value, ok := s.Value(&cell, row.Line)
	if !ok {
		return value, at, s.NumberProblem(cell, vt.value)
	}
	if vt.position != sheet.Absent {
		at.position, problem = readPosition(s, row, vt.position)
		if problem != "" {
			return value, at, problem
		}
	}
	if vt.channel != sheet.Absent {
		name := cells.Text(cells.At(row, vt.channel))
		if name == "" {
			return value, at, fmt.Sprintf("the channel is missing from column %q", s.Names[vt.channel])
		}
		at.channel = vt.channels.number(name)
	}
	if vt.block != sheet.Absent {
		at.block, problem = readPosition(s, row, vt.block)
	}
	return value, at, problem
}

// readPosition reads a position, which is a number or a length of time such as 26:00:05.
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
