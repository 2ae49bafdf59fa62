package sheet

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/itchyny/timefmt-go"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/source"
	"github.com/meanwatch/meanwatch/internal/table/spell"
)

// Clock holds the column and the format of a sheet's times. It also caches the dates that were read, since parsing them
// is slow.
type Clock struct {
	Column int
	// Format is time.format, or what the column was found to need.
	Format string
	// Likely is the format that would make recent dates of a column of plain numbers, or "". It is not applied.
	Likely string
	// order is that of day and month, or 0 until a cell needs it.
	order spell.Order
	// lastText and last cache the latest date, which a long table repeats on many rows.
	lastText string
	last     Moment
	// known caches the first dates by their text, since the subjects of a series have the same ones.
	known map[string]Moment
	// startText and start cache the date that elapsed times count from.
	startText string
	start     Moment
}

// mostKnownTimes bounds [Clock.known]. It is enough for a year of quarter hours, and takes a few megabytes.
const mostKnownTimes = 40_000

// Moment is a time that was read from a cell: Unix seconds if Dated is set, and a plain number otherwise. Its Value is
// NaN if the time is missing or has a Problem.
type Moment struct {
	Value   float64
	Dated   bool
	Problem string
	// offset is that from UTC, if hasOffset says that one was written.
	offset    time.Duration
	hasOffset bool
}

// LastOffset returns the offset from UTC of the last time that was read from text, if it had one.
func (c Clock) LastOffset() (offset time.Duration, written bool) {
	return c.last.offset, c.last.hasOffset
}

const maxSeconds = 253402300800 // the year 10000

// A spreadsheet's counts of days are expected between these, which fall in 1982 and 2064.
const firstSerialDay, lastSerialDay = 30_000, 60_000

var unitsPerSecond = map[string]float64{"unix": 1, "unix_ms": 1e3, "unix_us": 1e6, "unix_ns": 1e9}

func unreadable(format string, args ...any) Moment {
	return Moment{Value: math.NaN(), Problem: fmt.Sprintf(format, args...)}
}

// TimeOf reads the time of a row.
func (s *Sheet) TimeOf(row source.Record) Moment {
	c, format := cells.At(row, s.Clock.Column), s.Clock.Format
	switch {
	case cells.IsMissing(c):
		return Moment{Value: math.NaN()}
	case c.Kind == arrowio.Instant:
		return s.fromSeconds(c.Number, c.Naive, row.Line)
	case c.Kind == arrowio.Text && c.Text == s.Clock.lastText:
		return s.Clock.last
	}
	if m, known := s.Clock.known[c.Text]; known && c.Kind == arrowio.Text {
		s.Clock.lastText, s.Clock.last = c.Text, m
		return m
	}
	if strings.Contains(format, "%") {
		return s.remember(c, s.fromText(cells.Text(c), s.fromPattern, row.Line))
	}
	number, ok := s.Number(&c, row.Line)
	switch {
	case !ok:
		return s.remember(c, s.fromText(cells.Text(c), s.fromStamp, row.Line))
	case format == "excel" && math.Abs(number) < maxSeconds/86400:
		return s.fromWall(spell.FromSerial(number, false), number != math.Trunc(number), row.Line)
	case unitsPerSecond[format] > 0:
		return s.fromSeconds(number/unitsPerSecond[format], false, row.Line)
	case format != "":
		return s.fromCompact(cells.Text(c), row.Line)
	}
	return Moment{Value: number}
}

// fromText reads a date with the given function, and adds any seconds that follow an [elapsedMark]. All the rows of a
// recording have the same start, so that is read only once.
func (s *Sheet) fromText(text string, read func(text string, line int) Moment, line int) Moment {
	start, elapsed := cutElapsed(text)
	if elapsed == 0 {
		return read(start, line)
	}
	if start != s.Clock.startText {
		s.Clock.startText, s.Clock.start = start, read(start, line)
	}
	if s.Clock.start.Problem != "" {
		return s.Clock.start
	}
	return s.fromSeconds(s.Clock.start.Value+elapsed, false, line)
}

func (s *Sheet) remember(c arrowio.Cell, m Moment) Moment {
	s.Clock.lastText, s.Clock.last = c.Text, m
	if s.Clock.known == nil {
		s.Clock.known = map[string]Moment{}
	}
	if c.Kind == arrowio.Text && m.Problem == "" && len(s.Clock.known) < mostKnownTimes {
		s.Clock.known[strings.Clone(c.Text)] = m
	}
	return m
}

// fromSeconds reads Unix seconds. If naive is set, they stand for a wall time in time.zone and not for an instant.
func (s *Sheet) fromSeconds(seconds float64, naive bool, line int) Moment {
	if math.IsNaN(seconds) || math.Abs(seconds) > maxSeconds {
		return unreadable("time is %g seconds from 1970, which is out of range; check time.format", seconds)
	}
	if naive {
		return s.fromWall(cells.InstantOf(seconds), math.Mod(seconds, 86400) != 0, line)
	}
	return Moment{Value: cells.SecondsOf(cells.InstantOf(seconds)), Dated: true}
}

