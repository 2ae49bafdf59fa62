package config

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"time"
	_ "time/tzdata" // zones must work in an image without a zone database

	"github.com/meanwatch/meanwatch/sufficient"
)

// Duration is a length of time: 500ms, 10s, 1h30m, 7d or 2w.
type Duration struct{ time.Duration }

// longUnit matches a number of days or weeks, which time.ParseDuration does not read.
var longUnit = regexp.MustCompile(`[0-9.]+[dw]`)

// Parse reads a duration.
func (d *Duration) Parse(text string) (err error) {
	inHours := longUnit.ReplaceAllStringFunc(text, func(part string) string {
		count, err := strconv.ParseFloat(part[:len(part)-1], 64)
		if err != nil {
			return part
		}
		if part[len(part)-1] == 'w' {
			count *= 7
		}
		return strconv.FormatFloat(24*count, 'f', -1, 64) + "h"
	})
	d.Duration, err = time.ParseDuration(inHours)
	if err != nil || d.Duration < 0 {
		return fmt.Errorf("%q is not a duration such as 500ms, 10s, 1h30m or 7d", text)
	}
	return nil
}

// Extent is a length on the time axis. Value is in seconds if it was written as a duration.
type Extent struct {
	Value      float64
	IsDuration bool
}

// Parse reads a positive number or duration.
func (e *Extent) Parse(text string) error {
	var m Moment
	if err := m.Parse(text); err != nil || m.date != "" || m.value <= 0 {
		return fmt.Errorf("%q is neither a positive number nor a duration such as 90d", text)
	}
	*e = Extent{Value: m.value, IsDuration: m.isDuration}
	return nil
}

// Moment is a place on the time axis: a number, a date, or an age written as a duration.
type Moment struct {
	// value is the number, or the duration in seconds.
	value      float64
	isDuration bool
	// A date is kept as it was written, with its layout, because the zone is another setting that may be read later.
	date, layout string
}

// Parse reads a number, a duration, or an ISO 8601 date with or without a time.
func (m *Moment) Parse(text string) error {
	var d Duration
	if number, err := strconv.ParseFloat(text, 64); err == nil && math.Abs(number) <= MaxTime {
		*m = Moment{value: number}
		return nil
	}
	if d.Parse(text) == nil {
		*m = Moment{value: d.Seconds(), isDuration: true}
		return nil
	}
	for _, layout := range []string{time.DateOnly, time.RFC3339, "2006-01-02T15:04:05", time.DateTime, "2006-01-02T15:04", "2006-01-02 15:04"} {
		if _, err := time.Parse(layout, text); err == nil {
			*m = Moment{date: text, layout: layout}
			return nil
		}
	}
	return fmt.Errorf("%q is not a number, a date such as 2026-03-01, or an age such as 90d", text)
}

// MaxTime bounds the size of a numeric time.
const MaxTime = 1e18

// Bounds returns the fixed domain, if there is one: dates in Unix seconds, and durations in days.
func (t Time) Bounds() (lo, hi float64, fixed bool) {
	if t.Domain == nil {
		return 0, 0, false
	}
	var ends [2]float64
	for i, m := range t.Domain {
		ends[i] = m.value
		switch {
		case m.isDuration:
			ends[i] /= 24 * 60 * 60
		case m.date != "":
			instant, _ := time.ParseInLocation(m.layout, m.date, t.Zone.Location) // Parse has read it once
			ends[i] = float64(instant.UnixMicro()) / 1e6
		}
	}
	return ends[0], ends[1], true
}

// Dated reports whether the domain is given in dates.
func (t Time) Dated() bool { return t.Domain != nil && t.Domain[0].date != "" }

// Zone is a time zone.
type Zone struct{ *time.Location }

// Parse reads an IANA name.
func (z *Zone) Parse(text string) (err error) {
	z.Location, err = time.LoadLocation(text)
	// Local is refused because it differs between machines, and a look must not.
	if err != nil || text == "Local" {
		return fmt.Errorf("%q is not a zone such as UTC or Europe/Paris", text)
	}
	return nil
}

// Time describes the time axis.
type Time struct {
	Domain []Moment `key:"domain" length:"2" doc:"A fixed span: two numbers or dates, or with origin two ages. Visits outside it do not count."`
	Window Extent   `key:"window" doc:"A sliding window in event time: a duration for timestamps, or a number."`
	Quorum int      `key:"quorum" default:"3" min:"1" max:"1000" doc:"How many subjects must reach a time before the window moves there."`
	Origin string   `key:"origin" default:"none" words:"none first_visit" doc:"With first_visit, time is each subject's age: in days, if visits have timestamps."`
	Zone   Zone     `key:"zone" default:"UTC" doc:"The zone of dates that name none, such as Europe/Paris."`
	Format string   `key:"format" doc:"How files spell dates: dmy, mdy, ymd, unix, unix_ms, excel, or a pattern such as %d/%m/%Y."`

	Step     string `key:"step" doc:"For files that give only a start: the time between rows, as a duration or as a name above the header."`
	Restarts string `key:"restarts" words:"continue replace" doc:"For times that are counts, such as cycles. With continue, a count that falls back in a subject's files is read on from its last value. Left out: replace, with a warning."`
}

// Ages reports whether time counts from each subject's first visit.
func (t Time) Ages() bool { return t.Origin == "first_visit" }

// NewWindow returns the sliding window before any visit. Its length is zero if none is set.
func (t Time) NewWindow() sufficient.Window {
	return sufficient.Window{Length: t.Window.Value, Quorum: t.Quorum}
}
