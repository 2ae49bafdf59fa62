package sheet

import (
	"cmp"
	"slices"

	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/source"
	"github.com/meanwatch/meanwatch/internal/table/spell"
)

// This file decides whether a date such as 03/04/2026 has the day or the month first.

// orderNamed returns the order that time.format names, or 0 if it names none.
func orderNamed(format string) spell.Order {
	for _, order := range spell.Orders {
		if order.String() == format {
			return order
		}
	}
	return 0
}

const anyOrder = spell.DMY | spell.MDY | spell.YMD

// settleOrder sets the order of day, month and year. It goes by the file's own dates, then by an order that is
// stated above the header, and then by the dates of the other files. It fails if some date still has two readings.
func (s *Sheet) settleOrder() error {
	s.Clock.order = spell.DMY // any order, so that a failure is not tried again for each row
	possible, ambiguous, err := s.surveyOrders()
	if err != nil {
		return err
	}
	unsettled := func(d ambiguousDate) bool { return possible&d.orders == d.orders }
	if stated := s.StatedOrder(); possible&stated != 0 {
		possible = stated
	}
	if slices.ContainsFunc(ambiguous, unsettled) && s.siblingOrders != nil && possible&s.siblingOrders() != 0 {
		possible &= s.siblingOrders()
	}
	if i := slices.IndexFunc(ambiguous, unsettled); i >= 0 {
		d := ambiguous[i]
		return ambiguity(s.ErrorAt(d.line, "time %q could be %s or %s, and no other date tells which; set time.format to %s or %s",
			d.text, d.dates[0], d.dates[1], d.names[0], d.names[1]), "time.format", d.names...)
	}
	// The orders that remain agree on every date, so take the one with the lowest bit.
	s.Clock.order = possible & -possible
	return nil
}

// DateOrders returns the orders of day, month and year that fit every date in the files. It returns 0 if the files
// disagree. A file that cannot be read is ignored here, since its error is reported when its rows are read.
func DateOrders(files source.Files, o table.Options) spell.Order {
	o.Progress = nil
	orders := anyOrder
	for _, file := range files {
		s, err := Open(file, o, &table.Notes{})
		if err != nil {
			continue
		}
		s.Clock.Column, err = s.Find(TimeRole(s.Options))
		if err == nil {
			possible, _, _ := s.surveyOrders()
			orders &= possible
		}
		_ = s.Rows.Close() // it was only read
	}
	return orders
}

// surveyOrders returns the orders that fit every date in the file, and examples of dates that they read differently.
func (s *Sheet) surveyOrders() (possible spell.Order, ambiguous []ambiguousDate, err error) {
	// narrowed is the latest date that ruled an order out.
	var narrowed, last example
	var conflict error
	possible = anyOrder
	err = s.Survey(func(row source.Record) bool {
		text, _ := cutElapsed(cells.Text(cells.At(row, s.Clock.Column)))
		if text == last.text {
			return true
		}
		last = example{line: row.Line, text: text}
		stamp, _ := spell.ParseStamp(text)
		switch {
		case stamp.Open == 0:
			return true
		case stamp.Open&possible == 0:
			conflict = s.ErrorAt(row.Line, "time %q and %q on line %d put day and month in different orders; mend the file, or set time.format",
				text, narrowed.text, narrowed.line)
			return false
		case stamp.Open&possible != possible:
			possible, narrowed = possible&stamp.Open, last
		}
		// One example is kept for each set of orders that could remain.
		for _, orders := range []spell.Order{spell.DMY | spell.MDY, spell.DMY | spell.YMD, spell.MDY | spell.YMD} {
			known := slices.ContainsFunc(ambiguous, func(d ambiguousDate) bool { return d.orders == orders })
			if !known && possible&orders == orders {
				if d := readBothWays(stamp, orders, last); d.dates[0] != d.dates[1] {
					ambiguous = append(ambiguous, d)
				}
			}
		}
		return true
	})
	return possible, ambiguous, cmp.Or(err, conflict)
}

// ambiguousDate is a cell that two orders read differently. It holds the name of each order, and the date that each
// gives.
type ambiguousDate struct {
	example
	orders       spell.Order
	names, dates []string
}

func readBothWays(stamp spell.Stamp, orders spell.Order, w example) ambiguousDate {
	d := ambiguousDate{example: w, orders: orders}
	for _, order := range spell.Orders {
		if orders&order != 0 {
			wall, _ := stamp.Wall(order)
			d.names, d.dates = append(d.names, order.String()), append(d.dates, wall.Format("2 January 2006"))
		}
	}
	return d
}
