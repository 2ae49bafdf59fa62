package look

import "math"

// levelPoints is the most points in a level, which is a mean profile that the alert rule stores. A longer profile
// is sampled at evenly spaced points.
const levelPoints = 2048

// OldestLevel returns the mean profile of the oldest quarter of the look's visits, or nil if it has none.
func (r Result) OldestLevel() []float64 {
	if r.pool == nil {
		return nil
	}
	return levelOf(r.pool.Profiles[:(len(r.pool.Profiles)+3)/4])
}

// DistanceFrom returns how far the mean of the newest quarter of the visits is from an earlier look's
// [Result.OldestLevel], in the units of an effect. It is infinite if the two cannot be compared.
func (r Result) DistanceFrom(level []float64) float64 {
	if r.pool == nil || len(level) != min(r.pool.Points(), levelPoints) {
		return math.Inf(1)
	}
	squares, measure := 0.0, 0.0
	for i, value := range levelOf(r.pool.Profiles[3*len(r.pool.Profiles)/4:]) {
		u := i * r.pool.Points() / len(level)
		if scale := r.pool.Scale[u]; scale > 0 {
			difference := (value - level[i]) * scale
			squares += r.pool.Measure[u] * difference * difference
			measure += r.pool.Measure[u]
		}
	}
	if measure == 0 {
		return math.Inf(1)
	}
	return math.Sqrt(squares / measure)
}

// levelOf returns the mean of some profiles, at levelPoints points at most.
func levelOf(profiles [][]float64) []float64 {
	points := len(profiles[0])
	level := make([]float64, min(points, levelPoints))
	for _, profile := range profiles {
		for i := range level {
			level[i] += profile[i*points/len(level)] / float64(len(profiles))
		}
	}
	return level
}
