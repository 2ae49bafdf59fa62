package sheet

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/source"
)

// List checks the options, fills in their defaults and finds the files.
func List(paths []string, o table.Options, n *table.Notes) (source.Files, table.Options, error) {
	o, err := Checked(o)
	if err != nil {
		return nil, o, err
	}
	return ListIncomplete(paths, o, n)
}

// ListIncomplete is [List] for options that init has yet to complete. It does not check them, so the caller must call
// [Checked] once they are complete.
func ListIncomplete(paths []string, o table.Options, n *table.Notes) (source.Files, table.Options, error) {
	if o.Zone == nil {
		o.Zone = time.UTC
	}
	files, err := source.List(paths, o.Stdin, source.Settings{
		Encoding: o.Encoding, Delimiter: o.Delimiter, Sheet: o.Sheet, Missing: o.Missing,
		Skip: o.Skip, NaturalOrder: o.Restarts == "continue",
	}, n.Add)
	return files, o, err
}

// Checked refuses options that contradict each other, and fills in defaults.
func Checked(o table.Options) (table.Options, error) {
	if o.Zone == nil {
		o.Zone = time.UTC
	}
	if len(o.Profile) == 0 {
		o.Profile = nil
	}
	if len(o.Names) == 0 {
		o.Names = nil
	}
	stacked := o.Position != "" || o.Channel != "" || o.Period != 0
	format := o.TimeFormat
	switch {
	case o.Decimal != "" && decimalMarks[o.Decimal] == 0:
		return o, fmt.Errorf(`file.decimal %q is not "." or ","`, o.Decimal)
	case format != "" && format != "excel" && orderNamed(format) == 0 && unitsPerSecond[format] == 0 && !strings.Contains(format, "%"):
		return o, fmt.Errorf("time.format %q is not dmy, mdy, ymd, unix, unix_ms, excel or a pattern such as %%d.%%m.%%Y", format)
	case stacked && o.Value == "":
		return o, errors.New("columns.position, columns.channel and columns.period need columns.value")
	case !stacked && o.Value != "" && !cells.HasFields(o.Value) && !strings.Contains(o.Subject+o.Time, HeaderName):
		return o, errors.New("columns.value needs columns.position for a long table, or columns.period for a series")
	case stacked && o.Profile != nil:
		return o, errors.New("columns.profile is for wide tables, and columns.value for the others; set only one")
	case o.Period != 0 && o.Position != "":
		return o, errors.New("columns.position is for long tables, and columns.period for series; set only one")
	case o.Period != 0 && o.Period < time.Millisecond:
		return o, fmt.Errorf("columns.period %v is shorter than a millisecond", o.Period)
	}
	return o, nil
}
