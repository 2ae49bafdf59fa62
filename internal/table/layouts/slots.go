package layouts

import (
	"math"
	"time"

	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/missing"
)

// leastCoverage is the share of a slot that readings must cover for their amount to be scaled up to the whole slot.
const leastCoverage = 0.9

// slotOf returns the slot of a reading within its period.
func (se *series) slotOf(r *reading) int {
	_, offset := se.locate(r.time)
	return min(int((float64(offset)+0.5)*float64(se.slots)/float64(se.period)), se.slots-1)
}

// slotSeconds returns the length of a slot.
func (se *series) slotSeconds() float64 { return se.options.Period.Seconds() / float64(se.slots) }

// average puts the mean of each slot's readings into one channel's profile.
func (se *series) average(profile []float64, readings periodRows) {
	counts := make([]int, len(profile))
	for _, r := range readings {
		slot := se.slotOf(r)
		if math.IsNaN(r.value) {
			// A slot with no other reading keeps this NaN, whose bits tell a reject which setting ruled the value out.
			if counts[slot] == 0 && missing.Marked(r.value) {
				profile[slot] = r.value
			}
			continue
		}
		counts[slot]++
		if counts[slot] == 1 {
			profile[slot] = r.value
			continue
		}
		profile[slot] += r.value/float64(counts[slot]) - profile[slot]/float64(counts[slot])
		if !se.inRepeatedHour(r.time) {
			se.notes.Once("readings that fall in one slot of %v were averaged", se.options.Period/time.Duration(se.slots))
		}
	}
}

// sum puts the sum of each slot's readings into one channel's profile. If readings come at a regular step, a slot that
// lacks a few is scaled up. One that lacks more stays missing, since its sum would be too low.
func (se *series) sum(profile []float64, readings periodRows) {
	sums, counts := make([]float64, len(profile)), make([]float64, len(profile))
	for _, r := range readings {
		slot := se.slotOf(r)
		if math.IsNaN(r.value) {
			if missing.Marked(r.value) {
				profile[slot] = r.value
			}
			continue
		}
		// The two passes through an hour that the clocks repeat count half each.
		weight := 1.0
		if se.inRepeatedHour(r.time) {
			weight = 0.5
		}
		sums[slot] += weight * r.value
		counts[slot] += weight
	}
	step := regularStep(readings)
	for slot, count := range counts {
		switch expected := se.slotSeconds() / step; {
		case count == 0:
		case step == 0:
			profile[slot] = sums[slot]
		case expected < leastCoverage:
			se.note("long epoch", readings[0], "the readings come less often than the slots, so their sums cannot be placed; lower profile.points")
		case count >= leastCoverage*expected:
			profile[slot] = sums[slot] * max(1, math.Round(expected)/count)
		}
	}
}

// regularStep returns the gap in seconds that most of a period's readings keep, or 0 if they come at any time.
func regularStep(readings periodRows) float64 {
	times := make([]float64, len(readings))
	for i, r := range readings {
		times[i] = r.time
	}
	step, regular := cells.MedianGap(map[int][]float64{0: times}), 0
	for i := 1; i < len(times); i++ {
		if sameStep(times[i]-times[i-1], step) {
			regular++
		}
	}
	if 2*regular < len(times) {
		return 0
	}
	return step
}
