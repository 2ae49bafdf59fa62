package display

import (
	"math"
	"strconv"
)

// Number writes a whole number with commas between its thousands.
func Number(n int) string {
	digits := strconv.Itoa(n)
	for i := len(digits) - 3; i > 0 && digits[i-1] != '-'; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// Count writes a number and a noun, to which it adds an s unless the number is 1.
func Count(n int, thing string) string {
	if n != 1 {
		thing += "s"
	}
	return Number(n) + " " + thing
}

// Rounded writes a figure to two significant digits, or from ten on to the whole number.
func Rounded(value float64) string {
	if size := math.Abs(value); size >= 10 && size < 1e9 {
		return strconv.FormatFloat(value, 'f', 0, 64)
	}
	return strconv.FormatFloat(value, 'g', 2, 64)
}

// Percent writes a share as a percentage with its sign.
func Percent(share float64) string {
	if share < 0 {
		return Rounded(100*share) + "%"
	}
	return "+" + Rounded(100*share) + "%"
}
