package missing

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// This file finds values that seem to be codes for "no reading", though no setting lists them.

// knownCodes are numbers that loggers write in place of a reading.
var knownCodes = []float64{-99, -99.9, -99.99, -999, -999.25, -999.9, -999.99, -9999, -9999.9, -99999, -999999, -32768, -32767,
	999, 999.9, 9999, 9999.9, 99999, 999999, 32767, 65535,
	-127, -6999, -7999, -327.68, 327.67, -888, -8888, -3276.8, 3276.7, 6553.5, -2147483648, 2147483647, 4294967295, 1e20, -1e30, 1e30, 1e36, 9.96921e36, 9.9e37, -3.4028235e38, 3.4028235e38}

// Codes returns the known codes that profiles hold and that cannot be readings, since hardly
// any other value but a code is near them. A code that fills most of one point is taken for that point's level,
// unless it is a negative one of nines, as a failed sensor gives.
func Codes(profiles [][]float64) (codes []string) {
	held := codesIn(profiles)
	for _, code := range held {
		var count, near int
		atPoint := make([]int, len(profiles[0]))
		for _, profile := range profiles {
			for point, value := range profile {
				switch {
				case value == code:
					count++
					atPoint[point]++
				case math.Abs(value-code) < math.Abs(code)/2 && !slices.Contains(held, value):
					near++
				}
			}
		}
		if count > 10*near && (2*slices.Max(atPoint) < len(profiles) || isNines(code)) {
			codes = append(codes, spellCode(code))
		}
	}
	return codes
}

// isNines reports whether a code is -999, -9999 or the like.
func isNines(code float64) bool { return code <= -999 && strings.Trim(spellCode(code), "-9.") == "" }

// spellCode writes a code as a person would put it in profile.missing_values.
func spellCode(code float64) string {
	if math.Abs(code) >= 1e15 {
		return strconv.FormatFloat(code, 'g', -1, 64)
	}
	return strconv.FormatFloat(code, 'f', -1, 64)
}

// CodeWarnings warns of codes for "no reading" that profiles hold as values.
func CodeWarnings(profiles [][]float64) (warnings []string) {
	const remedy = "if it is one, list it in profile.missing_values"
	for _, code := range Codes(profiles) {
		warnings = append(warnings, code+` is read as a value, but it is a common code for "no reading" and lies far from all others; `+remedy)
	}
	if warnings != nil {
		return warnings
	}
	for _, sign := range []float64{-1, 1} {
		for _, code := range strayExtremes(profiles, sign) {
			warnings = append(warnings, fmt.Sprintf(`%s is read as a value, but it keeps coming and lies apart from all others, as a code for "no reading" does; %s`,
				spellCode(code), remedy))
		}
	}
	return warnings
}

// strayExtremes returns the few highest values, or with a sign of -1 the lowest, if they behave as codes do.
// Each such value is not zero, comes several times, and fills less than half of any point. Together they lie
// further from the other values than those spread, or a single one is the only negative value.
func strayExtremes(profiles [][]float64, sign float64) (codes []float64) {
	const mostCodes, leastDistinct = 3, 10
	// These are the highest distinct values in falling order, and the lowest, all times sign.
	var tops []float64
	bottom := math.Inf(1)
	for _, profile := range profiles {
		for _, value := range profile {
			value *= sign
			bottom = min(bottom, value)
			if len(tops) == leastDistinct && value <= tops[leastDistinct-1] {
				continue
			}
			if i, known := slices.BinarySearchFunc(tops, value, func(a, b float64) int { return cmp.Compare(b, a) }); !known {
				tops = slices.Insert(tops, i, value)[:min(len(tops)+1, leastDistinct)]
			}
		}
	}
	if len(tops) < leastDistinct {
		return nil
	}
	for i, top := range tops[:mostCodes] {
		if top == 0 || !recursHereAndThere(profiles, top*sign) {
			return nil
		}
		codes = append(codes, top*sign)
		next := tops[i+1]
		onlyNegative := i == 0 && sign < 0 && top >= 1 && next <= 0
		if top-next > next-bottom || onlyNegative {
			return codes
		}
	}
	return nil
}

// recursHereAndThere reports whether a value comes several times, and fills less than half of any point.
func recursHereAndThere(profiles [][]float64, code float64) bool {
	const leastCount = 3
	count, atPoint := 0, make([]int, len(profiles[0]))
	for _, profile := range profiles {
		for point, value := range profile {
			if value == code {
				count++
				atPoint[point]++
			}
		}
	}
	return count >= leastCount && 2*slices.Max(atPoint) < len(profiles)
}

// codesIn returns the known codes that profiles hold, in one quick pass.
func codesIn(profiles [][]float64) []float64 {
	// Most values lie between the codes nearest to zero, and need no search.
	below, above := math.Inf(-1), math.Inf(1)
	for _, code := range knownCodes {
		if code < 0 {
			below = max(below, code)
		} else {
			above = min(above, code)
		}
	}
	held := map[float64]bool{}
	for _, profile := range profiles {
		for _, value := range profile {
			if (value <= below || value >= above) && slices.Contains(knownCodes, value) {
				held[value] = true
			}
		}
	}
	return slices.DeleteFunc(slices.Clone(knownCodes), func(code float64) bool { return !held[code] })
}
