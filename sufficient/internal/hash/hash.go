// Package hash derives the folds, groups, multipliers and digests that make a look repeatable.
// Stored alert states and look ids depend on these functions: they must never change.
package hash

import "math"

// Mix combines two words with the SplitMix64 finaliser.
func Mix(a, b uint64) uint64 {
	x := a + (b+1)*0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// Text hashes a string, with FNV-1a followed by [Mix].
func Text(text string) uint64 {
	h := uint64(14695981039346656037)
	for i := range len(text) {
		h = (h ^ uint64(text[i])) * 1099511628211
	}
	return Mix(h, uint64(len(text)))
}

// Values hashes a list of numbers. It adds up a hash of each value with its place, so the order matters.
func Values(values []float64) uint64 {
	var h uint64
	for i, v := range values {
		h += Mix(math.Float64bits(v), uint64(i))
	}
	return h
}

// Uniform maps a hash into the open interval (0, 1).
func Uniform(h uint64) float64 { return (float64(h>>12) + 0.5) / (1 << 52) }

// Normal maps a hash to a standard normal value.
func Normal(h uint64) float64 { return math.Sqrt2 * math.Erfinv(2*Uniform(h)-1) }
