// Package display writes results for people.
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

// Time writes a time to about a thousandth of the span.
func (a Axis) Time(t float64) string {
	const day = 24 * 60 * 60
	if a.Kind == schemas.AxisTimestamp && math.Abs(t) < 1e13 {
		layout := time.DateTime
		if a.Span >= 20*day {
			layout = time.DateOnly
		}
		return time.Unix(int64(math.Round(t)), 0).In(a.Zone).Format(layout)
	}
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
