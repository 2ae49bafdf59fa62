package sheet

import (
	"fmt"
	"slices"
	"strings"

	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/source"
)

// cutCondition takes apart an entry of columns.where, such as "State=D".
func cutCondition(condition string) (name, value string, ok bool) {
	name, value, ok = strings.Cut(condition, "=")
	return strings.TrimSpace(name), strings.TrimSpace(value), ok
}

// filter applies columns.where. A row is kept if each column that the setting names has one of the values given for it.
func (s *Sheet) filter() error {
	if len(s.Options.Where) == 0 {
		return nil
	}
	wanted := map[int][]string{}
	for _, condition := range s.Options.Where {
		name, value, ok := cutCondition(condition)
		if !ok {
			return fmt.Errorf("columns.where has %q, which is not written as COLUMN=VALUE", condition)
		}
		column, err := s.Find(Role{Name: "where", Setting: name})
		if err != nil {
			return err
		}
		wanted[column] = append(wanted[column], cells.PlainValue(value))
	}
	keep := rowMapper(func(out []source.Record, row source.Record) []source.Record {
		for column, values := range wanted {
			// A row with a problem stays, to be rejected: its cells may not be in their columns.
			if row.Problem == "" && !slices.Contains(values, cells.PlainValue(cells.Text(cells.At(row, column)))) {
				return out
			}
		}
		s.anyKept = true
		return append(out, row)
	})
	s.mappers = append(s.mappers, keep)
	// If the wanted rows come later in the file, the head still has to show what the columns hold.
	if kept := keep.apply(s.Head); kept != nil || s.headIsWhole {
		s.Head = kept
	}
	return nil
}

// noteNoneKept warns of a file in which no row fits columns.where. It is called at the end of the file.
func (s *Sheet) noteNoneKept() {
	if len(s.Options.Where) > 0 && !s.anyKept && !s.IsArchive() {
		s.Notes.Add("where", fmt.Sprintf("%s: no row fits columns.where, which is %s", s.File.Name, cells.Listed(s.Options.Where)))
	}
}
