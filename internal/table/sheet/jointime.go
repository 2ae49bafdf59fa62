package sheet

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/source"
	"github.com/meanwatch/meanwatch/internal/table/spell"
	"github.com/meanwatch/meanwatch/internal/table/words"
)

// timeParts puts a time together from several columns.
type timeParts struct {
	// date is one column, or those of the year, the month and the day. clock is a time of day in text, or Absent.
	date  []int
	clock int
	// serial says that the date is a spreadsheet's count of days.
	serial bool
	// halfDay holds AM or PM, and dayOfYear the day from 1 to 366 after a year. Either may be Absent.
	halfDay, dayOfYear int
	// counts are columns of numbers, such as the hour. They give the time of day, unless elapsed is set. That says that
	// the other columns give a time of day already, so the counts are the time elapsed since then.
	counts  []count
	elapsed bool
}

// count is a column of numbers, with the function that converts one of them to seconds.
type count struct {
	column  int
	seconds func(float64) float64
}

// elapsedMark separates a start from the seconds since, in the text of a joined time. The two are added only when the
// text is read as a time, since the start's zone and order of day and month are not known before.
const elapsedMark = " plus seconds: "

var (
	// clockText matches a time of day. Of a stretch such as 10:00-10:30, its first group is the start.
	clockText = regexp.MustCompile(`(?i)^(\d\d?[:h]\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]\.?m\.?)?|\d\d? ?[ap]m)( ?(?:z|utc|[-+–] ?\d\d?:?\d\d.*))?$`)
	// placeholderDate matches the date that spreadsheets, databases and R put before a bare time of day.
	placeholderDate = regexp.MustCompile(`^(?:1899-12-3[01]|1900-01-01|1970-01-01|3[01][./]12[./]1899|12/3[01]/1899)[T ]+`)
	midnight        = regexp.MustCompile(`(?i)[T ]+(?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? ?am)$`)
)

// HoldsTimesOfDay reports whether most of a column's cells are times of day without a date.
func (s *Sheet) HoldsTimesOfDay(column int) bool {
	clocks := 0
	for _, row := range s.Head {
		if clockText.MatchString(withoutPlaceholderDate(cells.Text(cells.At(row, column)))) {
			clocks++
		}
	}
	return 2*clocks > len(s.Head)
}

// HoldsHalfDays reports whether most of a column's cells are AM or PM.
func (s *Sheet) HoldsHalfDays(column int) bool {
	halves := 0
	for _, row := range s.Head {
		if text := cells.At(row, column).Text; strings.EqualFold(text, "am") || strings.EqualFold(text, "pm") {
			halves++
		}
	}
	return 2*halves > len(s.Head)
}

func withoutPlaceholderDate(text string) string { return placeholderDate.ReplaceAllString(text, "") }

// pairDateAndClock completes a column called time that holds only times of day. If exactly one column holds dates, it
// sets the time to both.
func (s *Sheet) pairDateAndClock() {
	clock := s.Optional("time")
	hasFormat := s.Options.TimeFormat != "" && orderNamed(s.Options.TimeFormat) == 0
	if s.Options.Time != "" || hasFormat || clock == Absent || !s.HoldsTimesOfDay(clock) {
		return
	}
	var dates []string
	for column, name := range s.Names {
		if column != clock && s.CensusOf(s.Head, column).Dated() {
			dates = append(dates, name)
		}
	}
	if len(dates) == 1 {
		s.Options.Time = dates[0] + Separator + s.Names[clock]
		for column, name := range s.Names {
			if s.HoldsHalfDays(column) {
				s.Options.Time += Separator + name
			}
		}
		s.Notes.Once("took columns %q and %q together as the time; set columns.time to choose", dates[0], s.Names[clock])
	}
}

