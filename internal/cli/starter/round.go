package starter

import (
	"fmt"
	"math"
	"strconv"
)

// roundFigures are the figures that a person would write, within one power of ten.
var roundFigures = []float64{1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10}

// significant rounds to a number of decimal digits, so that the result prints without a tail.
func significant(x float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', digits-1, 64), 64) // FormatFloat's text always parses.
	return rounded
}

// roundAround returns the round figures next below and above a positive number.
func roundAround(x float64) (below, above float64) {
	power := math.Pow(10, math.Floor(math.Log10(x)))
	for _, figure := range roundFigures {
		above = significant(figure*power, 2)
		if above >= x {
			break
		}
		below = above
	}
	return below, above
}

func roundUp(x float64) float64 {
	_, above := roundAround(x)
	return above
}

func nearestRound(x float64) float64 {
	below, above := roundAround(x)
	if x-below < above-x {
		return below
	}
	return above
}

// roundDuration rounds seconds up to a duration that a person would write.
func roundDuration(seconds float64) string {
	for _, hours := range []float64{1, 6, 12, 24, 48} {
		if seconds <= hours*hour {
			return fmt.Sprint(hours, "h")
		}
	}
	for _, days := range []float64{7, 14, 28, 56, 90, 180} {
		if seconds <= days*day {
			return fmt.Sprint(days, "d")
		}
	}
	return fmt.Sprint(365*math.Ceil(seconds/(365*day)), "d")
}
