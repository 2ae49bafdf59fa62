package starter

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// quantile returns the value below which a share of the values lie, or 0 if there are none.
func quantile(values []float64, share float64) float64 {
	if len(values) == 0 {
		return 0
	}
	sorted := slices.Clone(values)
	slices.Sort(sorted)
	place := share * float64(len(sorted)-1)
	low, high := sorted[int(place)], sorted[int(math.Ceil(place))]
	return low + (high-low)*(place-math.Floor(place))
}

// robustRMS returns the root mean square of sizes, leaving out any above five times their 90th percentile.
func robustRMS(sizes []float64) float64 {
	limit := 5 * quantile(sizes, 0.9)
	var sum, count float64
	for _, size := range sizes {
		if size <= limit || limit == 0 {
			sum += size * size
			count++
		}
	}
	return math.Sqrt(sum / max(count, 1))
}

// medianProfile returns the median at each point of one profile or more.
func medianProfile(profiles [][]float64) []float64 {
	median, column := make([]float64, len(profiles[0])), make([]float64, len(profiles))
	for point := range median {
		for i, profile := range profiles {
			column[i] = profile[point]
		}
		slices.Sort(column)
		median[point] = (column[(len(column)-1)/2] + column[len(column)/2]) / 2
	}
	return median
}

// norms returns the Euclidean norm of each profile.
func norms(profiles [][]float64) []float64 {
	sizes := make([]float64, len(profiles))
	for i, profile := range profiles {
		sizes[i] = floats.Norm(profile, 2)
	}
	return sizes
}

// average is a running weighted mean of profiles. Its zero value is empty, with a nil mean.
type average struct {
	mean   []float64
	weight float64
}

func (a *average) add(profile []float64, weight float64) {
	if a.mean == nil {
		a.mean = make([]float64, len(profile))
	}
	a.weight += weight
	share := weight / a.weight
	for point, value := range profile {
		a.mean[point] += share * (value - a.mean[point])
	}
}

// difference returns a - b in a new slice.
func difference(a, b []float64) []float64 { return floats.SubTo(make([]float64, len(a)), a, b) }