// fromWall places a time without an offset in the zone. A bare date is the start of its day,
// even where the clocks skip midnight.
func (s *Sheet) fromWall(wall time.Time, hasClock bool, line int) Moment {
	first, last, exists := spell.Place(wall, s.Options.Zone)
	if !exists && hasClock {
		return unreadable("time %s does not exist in %s, whose clocks skip it; check time.zone", wall.Format(time.DateTime), s.Options.Zone)
	}
	if !first.Equal(last) && hasClock && s.Options.Period == 0 {
		s.note("repeated hour", line, fmt.Sprintf("time %s occurs twice in %s, and was read as the first; write its offset to choose",
			wall.Format(time.DateTime), s.Options.Zone))
	}
	return Moment{Value: cells.SecondsOf(first), Dated: true}
}

// fromPattern reads a time by the strftime pattern in time.format.
func (s *Sheet) fromPattern(text string, line int) Moment {
	format := s.Clock.Format
	zoned := strings.Contains(strings.ToLower(format), "%z") || strings.Contains(format, ":z") || strings.Contains(format, "%s")
	zone := time.UTC
	if zoned {
		zone = s.Options.Zone
	}
	t, err := timefmt.ParseInLocation(text, format, zone)
	// The parser turns 31 April into 1 May, which writing the result out again reveals.
	if err != nil || (t.Day() <= 3 && nonzeroDigits(timefmt.Format(t, format)) != nonzeroDigits(text)) {
		return unreadable("time %.40q is not a date in time.format %q", text, format)
	}
	if zoned {
		_, offset := t.Zone()
		return Moment{Value: cells.SecondsOf(t), Dated: true, offset: time.Duration(offset) * time.Second, hasOffset: true}
	}
	return s.fromWall(t, t.Hour()+t.Minute()+t.Second() > 0, line)
}

func nonzeroDigits(text string) string {
	return strings.Map(func(r rune) rune {
		if r < '1' || r > '9' {
			return -1
		}
		return r
	}, text)
}

var compactLayouts = map[string]string{"ymd": "20060102", "dmy": "02012006", "mdy": "01022006"}

// fromCompact reads a date without separators, such as 20260131.
func (s *Sheet) fromCompact(text string, line int) Moment {
	layout := compactLayouts[s.Clock.Format]
	const clock = "150405"
	if digits := len(text) - len(layout); digits > 0 && digits <= len(clock) && digits%2 == 0 {
		layout += clock[:digits]
	}
	wall, err := time.Parse(layout, text)
	if err != nil {
		return unreadable("time %.40q is not a date in time.format %s", text, s.Clock.Format)
	}
	return s.fromWall(wall, len(text) > len("20060102"), line)
}

// fromStamp reads a date in any of the usual spellings. The first that needs the order of day and month makes the sheet
// settle that, which may set Err.
func (s *Sheet) fromStamp(text string, line int) Moment {
	stamp, ok := spell.ParseStamp(text)
	if !ok {
		return unreadable("time %.40q is neither a number nor a date in a known spelling; mend it, or set time.format", text)
	}
	if stamp.Open != 0 && s.Clock.order == 0 {
		s.fail(s.settleOrder())
	}
	wall, ok := stamp.Wall(s.Clock.order)
	switch {
	case !ok:
		return unreadable("time %q is not a date in the order %s; check time.format", text, s.Clock.order)
	case stamp.HasOffset:
		return Moment{Value: cells.SecondsOf(wall.Add(-stamp.Offset)), Dated: true, offset: stamp.Offset, hasOffset: true}
	case stamp.Abbreviation == "":
		return s.fromWall(wall, stamp.HasClock, line)
	}
	// An abbreviation such as CST has several meanings, so it counts only as the zone's own.
	first, last, _ := spell.Place(wall, s.Options.Zone)
	for _, instant := range []time.Time{first, last} {
		if name, _ := instant.Zone(); name == stamp.Abbreviation {
			return Moment{Value: cells.SecondsOf(instant), Dated: true}
		}
	}
	return unreadable("time %q is in %s, which %s does not use on that date; set time.zone", text, stamp.Abbreviation, s.Options.Zone)
}

var compactDate = regexp.MustCompile(`^(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(([01]\d|2[0-3])([0-5]\d){0,2})?$`)

// HoldsCompactDates reports whether a column has cells in the head, and all are dates such as 20260314 or 202603141530.
func (s *Sheet) HoldsCompactDates(column int) bool {
	return s.CensusOf(s.Head, column).Numeric() && !slices.ContainsFunc(s.Head, func(row source.Record) bool {
		cell := cells.At(row, column)
		return !cells.IsMissing(cell) && !compactDate.MatchString(cells.Text(cell))
	})
}

// StartClock prepares to read a time column. If its numbers look like 20260314, they are read as dates. If they could
// be Unix times or a spreadsheet's dates, they stay plain numbers, and a note names the format.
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
	case lowest > firstSerialDay && highest < lastSerialDay:
		format = "excel"
	}
	s.Clock.Likely = format
	if format != "" {
		s.Notes.Once("read column %q as plain numbers; if they are dates, set time.format to %s", name, format)
	}
}
