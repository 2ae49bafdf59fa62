package starter

import (
	"fmt"
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/sufficient"
)

// paddingWarnings warns of curves that seem to be padded with zeros to a common length. Such curves differ in length,
// jump to zero at their end, and are hardly ever zero before it. Days of steps or of sunlight have other zeros too.
func paddingWarnings(sample sufficient.Sample, m config.Monitor) []string {
	const leastPadded, leastJump, mostOtherZeros = 3, 3, 0.1
	if m.Series.Zeros == "keep" {
		return nil
	}
	var e curveEnds
	for _, profile := range sample.Profiles {
		for curve := range slices.Chunk(profile, max(1, len(profile)/max(1, len(m.Profile.Channels)))) {
			e.add(curve)
		}
	}
	if e.padded < leastPadded || !e.lengthsDiffer || float64(e.otherZeros) > mostOtherZeros*float64(e.padded) {
		return nil
	}
	if meanJump, meanStep := e.jumps/float64(e.padded), e.steps/float64(e.stepCount); meanJump < leastJump*meanStep {
		return nil
	}
	return []string{fmt.Sprintf("%d of %d curves jump to zero and end in zeros, which are read as values; "+
		"if short curves were padded, list 0 in profile.missing_values, and otherwise set series.zeros to keep", e.padded, e.curves)}
}

// curveEnds sums up how curves end. A curve's length is the number of its points before any final zeros.
type curveEnds struct {
	// padded counts the curves that end in zeros, and otherZeros the zeros that come before a curve's end.
	curves, padded, otherZeros int
	lastLength                 int
	lengthsDiffer              bool
	// jumps sums the sizes of the last values before final zeros. steps sums those of stepCount changes from point to point.
	jumps, steps float64
	stepCount    int
}

// add counts a curve, unless it is too short to have a shape.
func (e *curveEnds) add(curve []float64) {
	const leastLength = 3
	length := len(curve)
	for length > 0 && curve[length-1] == 0 {
		length--
	}
	if length < leastLength {
		return
	}
	e.lengthsDiffer = e.lengthsDiffer || e.curves > 0 && length != e.lastLength
	e.lastLength = length
	e.curves++
	if length < len(curve) {
		e.padded++
		e.jumps += math.Abs(curve[length-1])
	}
	for i, value := range curve[:length] {
		if value == 0 {
			e.otherZeros++
		}
		if i > 0 {
			e.steps += math.Abs(value - curve[i-1])
			e.stepCount++
		}
	}
}
