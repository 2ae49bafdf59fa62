package cells

import (
	"math"
	"slices"
	"time"
)

// SecondsOf returns an instant in Unix seconds, to the microsecond.
func SecondsOf(t time.Time) float64 { return float64(t.UnixMicro()) / 1e6 }

// InstantOf is the inverse of [SecondsOf].
func InstantOf(seconds float64) time.Time {
	whole, fraction := math.Modf(seconds)
	return time.Unix(int64(whole), int64(math.Round(fraction*1e6))*1e3).UTC()
}

// WallOf returns the wall time of an instant: what the zone's clocks show then, as a time in UTC.
func WallOf(instant time.Time, zone *time.Location) time.Time {
	_, offset := instant.In(zone).Zone()
	return instant.UTC().Add(time.Duration(offset) * time.Second)
}

// MedianGap returns the median step between the distinct times of each list, or 0 if there is none.
// It sorts the lists.
func MedianGap[K comparable](times map[K][]float64) float64 {
	var gaps []float64
	for _, list := range times {
		slices.Sort(list)
		for i := 1; i < len(list); i++ {
			if gap := list[i] - list[i-1]; gap > 0 {
				gaps = append(gaps, gap)
			}
		}
	}
	if gaps == nil {
		return 0
	}
	slices.Sort(gaps)
	return gaps[(len(gaps)-1)/2]
}
