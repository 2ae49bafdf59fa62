package sheet

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/source"
	"github.com/meanwatch/meanwatch/sufficient"
)

// Keys reads what every layout has: a row's subject, time and operation.
type Keys struct {
	*Sheet
	Subject, op int
	// channel and position are the layout's columns, or Absent. With place, they let a roster follow the rows.
	channel, position int
	place             *place
	remarks           remarks
	// dated is a column of meanwatch's own archive, and archived is nil for any other file.
	dated    int
	Archived *Archived
	// kind is a time of the kind that most are, or NaN while no time has been seen.
	kind Moment
	// lastSubject saves a copy of the id for each of a subject's consecutive rows.
	lastSubject, lastID string
}

func bindKeys(s *Sheet) (*Keys, error) {
	k := &Keys{Sheet: s, op: Absent, dated: Absent, kind: Moment{Value: math.NaN()}}
	if s.IsArchive() {
		// The settings describe the files that were published, not their archive.
		s.Options = table.Options{Zone: s.Options.Zone}
		k.dated, k.Archived = s.Optional("dated"), bindArchived(s)
	}
	var err error
	if k.Subject, err = s.Claim(SubjectRole(s.Options)); err != nil {
		return nil, err
	}
	column, err := s.Claim(TimeRole(s.Options))
	if err != nil {
		return nil, err
	}
	s.StartClock(column)
	if op := s.Optional("op"); op != Absent && s.Roles[op] == "" && !s.CensusOf(s.Head, op).Numeric() {
		k.op, s.Roles[op] = op, "op"
	}
	return k, nil
}

// columnOf returns the column that has a role, or Absent. Of a joined column and its parts, it is the former.
func (s *Sheet) columnOf(role string) int {
	last := Absent
	for column, name := range s.Roles {
		if name == role {
			last = max(last, column)
		}
	}
	return last
}

// checkTimes learns from the head whether times are dated, and refuses a column with no times.
// The numeric columns must be known by now.
func (k *Keys) checkTimes() error {
	var dated, plain int
	var problem error
	for _, row := range k.Head {
		switch t := k.momentOf(row); {
		case t.Problem != "" && problem == nil:
			problem = k.ErrorAt(row.Line, "%s", t.Problem)
		case math.IsNaN(t.Value):
		case t.Dated:
			dated++
		default:
			plain++
		}
	}
	if dated+plain == 0 {
		return cmp.Or(k.Err, problem)
	}
	k.kind = Moment{Dated: dated >= plain}
	return k.Err
}

func (k *Keys) momentOf(row source.Record) Moment {
	t := k.TimeOf(row)
	if flag := cells.Text(cells.At(row, k.dated)); (flag == "1" || strings.EqualFold(flag, "true")) && !math.IsNaN(t.Value) {
		t.Dated = true
	}
	return t
}

// read returns a row's visit without its profile. The time is NaN unless it and the subject are sound.
func (k *Keys) read(row source.Record) table.Visit {
	v := table.Visit{File: k.File.Name, Line: row.Line, Row: arrowio.Row{Time: math.NaN(), Problem: row.Problem}}
	if subject := k.subjectOf(row); subject != k.lastSubject {
		k.lastSubject = strings.Clone(subject)
		if k.lastID = k.lastSubject; k.Options.IDs == "loose" {
			k.lastID = cells.LooseID(k.lastSubject)
		}
	}
	v.Subject = k.lastID
	name := cells.Text(cells.At(row, k.op))
	op, known := sufficient.ParseOp(strings.ToLower(name))
	switch {
	case v.Problem != "":
	case v.Subject == "":
		v.Problem = fmt.Sprintf("the subject is missing from column %q", k.Names[k.Subject])
	case !known && !cells.IsMissing(cells.At(row, k.op)):
		v.Problem = fmt.Sprintf("op %.40q is not upsert, retract or erase", name)
	case op == sufficient.Erase:
		v.Op = op
	default:
		v.Op = op
		t := k.Checked(row)
		v.Time, v.Dated, v.Problem = t.Value, t.Dated, t.Problem
	}
	return v
}

// subjectOf leaves an archive's ids untidied: to the stream, "a" and "a " were two subjects.
func (k *Keys) subjectOf(row source.Record) string {
	c := cells.At(row, k.Subject)
	if k.Archived != nil && c.Kind == arrowio.Text {
		return c.Text
	}
	return cells.Text(c)
}

// Checked reads a row's time, which must be there and of the same kind as the others.
func (k *Keys) Checked(row source.Record) Moment {
	t := k.momentOf(row)
	switch {
	case t.Problem != "":
	case math.IsNaN(t.Value):
		return unreadable("the time is missing from column %q", k.Names[k.Clock.Column])
	case math.IsNaN(k.kind.Value):
		k.kind = t
	case t.Dated != k.kind.Dated:
		return unreadable("time %.40q is %s, unlike the others; mend it, or set time.format",
			cells.Text(cells.At(row, k.Clock.Column)), timeKinds[t.Dated])
	}
	return t
}

var timeKinds = map[bool]string{true: "a date", false: "a plain number"}

// TimeOnly returns the keys of a sheet that has a time and no subject, such as a baseline.
func TimeOnly(s *Sheet) *Keys {
	return &Keys{Sheet: s, dated: Absent, kind: Moment{Value: math.NaN()}}
}
