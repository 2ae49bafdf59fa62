package rhythm

import (
	"slices"

	"github.com/meanwatch/meanwatch/sufficient"
)

// fleetClock returns the fleet clock's reading at each of some sorted times. That clock runs with event time, except
// that a pause of the whole fleet counts as longestPause at most. Otherwise the first units to report after a
// holiday would make all the others look silent.
func fleetClock(times []float64, longestPause float64) []float64 {
	clock := make([]float64, len(times))
	for i := 1; i < len(times); i++ {
		clock[i] = clock[i-1] + min(times[i]-times[i-1], longestPause)
	}
	return clock
}

// newestTime returns the time that the fleet has reached. That is the latest time that a quorum of subjects has
// reached, or a later one that two subjects have reached by steps of about their usual length. So one unit with a
// wrong clock cannot move it, but the last two units that still report can.
func newestTime(s sufficient.Sample, quorum int) float64 {
	window := sufficient.Window{Quorum: quorum}
	window.ObserveSample(s)
	reached := window.Reached()

	// progress follows a subject up to the quorum's time, and beyond it for as long as it makes no jump.
	type progress struct {
		started          bool
		last, longestGap float64
	}
	subjects := make([]progress, len(s.Subjects))
	for visit, time := range s.Times {
		p := &subjects[s.Subject[visit]]
		switch {
		case time <= reached && p.started:
			p.last, p.longestGap = time, max(p.longestGap, time-p.last)
		case time <= reached:
			p.started, p.last = true, time
		case p.started && time-p.last <= outageFactor*p.longestGap:
			p.last = time
		}
	}
	var ahead []float64
	for _, p := range subjects {
		if p.started && p.last > reached {
			ahead = append(ahead, p.last)
		}
	}
	if len(ahead) < 2 {
		return reached
	}
	slices.Sort(ahead)
	return ahead[len(ahead)-2]
}