// timeParts decides from the head which part of a time each column holds.
func (s *Sheet) timeParts(columns []int) (timeParts, error) {
	p := timeParts{clock: Absent, halfDay: Absent, dayOfYear: Absent}
	startsAtMidnight := false
	for _, column := range columns {
		_, highest := s.rangeOf(column)
		numeric := s.CensusOf(s.Head, column).Numeric()
		switch {
		case p.clock == Absent && s.HoldsTimesOfDay(column):
			p.clock, p.elapsed = column, true
		case p.date == nil:
			p.date, p.serial = []int{column}, s.HoldsSerialDates(column)
			p.elapsed = p.elapsed || slices.ContainsFunc(s.Head, func(row source.Record) bool {
				stamp, _ := spell.ParseStamp(dateText(cells.At(row, column)))
				return stamp.HasClock
			})
			// A midnight in a column is often only how a date was exported. Above the header, it is a real start,
			// and so is a bare date that is called one.
			fact, stated := s.preambleFact(s.Names[column])
			startsAtMidnight = stated && s.IsDerived(column) && (midnight.MatchString(fact.Value) || words.Starts.In(fact.Name))
		case p.clock != Absent && s.HoldsHalfDays(column):
			p.halfDay = column
		case numeric && len(p.date) == 1 && s.holdsYears(p.date[0]) && words.IsDayOfYear(s.Names[column]):
			p.dayOfYear = column
		case numeric && p.dayOfYear == Absent && len(p.date) < 3 && s.holdsYears(p.date[0]) && highest <= 31:
			p.date = append(p.date, column)
		case !numeric && p.clock == Absent:
			p.clock = column
		default:
			p.elapsed = p.elapsed || startsAtMidnight && words.Seconds(s.Names[column]) != 0
			seconds := s.countUnit(column, p.elapsed)
			if seconds == nil {
				return p, s.Errorf("columns.time has %q, which is not a time of day, and whose name has no unit such as (s) or hour; "+
					"rename it with columns.names, or set time.format to a pattern for all the parts", s.Names[column])
			}
			p.counts = append(p.counts, count{column, seconds})
		}
	}
	if p.date == nil {
		return p, s.Errorf("columns.time has no date among %s", cells.Listed(s.NamesOf(columns)))
	}
	return p, nil
}

// HoldsSerialDates reports whether a column's numbers could be the days of recent decades, as a spreadsheet counts them.
func (s *Sheet) HoldsSerialDates(column int) bool {
	lowest, whole := WholeNumbers(s.Head, column)
	_, highest := s.rangeOf(column)
	return whole && lowest > firstSerialDay && highest < lastSerialDay
}

func (s *Sheet) holdsYears(column int) bool {
	lowest, highest := s.rangeOf(column)
	return lowest >= 1900 && highest <= 2200 && lowest <= highest
}

// rangeOf returns the least and the greatest number that a column has in the head.
func (s *Sheet) rangeOf(column int) (lowest, highest float64) {
	lowest, highest = math.Inf(1), math.Inf(-1)
	for _, row := range s.Head {
		if number, ok := cells.LooseNumber(cells.At(row, column)); ok {
			lowest, highest = min(lowest, number), max(highest, number)
		}
	}
	return lowest, highest
}

// countUnit returns the function that converts a column's numbers to seconds, going by its name or its range. It
// returns nil if neither tells the unit.
func (s *Sheet) countUnit(column int, elapsed bool) func(float64) float64 {
	times := func(unit float64) func(float64) float64 { return func(x float64) float64 { return x * unit } }
	unit := words.Seconds(s.Names[column])
	_, highest := s.rangeOf(column)
	typed := slices.ContainsFunc(s.Head, func(row source.Record) bool { return cells.At(row, column).Kind == arrowio.Number })
	switch {
	case elapsed && unit == 0:
		return nil
	case elapsed:
		return times(unit)
	case highest <= 24 && (unit == 0 || unit == 3600) && s.holdsDottedClocks(column):
		return func(x float64) float64 { return 3600*math.Floor(x) + 60*math.Round(100*math.Mod(x, 1)) } // 9.30 is 09:30
	case (unit == 0 || unit*highest > 86400) && s.holdsClockDigits(column):
		return func(x float64) float64 {
			return 3600*math.Floor(x/1e4) + 60*math.Mod(math.Floor(x/100), 100) + math.Mod(x, 100)
		}
	case highest < 1 && (unit == 0 || highest > 0):
		return times(86400) // as a spreadsheet keeps a time of day
	case unit != 0 && unit*highest <= 86400:
		return times(unit)
	case highest >= 100 && highest <= 2400:
		return func(x float64) float64 { return 3600*math.Floor(x/100) + 60*math.Mod(x, 100) } // 930 is 09:30
	case typed && highest > 2400 && highest <= 86400:
		return times(1) // as Parquet and Arrow give a time of day
	}
	return nil
}

var dottedClock = regexp.MustCompile(`^\d\d?\.[0-5][05]$`)

// holdsDottedClocks reports whether a column's cells are times of day such as 9.30. Decimal hours such as 9.50 look the
// same, so some cell must be at half past, or all must be on the hour.
func (s *Sheet) holdsDottedClocks(column int) bool {
	halfPast, onTheHour := false, true
	for _, row := range s.Head {
		text := cells.At(row, column).Text
		if !dottedClock.MatchString(text) {
			return false
		}
		halfPast, onTheHour = halfPast || strings.HasSuffix(text, ".30"), onTheHour && strings.HasSuffix(text, ".00")
	}
	return halfPast || onTheHour
}

