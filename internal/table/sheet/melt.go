package sheet

import (
	"fmt"
	"slices"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/source"
)

// valueColumn is one of several columns of values. Its fields are its header, and then each field that a pattern in
// columns.value took from that.
type valueColumn struct {
	column int
	fields []arrowio.Cell
}

// melt reshapes a table whose headers hold a subject, a time, a channel or a position, as the function of that name in
// pandas does. Each cell in a column of values becomes a row of its own. That row has the key columns, the header, any
// fields of the header, and the value. Other tables are left as they are.
func (s *Sheet) melt() error {
	setting := s.Options.Value
	patterned := cells.HasFields(setting) && s.LookUp(setting) == nil
	if !patterned && !s.usesHeaders() {
		return nil
	}
	if setting == "" {
		return s.Errorf(`%s stands for the names of the columns of values; set columns.value to those, or to "*" for all`, HeaderName)
	}
	fields := []string{HeaderName}
	var pattern *cells.Pattern
	if patterned {
		compiled, err := cells.NamePattern(setting)
		if err != nil {
			return fmt.Errorf("columns.value %w", err)
		}
		pattern, fields = &compiled, append(fields, compiled.Fields...)
	}
	kept, settings := s.keyColumns(fields)
	values, err := s.valueColumns(kept, pattern)
	if err != nil {
		return err
	}
	s.Names, s.folded = slices.Concat(s.NamesOf(kept), fields, []string{"the value"}), nil
	s.resolved = settings
	s.resolved[setting] = len(s.Names) - 1
	s.addMapper(meltRows(kept, values))
	return nil
}

func (s *Sheet) usesHeaders() bool {
	return s.Named(HeaderName) == nil && slices.ContainsFunc(s.keyRoles(), func(r Role) bool {
		return slices.Contains(s.partsOf(r.Setting), HeaderName)
	})
}

// keyColumns returns the columns that every new row keeps, and the new place of each one that a setting names.
func (s *Sheet) keyColumns(fields []string) (kept []int, settings map[string]int) {
	settings = map[string]int{}
	for _, r := range s.keyRoles() {
		if r.foundByName() && !slices.ContainsFunc(fields, r.mayBe) {
			kept = append(kept, s.Candidates(r)...)
		}
		for _, part := range s.partsOf(r.Setting) {
			if columns := s.LookUp(part); len(columns) == 1 && !slices.Contains(fields, part) {
				settings[part] = len(kept)
				kept = append(kept, columns[0])
			}
		}
	}
	return kept, settings
}

// valueColumns applies columns.value, which is a pattern or else names, globs and ranges.
func (s *Sheet) valueColumns(keys []int, pattern *cells.Pattern) (values []valueColumn, err error) {
	wanted := make([]bool, len(s.Names))
	for _, part := range s.partsOf(s.Options.Value) {
		columns := s.LookUp(part)
		if columns == nil {
			columns = s.Expand(part)
		}
		if columns == nil && pattern == nil {
			return nil, s.Errorf("columns.value has %q, but %s", part, s.Inventory())
		}
		for _, column := range columns {
			wanted[column] = true
		}
	}
	seen := map[string]bool{}
	for column, name := range s.own {
		texts := []string{name}
		if pattern != nil {
			fields, matched := pattern.Match(name)
			texts = append(texts, fields...)
			wanted[column] = matched
		}
		if !wanted[column] || slices.Contains(keys, column) || Unnamed.MatchString(name) {
			continue
		}
		if kind := s.CensusOf(s.Head, column); !kind.Empty() && kind.Numbers == 0 {
			s.Notes.Once("left column %q out of the values, as it does not hold numbers", name)
			continue
		}
		if seen[name] {
			return nil, s.Errorf("two columns of values are called %q, so their headers cannot tell them apart; rename one", name)
		}
		seen[name] = true
		value := valueColumn{column: column}
		for _, text := range texts {
			value.fields = append(value.fields, cells.OfText(text))
		}
		values = append(values, value)
	}
	if values == nil {
		return nil, s.Errorf("columns.value is %q, which fits no column of numbers: %s", s.Options.Value, s.Inventory())
	}
	return values, nil
}

// meltRows returns the mapper that melts each row. A missing cell gives no row, since a unit's column is empty before
// the unit joins the fleet and after it leaves.
func meltRows(kept []int, values []valueColumn) rowMapper {
	width := len(kept) + len(values[0].fields) + 1
	return func(out []source.Record, row source.Record) []source.Record {
		if row.Problem != "" {
			return append(out, source.Record{Line: row.Line, Problem: row.Problem})
		}
		all := make([]arrowio.Cell, 0, width*len(values))
		for _, value := range values {
			c := cells.At(row, value.column)
			if cells.IsMissing(c) {
				continue
			}
			for _, column := range kept {
				all = append(all, cells.At(row, column))
			}
			all = append(append(all, value.fields...), c)
			out = append(out, source.Record{Line: row.Line, Cells: all[len(all)-width : len(all) : len(all)]})
		}
		return out
	}
}
