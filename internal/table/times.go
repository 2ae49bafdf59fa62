package table

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/itchyny/timefmt-go"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/table/spell"
)

// clock is what a sheet knows about its time column.
type clock struct {
	column int
	// format is time.format, or what the column was found to need.
	format string
	// likely is the format that would fit, for a column of numbers in the range of recent dates.
	likely string
	// order is that of day and month, or 0 until a cell needs it.
	order spell.Order
	// lastText and last remember one date, which a long table repeats on many rows.
	lastText string
	last     moment
}

// moment is a time as read. Its value is NaN if it is missing or there is a problem.
type moment struct {
	value   float64
	dated   bool
	problem string
}

const maxSeconds = 253402300800 // the year 10000

var unitsPerSecond = map[string]float64{"unix": 1, "unix_ms": 1e3, "unix_us": 1e6, "unix_ns": 1e9}

func secondsOf(t time.Time) float64 { return float64(t.UnixMicro()) / 1e6 }

func instantOf(seconds float64) time.Time {
	whole, fraction := math.Modf(seconds)
	return time.Unix(int64(whole), int64(math.Round(fraction*1e6))*1e3).UTC()
}

func unreadable(format string, args ...any) moment {
	return moment{value: math.NaN(), problem: fmt.Sprintf(format, args...)}
}

func (s *sheet) timeOf(row record) moment {
	c, format := cellAt(row, s.clock.column), s.clock.format
	switch {
	case isMissing(c):
		return moment{value: math.NaN()}
	case c.Kind == arrowio.Instant:
		return s.fromSeconds(c.Number, c.Naive, row.Line)
	case c.Kind == arrowio.Text && c.Text == s.clock.lastText:
		return s.clock.last
	case strings.Contains(format, "%"):
		return s.remember(c, s.fromPattern(textOf(c), row.Line))
	}
	number, ok := s.number(&c, row.Line)
	switch {
	case !ok:
		return s.remember(c, s.fromStamp(textOf(c), row.Line))
	case format == "excel" && math.Abs(number) < maxSeconds/86400:
		return s.fromWall(spell.FromSerial(number, false), number != math.Trunc(number), row.Line)
	case unitsPerSecond[format] > 0:
		return s.fromSeconds(number/unitsPerSecond[format], false, row.Line)
	case format != "":
		return s.fromCompact(textOf(c), row.Line)
	}
	return moment{value: number}
}

func (s *sheet) remember(c cell, m moment) moment {
	s.clock.lastText, s.clock.last = c.Text, m
	return m
}

func (s *sheet) fromSeconds(seconds float64, naive bool, line int) moment {
	if math.IsNaN(seconds) || math.Abs(seconds) > maxSeconds {
		return unreadable("time is %g seconds from 1970, which is out of range; check time.format", seconds)
	}
	if naive {
		return s.fromWall(instantOf(seconds), math.Mod(seconds, 86400) != 0, line)
	}
	return moment{value: secondsOf(instantOf(seconds)), dated: true}
}

// fromWall places a time without an offset in the zone. A bare date is the start of its day,
// even where the clocks skip midnight.
func (s *sheet) fromWall(wall time.Time, hasClock bool, line int) moment {
	first, last, exists := spell.Place(wall, s.options.Zone)
	if !exists && hasClock {
		return unreadable("time %s does not exist in %s, whose clocks skip it; check time.zone", wall.Format(time.DateTime), s.options.Zone)
	}
	if !first.Equal(last) && hasClock && s.options.Period == 0 {
		s.note("repeated hour", line, fmt.Sprintf("time %s occurs twice in %s, and was read as the first; write its offset to choose",
			wall.Format(time.DateTime), s.options.Zone))
	}
	return moment{value: secondsOf(first), dated: true}
}

func (s *sheet) fromPattern(text string, line int) moment {
	format := s.clock.format
	zoned := strings.Contains(strings.ToLower(format), "%z") || strings.Contains(format, ":z") || strings.Contains(format, "%s")
	zone := time.UTC
	if zoned {
		zone = s.options.Zone
	}
	t, err := timefmt.ParseInLocation(text, format, zone)
	// The parser turns 31 April into 1 May, which writing the result out again reveals.
	if err != nil || (t.Day() <= 3 && nonzeroDigits(timefmt.Format(t, format)) != nonzeroDigits(text)) {
		return unreadable("time %.40q is not a date in time.format %q", text, format)
	}
	if zoned {
		return moment{value: secondsOf(t), dated: true}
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
func (s *sheet) fromCompact(text string, line int) moment {
	layout := compactLayouts[s.clock.format]
	if len(text) == len(layout)+len("150405") {
		layout += "150405"
	}
	wall, err := time.Parse(layout, text)
	if err != nil {
		return unreadable("time %.40q is not a date in time.format %s", text, s.clock.format)
	}
	return s.fromWall(wall, len(text) > len("20060102"), line)
}

func (s *sheet) fromStamp(text string, line int) moment {
	stamp, ok := spell.ParseStamp(text)
	if !ok {
		return unreadable("time %.40q is neither a number nor a date in a known spelling; mend it, or set time.format", text)
	}
	if stamp.Open != 0 && s.clock.order == 0 {
		s.fail(s.settleOrder())
	}
	wall, ok := stamp.Wall(s.clock.order)
	switch {
	case !ok:
		return unreadable("time %q is not a date in the order %s; check time.format", text, s.clock.order)
	case stamp.HasOffset:
		return moment{value: secondsOf(wall.Add(-stamp.Offset)), dated: true}
	case stamp.Abbreviation == "":
		return s.fromWall(wall, stamp.HasClock, line)
	}
	// An abbreviation such as CST has several meanings, so it counts only as the zone's own.
	first, last, _ := spell.Place(wall, s.options.Zone)
	for _, instant := range []time.Time{first, last} {
		if name, _ := instant.Zone(); name == stamp.Abbreviation {
			return moment{value: secondsOf(instant), dated: true}
		}
	}
	return unreadable("time %q is in %s, which %s does not use on that date; set time.zone", text, stamp.Abbreviation, s.options.Zone)
}
