package starter

import (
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
	for _, code := range knownCodes {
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
