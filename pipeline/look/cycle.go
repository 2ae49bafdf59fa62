package look

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/schemas"
)

const (
	// A cycle is cut into at least fewestPhases and at most mostPhases.
	fewestPhases = 7
	mostPhases   = 2016
	// centredPhases is the shift that puts the middle of a phase, and not its start, at each whole multiple of its length.
	centredPhases = -0.5
)

// clockSlots are the lengths, in seconds, that a phase of a cycle on the clock may have.
var clockSlots = []float64{day, 12 * 3600, 8 * 3600, 6 * 3600, 4 * 3600, 3 * 3600, 2 * 3600, 3600, 1800, 1200, 900, 600, 300, 120, 60}

// phases returns each visit's phase in a cycle, and its place within that phase from 0 to 255, and the
// number of phases. If the cycle does not fit the visits' times, misfit says why.
//
// A phase is about as long as the time between a subject's visits. So daily visits are compared with
// those on the same day of the week, and hourly ones with those in the same hour of the week.
func (c counted) phases(cycle config.Extent) (phases []uint16, places []uint8, count int, misfit string) {
	onClock := c.Kind == schemas.AxisTimestamp || c.Kind == schemas.AxisAgeDays
	times, interval := c.Times, c.fleet.Interval()
	switch {
	case onClock && !cycle.IsDuration:
		return nil, nil, 0, fmt.Sprintf("cycle is the plain number %g, and the visits have timestamps; write a duration such as 7d", cycle.Value)
	case !onClock && cycle.IsDuration && times[0] < longAfter1970:
		return nil, nil, 0, "cycle is a duration, and the visits' times are plain numbers; write it as a number in their unit, such as 7 for a week of days"
	case c.Kind == schemas.AxisAgeDays:
		times, interval = scaled(times, day), interval*day
	case cycle.IsDuration:
		times = clockTimes(times, c.Zone)
	}
	count = phaseCount(cycle, interval, times)
	slot := cycle.Value / float64(count)
	shift := phaseShift(times, slot)
	if c.Noun() == "age" {
		// Ages count from a visit, so the later visits' ages bunch around whole phases.
		shift = centredPhases
	}
	phases, places = make([]uint16, len(times)), make([]uint8, len(times))
	for i, t := range times {
		slots := t/slot - shift
		places[i] = uint8(min(255, 256*(slots-math.Floor(slots))))
		phase := math.Mod(math.Floor(slots), float64(count))
		if phase < 0 {
			phase += float64(count)
		}
		phases[i] = uint16(phase)
	}
	irregular := slices.Min(places) != slices.Max(places)
	spansTwoCycles := times[len(times)-1]-times[0] >= 2*(cycle.Value-slot)
	if irregular && !spansTwoCycles {
		return nil, nil, 0, "the visits come at any time within the cycle, and its shape cannot be told from a change until they span two turns of it"
	}
	return phases, places, count, ""
}

func scaled(values []float64, factor float64) []float64 {
	out := make([]float64, len(values))
	for i, value := range values {
		out[i] = factor * value
	}
	return out
}

// clockTimes turns Unix seconds into seconds on a zone's clock, so that daylight saving does not shift the cycle.
func clockTimes(times []float64, zone *time.Location) []float64 {
	out := make([]float64, len(times))
	for i, t := range times {
		_, offset := time.Unix(int64(math.Floor(t)), 0).In(zone).Zone()
		out[i] = t + float64(offset)
	}
	return out
}

// phaseCount returns the number of phases to cut a cycle into, given the usual time between a subject's visits.
func phaseCount(cycle config.Extent, interval float64, times []float64) int {
	// jitter allows for visits that come a little more often than they are meant to.
	const jitter = 1.25
	// longestOnClock is the longest cycle whose phases are taken from clockSlots.
	const longestOnClock = 62 * day
	wanted := float64(fewestPhases)
	if interval > 0 {
		wanted = min(max(wanted, cycle.Value/interval), mostPhases)
	}
	whole := func(value float64) bool { return value == math.Trunc(value) }
	if cycle.IsDuration && cycle.Value <= longestOnClock {
		for _, slot := range clockSlots {
			if count := cycle.Value / slot; whole(count) && count*jitter >= wanted && count <= mostPhases {
				return int(count)
			}
		}
	}
	// Whole numbers that count days or months are phases as they are, however many visits are missing.
	const mostCounted = 60
	fractional := func(t float64) bool { return !whole(t) }
	if !cycle.IsDuration && whole(cycle.Value) && cycle.Value <= mostCounted && !slices.ContainsFunc(times, fractional) {
		return int(cycle.Value)
	}
	return int(math.Round(wanted))
}

// phaseShift returns where phases begin, as a share of their length. That is on the hour or at
// midnight, unless the visits bunch there: a stamp a second early must not fall into another phase.
func phaseShift(times []float64, slot float64) float64 {
	const sampled, bunched = 1024, 0.8
	count := min(sampled, len(times))
	// nearStart is 1 if every visit is at the start of a phase, and about 0 if the visits are spread evenly.
	nearStart := 0.0
	for i := range count {
		_, place := math.Modf(times[i*len(times)/count] / slot)
		nearStart += math.Cos(2*math.Pi*place) / float64(count)
	}
	if nearStart > bunched {
		return centredPhases
	}
	return 0
}
