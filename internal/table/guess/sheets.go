package guess

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/source"
	"github.com/meanwatch/meanwatch/internal/table/words"
)

// sideSheets are words in the names of sheets that describe the readings or sum them up.
var sideSheets = words.List{"info", "information", "metadata", "settings", "statistics", "statistic", "summary"}

// settingsOfAnySheet calls [settingsOfAnyLength]. If several sheets of a workbook hold tables, and all but one are
// named as descriptions or summaries, it tries again with that one.
func settingsOfAnySheet(path string, o table.Options) (Result, error) {
	result, err := settingsOfAnyLength(path, o)
	var names source.SeveralSheetsError
	if o.Sheet != "" || !errors.As(err, &names) {
		return result, err
	}
	data := slices.DeleteFunc(slices.Clone(names), sideSheets.In)
	if len(data) != 1 {
		return result, &table.Ambiguity{Text: err.Error(), Setting: "file.sheet", Choices: append(slices.Clone(names), source.EverySheet)}
	}
	// The next workbook's sheet may have another number, as Channel_7 has.
	o.Sheet = data[0]
	if i := strings.IndexAny(o.Sheet, "0123456789"); i > 0 {
		o.Sheet = o.Sheet[:i] + "*"
	}
	result, err = settingsOfAnyLength(path, o)
	result.Doubts = append(result.Doubts, Doubt{
		Guess:  fmt.Sprintf("the sheet %q is read, as the others are named as descriptions or summaries", o.Sheet),
		Remedy: "set file.sheet to choose",
	})
	return result, err
}