// holdsClockDigits reports whether a column's numbers are times of day written as HHMMSS. Some must have all six
// digits, which the seconds since midnight never have.
func (s *Sheet) holdsClockDigits(column int) bool {
	fits := !slices.ContainsFunc(s.Head, func(row source.Record) bool {
		number, _ := cells.LooseNumber(cells.At(row, column))
		return number > 240000 || math.Mod(number, 1e4) >= 6000 || math.Mod(number, 100) >= 60
	})
	return fits && slices.ContainsFunc(s.Head, func(row source.Record) bool {
		text := cells.Text(cells.At(row, column))
		return len(text) == len("HHMMSS") && spell.Digits(text)
	})
}

// dateText returns a date without the midnight that spreadsheets add to it.
func dateText(c arrowio.Cell) string {
	text := cells.Text(c)
	if c.Kind == arrowio.Instant && (c.Naive || math.Mod(c.Number, 86400) == 0) {
		text = strings.TrimSuffix(text, "Z")
	}
	return midnight.ReplaceAllString(text, "")
}

// clockOf returns a time of day, or the start of a stretch such as 10:00-10:30.
func clockOf(c arrowio.Cell) string {
	if c.Kind == arrowio.Instant {
		return cells.InstantOf(c.Number).Format("15:04:05.999999")
	}
	text := withoutPlaceholderDate(cells.Text(c))
	m := clockText.FindStringSubmatch(text)
	if m == nil {
		return text
	}
	// In 10:00:00-05:00 the minus starts an offset from UTC. In 10:00-10:30 and 10:00:00-10:30:00 it starts the end.
	if isStretch := strings.ContainsAny(m[2], "-–") && (strings.Count(m[1], ":") < 2 || strings.Count(m[2], ":") > 1); isStretch {
		m[2] = ""
	}
	return strings.Replace(m[1], "h", ":", 1) + m[2]
}

// cell spells a row's time as one stamp. It is empty if any part is missing.
func (p timeParts) cell(row source.Record) arrowio.Cell {
	texts := make([]string, len(p.date))
	for i, column := range p.date {
		texts[i] = dateText(cells.At(row, column))
		if texts[i] == "" {
			return arrowio.Cell{}
		}
	}
	if days, ok := cells.LooseNumber(cells.At(row, p.date[0])); ok && p.serial {
		texts[0] = spell.FromSerial(days, false).Format(time.DateOnly)
	}
	if p.dayOfYear != Absent {
		first, err := time.Parse("2006", texts[0])
		day, ok := cells.LooseNumber(cells.At(row, p.dayOfYear))
		if err != nil || !ok || day < 1 || day > 366 {
			return arrowio.Cell{}
		}
		texts[0] = first.AddDate(0, 0, int(day)-1).Format(time.DateOnly)
	}
	if len(texts) == 2 {
		texts = append(texts, "1") // a year and a month stand for the first of that month
	}
	text := strings.Join(texts, "-")
	if p.clock != Absent {
		if cells.IsMissing(cells.At(row, p.clock)) {
			return arrowio.Cell{}
		}
		text += " " + clockOf(cells.At(row, p.clock))
	}
	if p.halfDay != Absent {
		text += " " + cells.Text(cells.At(row, p.halfDay))
	}
	seconds := 0.0
	for _, c := range p.counts {
		number, ok := cells.LooseNumber(cells.At(row, c.column))
		if !ok {
			return arrowio.Cell{}
		}
		seconds += c.seconds(number)
	}
	switch {
	case p.counts == nil:
	case p.elapsed:
		text += elapsedMark + strconv.FormatFloat(seconds, 'f', -1, 64)
	default:
		d := time.Duration(math.Round(seconds*1e3)) * time.Millisecond
		text += fmt.Sprintf(" %02d:%02d:%06.3f", d/time.Hour, d%time.Hour/time.Minute, (d % time.Minute).Seconds())
	}
	return cells.OfText(text)
}

// cutElapsed takes apart a time that is a start and the seconds since. Any other time has 0 seconds.
func cutElapsed(text string) (start string, seconds float64) {
	start, count, _ := strings.Cut(text, elapsedMark)
	seconds, _ = strconv.ParseFloat(count, 64)
	return start, seconds
}
