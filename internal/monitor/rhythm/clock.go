package rhythm

import (
	"slices"

	"github.com/meanwatch/meanwatch/sufficient"
)

// fleetClock returns a reading for each of some sorted times, of a clock that stands still once the
// whole fleet has paused for longestPause. After a holiday, the first units back must not make the others look silent.
func fleetClock(times []float64, longestPause float64) []float64 {
	clock := make([]float64, len(times))
	for i := 1; i < len(times); i++ {
		clock[i] = clock[i-1] + min(times[i]-times[i-1], longestPause)
	}
	return clock
}

// newestTime returns the latest time that a quorum of subjects has reached, or that two subjects have
// reached without a jump. So one wild clock cannot move it, and two survivors can.
func newestTime(s sufficient.Sample, quorum int) float64 {
	window := sufficient.Window{Quorum: quorum}
	window.ObserveSample(s)
	reached := window.Reached()

	type leader struct {
		started          bool
		last, longestGap float64
	}
	leaders := make([]leader, len(s.Subjects))
	for visit, time := range s.Times {
		l := &leaders[s.Subject[visit]]
		switch {
		case time <= reached && l.started:
			l.last, l.longestGap = time, max(l.longestGap, time-l.last)
		case time <= reached:
			l.started, l.last = true, time
		case l.started && time-l.last <= outageFactor*l.longestGap:
			l.last = time
		}
	}
	var ahead []float64
	for _, l := range leaders {
		if l.started && l.last > reached {
			ahead = append(ahead, l.last)
		}
	}
	if len(ahead) < 2 {
		return reached
	}
	slices.Sort(ahead)
	return ahead[len(ahead)-2]
}
