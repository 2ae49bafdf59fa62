package sheet

import (
	"fmt"
	"slices"
	"strings"

	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/source"
	"github.com/meanwatch/meanwatch/internal/table/words"
)

// annotations are the columns of words that no setting uses, but that say how a row's values are to be taken: a unit of
// measure, and quality flags. The reader does not apply them, so it warns where that matters.
type annotations struct {
	// unit holds the unit of measure, or is Absent.
	unit  int
	flags []int
}

//nolint:misspell // the words are in several languages
var (
	unitNames words.List = strings.Fields("unit units uom einheit unite unidad unita eenheid")
	// badFlags say that a row's value was not measured, or not well.
	badFlags = strings.Fields(`bad invalid error fault faulty failed missing suspect uncertain estimated substituted offline
		ungültig fehler gestört ersatzwert invalide erreur`)
)

func (s *Sheet) findAnnotations() annotations {
	r := annotations{unit: Absent}
	for column, name := range s.Names {
		isUnit, isFlag := unitNames.In(name) || unitNames.Has(cells.Fold(name)), words.Flags.In(name)
		if !isUnit && !isFlag || s.Roles[column] != "" || s.CensusOf(s.Head, column).Numeric() {
			continue
		}
		if isFlag {
			r.flags = append(r.flags, column)
		} else if r.unit == Absent {
			r.unit = column
		}
	}
	return r
}

// checkAnnotations warns of a row that is flagged as bad, or whose unit is not that of its track's earlier rows.
func (t *track) checkAnnotations(k *Keys, row source.Record, subject string) {
	for _, column := range k.annotations.flags {
		flag := cells.Text(cells.At(row, column))
		if slices.ContainsFunc(badFlags, func(bad string) bool { return strings.EqualFold(bad, flag) }) {
			k.note("bad flag", row.Line, fmt.Sprintf("column %q says %q, but the row counts like any other; if its values are no readings, empty them or remove the row",
				k.Names[column], flag))
		}
	}
	cell := cells.At(row, k.annotations.unit)
	if cells.IsMissing(cell) {
		return
	}
	unit := cells.Text(cell)
	if t.unit == "" {
		t.unit = strings.Clone(unit)
	}
	if !strings.EqualFold(unit, t.unit) && !k.Notes.Has("mixed units") {
		k.note("mixed units", row.Line, fmt.Sprintf("column %q says %.40q for subject %q, and %.40q before, but no value is converted; "+
			"bring the values to one unit, or set columns.channel to that column if they are different quantities", k.Names[k.annotations.unit], unit, subject, t.unit))
	}
}
