package sheet

import (
	"slices"
	"strings"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/source"
)

// Separator stands between the names in a setting that gives several columns.
const Separator = ", "

// A step makes rows of a row, and appends them to out. It must not write to the row's cells.
type step func(out []source.Record, row source.Record) []source.Record

// derive adds the columns that the settings name and the file lacks: facts about the file, the headers of
// columns of values, and several columns joined. The layouts then read those like any other column.
func (s *Sheet) derive() error {
	if s.IsArchive() {
		return nil
	}
	if err := s.addFacts(); err != nil {
		return err
	}
	if err := s.filter(); err != nil {
		return err
	}
	if err := s.melt(); err != nil {
		return err
	}
	s.pairDateAndClock()
	for _, r := range s.keyRoles() {
		if err := s.join(r); err != nil {
			return err
		}
	}
	return s.addSteps()
}

// keyRoles are the roles that say which value of which visit a row holds.
func (s *Sheet) keyRoles() []Role {
	o := s.Options
	return []Role{SubjectRole(o), TimeRole(o), {Name: "channel", Setting: o.Channel}, {Name: "position", Setting: o.Position}}
}

// partsOf cuts a setting at its commas, except for those within a column's name.
func (s *Sheet) partsOf(setting string) (parts []string) {
	if setting == "" {
		return nil
	}
	for pieces := strings.Split(setting, ","); len(pieces) > 0; {
		n := len(pieces)
		for n > 1 && s.Named(strings.TrimSpace(strings.Join(pieces[:n], ","))) == nil {
			n--
		}
		parts, pieces = append(parts, strings.TrimSpace(strings.Join(pieces[:n], ","))), pieces[n:]
	}
	return parts
}

// addFacts adds the facts that a setting names. A key in the path also serves as the subject or the time by its name.
func (s *Sheet) addFacts() error {
	fields, err := s.patternFields()
	if err != nil {
		return err
	}
	keys := slices.Concat(fields, HiveKeys(s.File))
	for _, r := range s.keyRoles() {
		wanted := s.partsOf(r.Setting)
		if r.Setting == "" && r.aliases != nil && s.Candidates(r) == nil {
			for _, key := range keys {
				if r.mayBe(key.Name) {
					wanted = append(wanted, key.Name)
				}
			}
		}
		for _, name := range wanted {
			if s.LookUp(name) != nil {
				continue
			}
			if fact, found := s.findFact(name, keys); found {
				s.addColumn(name, func(source.Record) arrowio.Cell { return cells.OfText(fact.Value) })
			}
		}
	}
	return nil
}

// addColumn gives every row one more cell, and returns its column.
func (s *Sheet) addColumn(name string, cellOf func(source.Record) arrowio.Cell) int {
	column := len(s.Names)
	s.Names, s.folded = append(slices.Clip(s.Names), name), nil
	s.addStep(func(out []source.Record, row source.Record) []source.Record {
		wider := make([]arrowio.Cell, column+1)
		copy(wider, row.Cells)
		wider[column] = cellOf(row)
		row.Cells = wider
		return append(out, row)
	})
	return column
}

// addStep applies a step to the head now, and to the other rows as they are read.
func (s *Sheet) addStep(next step) {
	s.steps = append(s.steps, next)
	s.Head = next.apply(s.Head)
}

func (next step) apply(rows []source.Record) (out []source.Record) {
	for _, row := range rows {
		out = next(out, row)
	}
	return out
}

// derived returns what the steps make of one of the file's own rows.
func (s *Sheet) derived(row source.Record) []source.Record {
	rows := []source.Record{row}
	for _, next := range s.steps {
		rows = next.apply(rows)
	}
	return rows
}

// IsDerived reports whether a column is none of the file's own.
func (s *Sheet) IsDerived(column int) bool { return column >= len(s.own) }
