package spell

import (
	"regexp"
	"strings"
	"time"
)

var clockPattern = regexp.MustCompile(`^(?:[t_:]|,? +(?:at )?)` +
	`(\d\d?)(?:[:.]?(\d\d)(?:[:.]?(\d\d)(?:[.,](\d+))?)?)?` + // hour, minute, second, fraction
	` *(?:([ap])(?:\. ?)?m\.?)? *([a-z]{1,5})?` + // half of the day, zone name
	` *(?:([-+])(\d\d?)(?::?(\d\d))?(?: ?\[[^\]]+\]| \(?[a-z]+\)?| \([\pL ]+\))?)?$`) // offset, and a name that adds nothing

// parseClock reads the text that follows a date: a time of day and an optional zone. It reports whether that is valid.
func (s *Stamp) parseClock(text string) bool {
	m := clockPattern.FindStringSubmatch(text)
	if m == nil {
		return false
	}
	hour, minute, second := atoi(m[1]), atoi(m[2]), atoi(m[3])
	if half := m[5]; half != "" {
		if hour > 12 {
			return false
		}
		hour %= 12
		if half == "p" {
			hour += 12
		}
	}
	nanos := time.Duration(atoi((m[4] + "000000000")[:9]))
	s.clock = span(hour, minute) + time.Duration(second)*time.Second + nanos.Truncate(time.Microsecond)
	s.HasClock = true

	switch name := m[6]; {
	case m[7] != "":
		s.HasOffset, s.Offset = true, span(atoi(m[8]), atoi(m[9]))
		if m[7] == "-" {
			s.Offset = -s.Offset
		}
	case name == "z" || name == "utc" || name == "gmt":
		s.HasOffset = true
	default:
		s.Abbreviation = strings.ToUpper(name)
	}
	return s.clock <= 24*time.Hour && minute < 60 && second <= 60 && s.Offset.Abs() <= 18*time.Hour
}

func span(hours, minutes int) time.Duration {
	return time.Duration(hours)*time.Hour + time.Duration(minutes)*time.Minute
}

// Place finds the instants at which a zone's clocks show a wall time, which is given as a time in UTC. The two results
// are equal, except in an hour that the clocks repeat. In an hour that they skip, exists is false and both results are
// the instant of the jump.
func Place(wall time.Time, zone *time.Location) (first, last time.Time, exists bool) {
	if zone == time.UTC {
		return wall, wall, true
	}
	// Try the offsets of a day earlier and a day later. They differ if the clocks change in between.
	var before time.Time
	for i, probe := range [...]time.Duration{-24 * time.Hour, 24 * time.Hour} {
		_, offset := wall.Add(probe).In(zone).Zone()
		instant := wall.Add(-time.Duration(offset) * time.Second).In(zone)
		if i == 0 {
			before = instant
		}
		if _, actual := instant.Zone(); actual != offset {
			continue
		}
		last = instant
		if !exists {
			first, exists = instant, true
		}
	}
	if !exists {
		first, _ = before.ZoneBounds()
		last = first
	}
	return first, last, exists
}

// FromSerial converts a spreadsheet's count of days to a wall time, as a time in UTC. The count is not precise to a
// microsecond, so the result is rounded to a millisecond.
func FromSerial(days float64, from1904 bool) time.Time {
	const epoch1900, epoch1904, millisPerDay = 25569, 24107, 86400e3
	epoch := float64(epoch1900)
	if from1904 {
		epoch = epoch1904
	}
	return time.UnixMicro(int64((days - epoch) * millisPerDay * 1e3)).UTC().Round(time.Millisecond)
}
