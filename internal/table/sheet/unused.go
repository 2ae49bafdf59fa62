package sheet

import (
	"fmt"
	"slices"

	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/source"
)

// openRows starts a pass that goes on past a damaged column, if the settings leave that column out.
func openRows(file *source.File, o table.Options, observer source.Observer) (rows *source.Rows, err error) {
	var used []bool
	observer.Tolerate = func(column int, cause error) bool {
		if used == nil {
			used = (&Sheet{Names: rows.Names, Options: o}).mayUse()
		}
		if !used[column] && observer.Note != nil {
			observer.Note("unused", fmt.Sprintf("%s: passed over a column that is not used: %v", file.Name, cause))
		}
		return !used[column]
	}
	return file.Open(observer)
}

// mayUse reports for each column whether the settings could use it. It goes by names alone, because a damaged column
// looks empty. Judged by its values, it would be left out of the profile without an error.
func (s *Sheet) mayUse() []bool {
	o := s.Options
	if o.Profile == nil && o.Value == "" || cells.HasFields(o.Value) || s.IsArchive() {
		return slices.Repeat([]bool{true}, len(s.Names))
	}
	settings := slices.Concat(o.Profile, s.partsOf(o.Value), []string{"op", "positions"})
	for _, condition := range o.Where {
		name, _, _ := cutCondition(condition)
		settings = append(settings, name)
	}
	var columns []int
	for _, r := range s.keyRoles() {
		settings = append(settings, s.partsOf(r.Setting)...)
		if r.foundByName() {
			columns = append(columns, s.Candidates(r)...)
		}
	}
	for _, setting := range settings {
		columns = slices.Concat(columns, s.LookUp(setting), s.Expand(setting))
	}
	used := make([]bool, len(s.Names))
	for _, column := range columns {
		used[column] = true
	}
	return used
}
