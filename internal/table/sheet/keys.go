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
	// Subject and op are columns. The latter may be Absent.
	Subject, op int
	// dated is a column of meanwatch's own archive, and Archived is nil for any other file.
	dated    int
	Archived *Archived
	// timesSeen says that the kind of the file's times is known, and timesDated that they are dates.
	timesSeen, timesDated bool
	// lastSubject is the subject of the last row as it is written, and lastID its id. They save making
	// the id again for each of a subject's consecutive rows.
	lastSubject, lastID string

	// These are for the [subjectTracker]. The channel and the position are columns, or Absent.
	channel, position int
	fileKeys          *fileKeys
	annotations       annotations
}

// bindKeys finds and claims a sheet's columns for the subject, the time and the operation.
func bindKeys(s *Sheet) (*Keys, error) {
	k := &Keys{Sheet: s, op: Absent, dated: Absent}
	if s.IsArchive() {
		// The settings describe the files that were published, not their archive.
		s.Options = table.Options{Zone: s.Options.Zone}
		k.dated, k.Archived = s.Optional("dated"), bindArchived(s)
	}
	var err error
	k.Subject, err = s.Claim(SubjectRole(s.Options))
	if err != nil {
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

// columnOf returns the column that has a role, or Absent. A joined column and its parts all have the role, and the
// joined one is returned, since it comes last.
func (s *Sheet) columnOf(role string) int {
	last := Absent
	for column, name := range s.Roles {
		if name == role {
			last = max(last, column)
		}
	}
	return last
}

// checkTimes learns from the head whether most times are dates, and refuses a column in which none can be read. Numeric
// must be complete by now, since reading a time may settle the decimal mark.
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
	k.timesSeen, k.timesDated = true, dated >= plain
	return k.Err
}

// momentOf reads a row's time. An archive writes dates as plain numbers, and says in another column that they are
// dates.
func (k *Keys) momentOf(row source.Record) Moment {
	t := k.TimeOf(row)
	if flag := cells.Text(cells.At(row, k.dated)); (flag == "1" || strings.EqualFold(flag, "true")) && !math.IsNaN(t.Value) {
		t.Dated = true
	}
	return t
}

// read returns a row's visit without its profile. The time is NaN for an erasure, and for a row with a problem.
func (k *Keys) read(row source.Record) table.Visit {
	v := table.Visit{File: k.File.Name, Line: row.Line, Row: arrowio.Row{Time: math.NaN(), Problem: row.Problem}}
	if subject := k.subjectOf(row); subject != k.lastSubject {
		k.lastSubject = strings.Clone(subject)
		k.lastID = k.lastSubject
		if k.Options.IDs == "loose" {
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
		t := k.RequiredTime(row)
		v.Time, v.Dated, v.Problem = t.Value, t.Dated, t.Problem
	}
	return v
}

// subjectOf returns a row's subject. An archive's ids are returned exactly, since the stream that wrote them took "a"
// and "a " for two subjects.
func (k *Keys) subjectOf(row source.Record) string {
	c := cells.At(row, k.Subject)
	if k.Archived != nil && c.Kind == arrowio.Text {
		return c.Text
	}
	return cells.Text(c)
}

// RequiredTime reads a row's time, which must be there and of the same kind as the others.
func (k *Keys) RequiredTime(row source.Record) Moment {
	t := k.momentOf(row)
	switch {
	case t.Problem != "":
	case math.IsNaN(t.Value):
		return unreadable("the time is missing from column %q", k.Names[k.Clock.Column])
	case !k.timesSeen:
		k.timesSeen, k.timesDated = true, t.Dated
	case t.Dated != k.timesDated:
		return unreadable("time %.40q is %s, unlike the others; mend it, or set time.format",
			cells.Text(cells.At(row, k.Clock.Column)), timeKinds[t.Dated])
	}
	return t
}

var timeKinds = map[bool]string{true: "a date", false: "a plain number"}

// TimeOnly returns the keys of a sheet that has a time and no subject, such as a baseline.
func TimeOnly(s *Sheet) *Keys {
	return &Keys{Sheet: s, dated: Absent}
}
