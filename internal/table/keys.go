package table

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/sufficient"
)

// keys reads what every layout has: a row's subject, time and operation.
type keys struct {
	*sheet
	subject, op int
	// dated is a column of meanwatch's own archive, and archived is nil for any other file.
	dated    int
	archived *archived
	// kind is a time of the kind that most are, or NaN while no time has been seen.
	kind moment
	// lastSubject saves a copy of the id for each of a subject's consecutive rows.
	lastSubject string
}

func bindKeys(s *sheet) (*keys, error) {
	k := &keys{sheet: s, op: absent, dated: absent, kind: moment{value: math.NaN()}}
	if s.isArchive() {
		// The settings describe the files that were published, not their archive.
		s.options = Options{Zone: s.options.Zone}
		k.dated, k.archived = s.optional("dated"), bindArchived(s)
	}
	var err error
	if k.subject, err = s.claim(subjectRole(s.options)); err != nil {
		return nil, err
	}
	column, err := s.claim(timeRole(s.options))
	if err != nil {
		return nil, err
	}
	s.startClock(column)
	if op := s.optional("op"); op != absent && s.roles[op] == "" && !s.censusOf(s.head, op).numeric() {
		k.op, s.roles[op] = op, "op"
	}
	return k, nil
}

// checkTimes learns from the head whether times are dated, and refuses a column with no times.
// The numeric columns must be known by now.
func (k *keys) checkTimes() error {
	var dated, plain int
	var problem error
	for _, row := range k.head {
		switch t := k.momentOf(row); {
		case t.problem != "" && problem == nil:
			problem = k.errorAt(row.Line, "%s", t.problem)
		case math.IsNaN(t.value):
		case t.dated:
			dated++
		default:
			plain++
		}
	}
	if dated+plain == 0 {
		return cmp.Or(k.err, problem)
	}
	k.kind = moment{dated: dated >= plain}
	return k.err
}

func (k *keys) momentOf(row record) moment {
	t := k.timeOf(row)
	if flag := textOf(cellAt(row, k.dated)); (flag == "1" || strings.EqualFold(flag, "true")) && !math.IsNaN(t.value) {
		t.dated = true
	}
	return t
}

// read returns a row's visit without its profile. The time is NaN unless it and the subject are sound.
func (k *keys) read(row record) Visit {
	v := Visit{File: k.file.Name, Line: row.Line, Row: arrowio.Row{Time: math.NaN(), Problem: row.Problem}}
	if subject := k.subjectOf(row); subject != k.lastSubject {
		k.lastSubject = strings.Clone(subject)
	}
	v.Subject = k.lastSubject
	name := textOf(cellAt(row, k.op))
	op, known := sufficient.ParseOp(strings.ToLower(name))
	switch {
	case v.Problem != "":
	case v.Subject == "":
		v.Problem = fmt.Sprintf("the subject is missing from column %q", k.names[k.subject])
	case !known && !isMissing(cellAt(row, k.op)):
		v.Problem = fmt.Sprintf("op %.40q is not upsert, retract or erase", name)
	case op == sufficient.Erase:
		v.Op = op
	default:
		v.Op = op
		t := k.checked(row)
		v.Time, v.Dated, v.Problem = t.value, t.dated, t.problem
	}
	return v
}

// subjectOf leaves an archive's ids untidied: to the stream, "a" and "a " were two subjects.
func (k *keys) subjectOf(row record) string {
	c := cellAt(row, k.subject)
	if k.archived != nil && c.Kind == arrowio.Text {
		return c.Text
	}
	return textOf(c)
}

func (k *keys) checked(row record) moment {
	t := k.momentOf(row)
	switch {
	case t.problem != "":
	case math.IsNaN(t.value):
		return unreadable("the time is missing from column %q", k.names[k.clock.column])
	case math.IsNaN(k.kind.value):
		k.kind = t
	case t.dated != k.kind.dated:
		return unreadable("time %.40q is %s, unlike the others; mend it, or set time.format",
			textOf(cellAt(row, k.clock.column)), timeKinds[t.dated])
	}
	return t
}

var timeKinds = map[bool]string{true: "a date", false: "a plain number"}
