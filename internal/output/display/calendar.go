package display

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/meanwatch/meanwatch/schemas"
)

// Calendar writes times as a person would say them in a sentence: "14 March", or "day 44".
type Calendar struct {
	axis Axis
	// noun comes before a number, and layout writes a date. One of them is empty.
	noun, layout string
}

const dayAndMonth = "2 January"

// NewCalendar returns the calendar for times from lo to hi. If numbers come from a column that is
// named for what they count, such as day, it calls them that.
func NewCalendar(axis Axis, lo, hi float64, column string) Calendar {
	c := Calendar{axis: axis}
	if axis.Kind != schemas.AxisTimestamp || math.Max(-lo, hi) >= farthestDate {
		c.noun = axis.Noun()
		counted := strings.TrimSuffix(strings.ToLower(column), "s")
		if axis.Kind == schemas.AxisNumber && slices.Contains([]string{"hour", "day", "week", "month", "year", "cycle"}, counted) {
			c.noun = counted
		}
		return c
	}
	c.layout = dayAndMonth
	switch span := hi - lo; {
	case span > 300*secondsPerDay:
		c.layout += " 2006"
	case span < 2*60*60:
		c.layout += " 15:04:05"
	case span < 7*secondsPerDay:
		c.layout += " 15:04"
	}
	return c
}

// Time writes one time.
func (c Calendar) Time(t float64) string {
	if c.layout == "" {
		return c.noun + " " + c.axis.Time(t)
	}
	return c.instant(t).Format(c.layout)
}

func (c Calendar) instant(t float64) time.Time {
	return time.Unix(int64(math.Round(t)), 0).In(c.axis.Zone)
}

// Range writes a time and the range around it: "14 March (13 to 15)". It leaves out the day, the month
// or the year if both ends share it, and the whole range if its ends would read the same.
func (c Calendar) Range(t, lo, hi float64) string {
	write := c.axis.Time
	if c.layout != "" {
		same := func(layout string) bool {
			return c.instant(lo).Format(layout) == c.instant(hi).Format(layout)
		}
		layout := c.layout
		_, clock, hasClock := strings.Cut(layout, " 15")
		switch {
		case hasClock && same(time.DateOnly):
			layout = "15" + clock // only the time of day
		case !hasClock && same("2006-01"):
			layout = "2" // only the day of the month
		case !hasClock && same("2006"):
			layout = dayAndMonth
		}
		write = func(t float64) string { return c.instant(t).Format(layout) }
	}
	if write(lo) == write(hi) {
		return c.Time(t)
	}
	return fmt.Sprintf("%s (%s to %s)", c.Time(t), write(lo), write(hi))
}
