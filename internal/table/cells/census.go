package cells

import (
	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/table/missing"
	"github.com/meanwatch/meanwatch/internal/table/source"
	"github.com/meanwatch/meanwatch/internal/table/spell"
)

// Census counts the kinds of cell in one column. Missing cells are not counted.
type Census struct{ Numbers, Dates, Lists, Words int }

// Add counts one cell.
func (c *Census) Add(value arrowio.Cell, rule *missing.Rule) {
	switch {
	case IsNoReading(value, rule):
	case value.Kind == arrowio.List:
		c.Lists++
	case value.Kind == arrowio.Number, value.Kind == arrowio.Text && spell.IsNumber(value.Text):
		c.Numbers++
	case source.IsValue(value):
		c.Dates++
	default:
		c.Words++
	}
}

// Empty reports whether every cell was missing.
func (c Census) Empty() bool { return c == Census{} }

// Numeric reports whether at least half of the cells are numbers.
func (c Census) Numeric() bool { return c.Numbers > 0 && c.Numbers >= c.Words+c.Dates+c.Lists }

// Dated reports whether most cells are dates.
func (c Census) Dated() bool { return c.Dates > c.Words+c.Numbers }

// Listed reports whether any cell is a list.
func (c Census) Listed() bool { return c.Lists > 0 }
