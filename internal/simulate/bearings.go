package simulate

import (
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/meanwatch/meanwatch/arrowio"
)

// Bearings is the demo's fleet: vibration spectra from 0 to 940 Hz, in which a peak at 620 Hz
// begins to grow on day BearingOnset, faster in some units than in others.
type Bearings struct {
	rng   *rand.Rand
	start time.Time
	units []bearing
}

// The demo's timeline, in days, and the length of its spectra.
const (
	BearingOnset  = 60
	BearingDays   = 240
	BearingPoints = 48
)

type bearing struct{ level, tilt, wear float64 }

// NewBearings returns a fleet whose first day begins at start.
func NewBearings(start time.Time) *Bearings {
	b := &Bearings{rng: rand.New(rand.NewPCG(1, 1)), start: start}
	for range 150 {
		b.units = append(b.units, bearing{level: 0.06 * b.rng.NormFloat64(), tilt: 0.06 * b.rng.NormFloat64(), wear: math.Exp(0.5 * b.rng.NormFloat64())})
	}
	return b
}

// Day returns the visits of one day. Each unit reports about every twelve days.
func (b *Bearings) Day(day int) (rows []arrowio.Row) {
	peak := func(hz, at, width float64) float64 { return math.Exp(-(hz - at) * (hz - at) / (2 * width * width)) }
	for i, unit := range b.units {
		if b.rng.IntN(12) != 0 {
			continue
		}
		age := float64(day) + b.rng.Float64()
		fault := 3 * unit.wear * math.Pow(max(0, age-BearingOnset)/(BearingDays-BearingOnset), 1.3)
		row := arrowio.Row{Subject: fmt.Sprintf("bearing-%03d", i+1), Time: float64(b.start.Unix()) + math.Round(age*24*60*60), Dated: true}
		for point := range BearingPoints {
			hz := 20 * float64(point)
			healthy := 0.6 + 2*peak(hz, 120, 35) + 0.9*peak(hz, 360, 45)
			row.Profile = append(row.Profile, healthy+unit.level+unit.tilt*(hz/940-0.5)+fault*peak(hz, 620, 50)+0.1*b.rng.NormFloat64())
		}
		rows = append(rows, row)
	}
	return rows
}
