package risk_test

import (
	"fmt"
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/sufficient/risk"
)

// How many basis functions does a fleet support, and what error do they guarantee?
func Example() {
	model := risk.Model{
		Smoothness: 2, Decay: 100, MinDensity: 0.4, MaxDensity: 1.6,
		PeakMean: 1, Mean: 0.5, PeakField: 0.6, Field: 0.3, Noise: 0.25, Holder: 1, HolderNorm: 80,
	}
	for _, subjects := range []int{100, 10_000} {
		bound := model.Spacings(slices.Repeat([]int{7}, subjects))
		k := math.Round(bound.Optimal())
		fmt.Printf("%d subjects: %.0f functions, risk at most %.3f\n", subjects, k, bound.At(k))
	}
	// Output:
	// 100 subjects: 7 functions, risk at most 0.812
	// 10000 subjects: 18 functions, risk at most 0.006
}
