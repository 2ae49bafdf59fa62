package sheet

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/source"
	"github.com/meanwatch/meanwatch/internal/table/spell"
)

func orderNamed(format string) spell.Order {
	for _, order := range spell.Orders {
		if order.String() == format {
			return order
		}
	}
	return 0
}

var compactDate = regexp.MustCompile(`^(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(([01]\d|2[0-3])[0-5]\d[0-5]\d)?$`)

// StartClock prepares to read a time column, and looks for dates that are written as numbers.
func (s *Sheet) StartClock(column int) {
	s.Clock = Clock{Column: column, Format: s.Options.TimeFormat, order: orderNamed(s.Options.TimeFormat)}
	s.Numeric = append(s.Numeric, column)
	if s.Clock.Format != "" || !s.CensusOf(s.Head, column).Numeric() || s.IsArchive() {
		return
	}
	lowest, highest, compact := math.Inf(1), math.Inf(-1), true
	for _, row := range s.Head {
		text := cells.Text(cells.At(row, column))
		if number, ok := spell.Number(strings.Replace(text, ",", ".", 1), '.'); ok {
			lowest, highest = min(lowest, number), max(highest, number)
			compact = compact && compactDate.MatchString(text)
		}
	}
	name, format := s.Names[column], ""
	switch {
	case lowest > highest:
	case compact:
		s.Clock.Format = "ymd"
		s.Notes.Once("read column %q as dates with the year first; set time.format if they are not", name)
	case lowest > 9e8 && highest < 4e9:
		format = "unix"
	case lowest > 9e11 && highest < 4e12:
		format = "unix_ms"
	case lowest > 9e14 && highest < 4e15:
		format = "unix_us"
	case lowest > 9e17 && highest < 4e18:
		format = "unix_ns"
	case lowest > 30_000 && highest < 60_000:
		format = "excel"
	}
	if s.Clock.Likely = format; format != "" {
		s.Notes.Once("read column %q as plain numbers; if they are dates, set time.format to %s", name, format)
	}
}

const anyOrder = spell.DMY | spell.MDY | spell.YMD

// settleOrder finds the one order of day, month and year that fits every date in the file, or else in all the files.
func (s *Sheet) settleOrder() error {
	s.Clock.order = spell.DMY
	possible, doubts, err := s.surveyOrders()
	if err != nil {
		return err
	}
	open := func(d doubt) bool { return possible&d.orders == d.orders }
	if stated := s.StatedOrder(); possible&stated != 0 {
		possible = stated
	}
	if slices.ContainsFunc(doubts, open) && s.siblingOrders != nil && possible&s.siblingOrders() != 0 {
		possible &= s.siblingOrders()
	}
	if i := slices.IndexFunc(doubts, open); i >= 0 {
		d := doubts[i]
		return ambiguity(s.ErrorAt(d.line, "time %q could be %s or %s, and no other date tells which; set time.format to %s or %s",
			d.text, d.dates[0], d.dates[1], d.names[0], d.names[1]), "time.format", d.names...)
	}
	s.Clock.order = possible & -possible // those that remain agree on every date
	return nil
}

// DateOrders returns the orders of day, month and year that fit every date in the files, which is none if
// the files disagree. A file that cannot be read has no say; reading it will tell why.
func DateOrders(files source.Files, o table.Options) spell.Order {
	o.Progress = nil
	orders := anyOrder
	for _, file := range files {
		s, err := Open(file, o, &table.Notes{})
		if err != nil {
			continue
		}
		if s.Clock.Column, err = s.Find(TimeRole(s.Options)); err == nil {
			possible, _, _ := s.surveyOrders()
			orders &= possible
		}
		_ = s.Rows.Close() // it was only read
	}
	return orders
}

// surveyOrders returns the orders that fit every date in the file, and examples of dates that they read differently.
func (s *Sheet) surveyOrders() (possible spell.Order, doubts []doubt, err error) {
	var narrowed, last witness
	var conflict error
	possible = anyOrder
	err = s.Survey(func(row source.Record) bool {
		text, _ := cutElapsed(cells.Text(cells.At(row, s.Clock.Column)))
		if text == last.text {
			return true
		}
		last = witness{line: row.Line, text: text}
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
			known := slices.ContainsFunc(doubts, func(d doubt) bool { return d.orders == orders })
			if !known && possible&orders == orders {
				if d := doubtAbout(stamp, orders, last); d.dates[0] != d.dates[1] {
					doubts = append(doubts, d)
				}
			}
		}
		return true
	})
	return possible, doubts, cmp.Or(err, conflict)
}

// doubt is a cell with its readings in two orders.
type doubt struct {
	witness
	orders       spell.Order
	names, dates []string
}

func doubtAbout(stamp spell.Stamp, orders spell.Order, w witness) doubt {
	d := doubt{witness: w, orders: orders}
	for _, order := range spell.Orders {
		if orders&order != 0 {
			wall, _ := stamp.Wall(order)
			d.names, d.dates = append(d.names, order.String()), append(d.dates, wall.Format("2 January 2006"))
		}
	}
	return d
}
