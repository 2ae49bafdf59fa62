// Package display writes results as text for people. [Look] prints a look's summary, and [Alert],
// [Reject] and [Test] each give one line. [Axis] and [Calendar] write times, and [Plain] makes text
// from the input safe for a terminal.
package display

import (
	"math"
	"strconv"
	"time"

	"github.com/meanwatch/meanwatch/schemas"
)

// Axis writes times as their sender would.
type Axis struct {
	// Kind is one of the values of [schemas.Summary.TimeAxis].
	Kind string
	Zone *time.Location
	// Span is the domain's length, which sets the precision.
	Span float64
}

// AxisOf returns a look's axis.
func AxisOf(s schemas.Summary) Axis {
	zone, err := time.LoadLocation(s.Zone)
	if err != nil {
		zone = time.UTC
	}
	axis := Axis{Kind: s.TimeAxis, Zone: zone}
	if len(s.Domain) == 2 {
		axis.Span = s.Domain[1] - s.Domain[0]
	}
	return axis
}

const secondsPerDay = 24 * 60 * 60

// farthestDate is the greatest size of a time, in Unix seconds, that is written as a date.
const farthestDate = 1e13

// Time writes a number to about a thousandth of the span, and a timestamp to the second or the day.
func (a Axis) Time(t float64) string {
	if a.Kind == schemas.AxisTimestamp && math.Abs(t) < farthestDate {
		layout := time.DateTime
		if a.Span >= 20*secondsPerDay {
			layout = time.DateOnly
		}
		return time.Unix(int64(math.Round(t)), 0).In(a.Zone).Format(layout)
	}
	// The step is a power of ten, and at most 1. Without a span it is 0, and nothing is rounded.
	if step := math.Pow(10, min(0, math.Floor(math.Log10(a.Span))-3)); step > 0 {
		t = math.Round(t/step) * step
	}
	text := strconv.FormatFloat(t, 'g', 13, 64)
	if a.Kind == schemas.AxisAgeDays {
		text += " days"
	}
	return text
}

// Noun returns what a place on the axis is called.
func (a Axis) Noun() string {
	if a.Kind == schemas.AxisAge || a.Kind == schemas.AxisAgeDays {
		return "age"
	}
	return "time"
}
