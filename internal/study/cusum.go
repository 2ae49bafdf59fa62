package study

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat"

	"github.com/meanwatch/meanwatch/sufficient"
)

// cusumPValue tests for a step in the fleet's daily average over all visits and points, as one
// would without meanwatch. The statistic is the largest standardised cumulative sum, and its law
// comes from shuffling the days. So its level is exact if the daily averages are independent and alike.
func cusumPValue(pool *sufficient.Pool, rng *rand.Rand) float64 {
	var averages []float64
	for from := 0; from < len(pool.Times); {
		to, sum := from, 0.0
		for ; to < len(pool.Times) && pool.Times[to] == pool.Times[from]; to++ {
			sum += stat.Mean(pool.Profiles[to], nil)
		}
		averages = append(averages, sum/float64(to-from))
		from = to
	}
	mean, days := stat.Mean(averages, nil), float64(len(averages))
	largestSum := func() (largest float64) {
		sum := 0.0
		for i, average := range averages[:len(averages)-1] {
			sum += average - mean
			before := float64(i + 1)
			largest = max(largest, math.Abs(sum)/math.Sqrt(before*(days-before)))
		}
		return largest
	}
	observed, atOrAbove := largestSum(), 1
	for range changeDraws {
		rng.Shuffle(len(averages), func(i, j int) { averages[i], averages[j] = averages[j], averages[i] })
		// A shuffle that keeps the same days on each side gives the same sum but for rounding.
		if largestSum() >= observed*(1-1e-9) {
			atOrAbove++
		}
	}
	return float64(atOrAbove) / (changeDraws + 1)
}
