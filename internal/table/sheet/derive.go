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

// rowMapper turns one row into any number of rows, and appends them to out. It must not write to the row's cells.
type rowMapper func(out []source.Record, row source.Record) []source.Record

// derive adds the columns that the settings name and the file lacks: facts about the file, the headers of columns of
// values, and several columns joined into one. It also applies columns.where. The layouts then read a derived column
// like any other.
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

// keyRoles returns the roles that say which value of which visit a row holds.
func (s *Sheet) keyRoles() []Role {
	o := s.Options
	return []Role{SubjectRole(o), TimeRole(o), {Name: "channel", Setting: o.Channel}, {Name: "position", Setting: o.Position}}
}

// partsOf cuts a setting at its commas, except for those within a column's name.
func (s *Sheet) partsOf(setting string) (parts []string) {
	if setting == "" {
		return nil
	}
	pieces := strings.Split(setting, ",")
	first := func(n int) string { return strings.TrimSpace(strings.Join(pieces[:n], ",")) }
	for len(pieces) > 0 {
		// Take as many pieces as make a column's name, or else one.
		n := len(pieces)
		for n > 1 && s.Named(first(n)) == nil {
			n--
		}
		parts = append(parts, first(n))
		pieces = pieces[n:]
	}
	return parts
}

// addFacts adds a column for each [Fact] that a setting names. If no setting and no column gives the subject or the
// time, it also adds each hive key or pattern field that has a well-known name for it.
func (s *Sheet) addFacts() error {
	fields, err := s.patternFields()
	if err != nil {
		return err
	}
	keys := slices.Concat(fields, HiveKeys(s.File))
	for _, r := range s.keyRoles() {
		wanted := s.partsOf(r.Setting)
		if r.foundByName() && s.Candidates(r) == nil {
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
	s.Names = append(slices.Clip(s.Names), name)
	s.folded = nil
	s.addMapper(func(out []source.Record, row source.Record) []source.Record {
		wider := make([]arrowio.Cell, column+1)
		copy(wider, row.Cells)
		wider[column] = cellOf(row)
		row.Cells = wider
		return append(out, row)
	})
	return column
}

// addMapper applies a mapper to the head now, and to the other rows as they are read.
func (s *Sheet) addMapper(next rowMapper) {
	s.mappers = append(s.mappers, next)
	s.Head = next.apply(s.Head)
}

func (next rowMapper) apply(rows []source.Record) (out []source.Record) {
	for _, row := range rows {
		out = next(out, row)
	}
	return out
}

// derived returns the rows that the mappers make of one of the file's own rows.
func (s *Sheet) derived(row source.Record) []source.Record {
	rows := []source.Record{row}
	for _, next := range s.mappers {
		rows = next.apply(rows)
	}
	return rows
}

// IsDerived reports whether a column comes after the file's own columns, as one that was added to them does.
func (s *Sheet) IsDerived(column int) bool { return column >= len(s.own) }
