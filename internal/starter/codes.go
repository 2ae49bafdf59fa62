package starter

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/meanwatch/meanwatch/sufficient"
)

// knownCodes are numbers that loggers write in place of a reading.
var knownCodes = []float64{-99, -99.9, -99.99, -999, -999.25, -999.9, -999.99, -9999, -9999.9, -99999, -999999, -32768, -32767,
	999, 999.9, 9999, 9999.9, 99999, 999999, 32767, 65535}

// missingCodes returns the known codes that a sample holds and that cannot be readings, since hardly
// any other value is near them. A code that fills most of one point is taken for that point's level.
func missingCodes(sample sufficient.Sample) (codes []string) {
	for _, code := range codesIn(sample) {
		var count, near int
		atPoint := make([]int, len(sample.Profiles[0]))
		for _, profile := range sample.Profiles {
			for point, value := range profile {
				switch {
				case value == code:
					count++
					atPoint[point]++
				case math.Abs(value-code) < math.Abs(code)/2:
					near++
				}
			}
		}
		if count > 10*near && 2*slices.Max(atPoint) < len(sample.Profiles) {
			codes = append(codes, strconv.FormatFloat(code, 'f', -1, 64))
		}
	}
	return codes
}

// CodeWarnings warns of codes for "no reading" that visits hold as values.
func CodeWarnings(state *sufficient.State) (warnings []string) {
	for _, code := range missingCodes(state.Sample(false)) {
		warnings = append(warnings, fmt.Sprintf(`%s is read as a value, but it is a common code for "no reading" and lies far from all others; `+
			"if it is one, list it in profile.missing_values", code))
	}
	return warnings
}

// codesIn returns the known codes that a sample holds, in one quick pass.
func codesIn(sample sufficient.Sample) []float64 {
	held := map[float64]bool{}
	for _, profile := range sample.Profiles {
		for _, value := range profile {
			if (value <= -99 || value >= 999) && slices.Contains(knownCodes, value) {
				held[value] = true
			}
		}
	}
	return slices.DeleteFunc(slices.Clone(knownCodes), func(code float64) bool { return !held[code] })
}
