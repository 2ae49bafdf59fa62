package simulate

import (
	"fmt"
	"iter"
	"math"
	"math/rand/v2"
	"time"

	"github.com/meanwatch/meanwatch/arrowio"
)

// Bearings is the demo's fleet: vibration spectra from 0 to 940 Hz, in mm/s. Each unit has a level
// of its own, and all run slower at weekends. On day BearingOnset, the faulty ones get a peak at 620 Hz.
type Bearings struct {
	rng   *rand.Rand
	start time.Time
	units []bearing
}

// The demo's timeline in days, the size of its fleet, and the length of its spectra.
const (
	BearingOnset  = 60
	BearingDays   = 150
	BearingUnits  = 150
	BearingPoints = 48
)

// hertzPerPoint is the spacing of a spectrum.
const hertzPerPoint = 20

// bearing is one unit. fault is the height of its new peak, or 0.
type bearing struct{ level, tilt, fault float64 }

// NewBearings returns a fleet whose first day begins at start, and whose first units are faulty.
// Fleets that differ only in how many are faulty share their times and noise.
func NewBearings(start time.Time, faulty int, seed uint64) *Bearings {
	b := &Bearings{rng: rand.New(rand.NewPCG(seed, 1)), start: start}
	for i := range BearingUnits {
		unit := bearing{level: 0.06 * b.rng.NormFloat64(), tilt: 0.06 * b.rng.NormFloat64(), fault: 1.5 * math.Exp(0.2*b.rng.NormFloat64())}
		if i >= faulty {
			unit.fault = 0
		}
		b.units = append(b.units, unit)
	}
	return b
}

// BearingStart returns the last Monday from which the whole timeline has passed by now.
// So every demo has its weekends on the same days of the timeline, and gives the same numbers.
func BearingStart(now time.Time) time.Time {
	const week = 7 * 24 * time.Hour
	return now.UTC().AddDate(0, 0, -BearingDays).Truncate(week) // Go's zero time is a Monday.
}

// BearingLabels names the points of a spectrum.
func BearingLabels() []string {
	labels := make([]string, BearingPoints)
	for point := range labels {
		labels[point] = fmt.Sprint(hertzPerPoint*point, " Hz")
	}
	return labels
}

// BearingWeeks yields the first ten weeks of a fleet that starts on 6 January 2025.
func BearingWeeks(faulty int, seed uint64) iter.Seq[arrowio.Row] {
	return func(yield func(arrowio.Row) bool) {
		fleet := NewBearings(time.Date(2025, time.January, 6, 0, 0, 0, 0, time.UTC), faulty, seed)
		for day := range 70 {
			for _, row := range fleet.Day(day) {
				if !yield(row) {
					return
				}
			}
		}
	}
}

// Day returns the visits of one day. Days are drawn in order. Each unit reports on about every second day.
func (b *Bearings) Day(day int) (rows []arrowio.Row) {
	peak := func(hz, at, width float64) float64 { return math.Exp(-(hz - at) * (hz - at) / (2 * width * width)) }
	date, load := b.start.AddDate(0, 0, day), 1.0
	if date.Weekday() == time.Saturday || date.Weekday() == time.Sunday {
		load = 0.8
	}
	for i, unit := range b.units {
		if b.rng.IntN(2) != 0 {
			continue
		}
		row := arrowio.Row{Subject: fmt.Sprintf("bearing-%03d", i+1), Time: float64(date.Unix()), Dated: true}
		for point := range BearingPoints {
			hz := float64(hertzPerPoint * point)
			value := 0.6 + load*(2*peak(hz, 120, 35)+0.9*peak(hz, 360, 45)) + unit.level + unit.tilt*(hz/940-0.5) + 0.1*b.rng.NormFloat64()
			if day >= BearingOnset {
				value += unit.fault * peak(hz, 620, 50)
			}
			row.Profile = append(row.Profile, math.Round(value*1000)/1000)
		}
		rows = append(rows, row)
	}
	return rows
}
