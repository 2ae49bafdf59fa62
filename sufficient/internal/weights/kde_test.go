package weights

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestDensityEstimateMatchesItsDefinitionAtEverySize(t *testing.T) {
	for size, tolerance := range map[int]float64{directBelow - 1: 1e-10, directBelow: 1e-10, bins: 1e-10, 20_000: 1e-4} {
		rng, times := rand.New(rand.NewPCG(1, 2)), make([]float64, size)
		for i := range times {
			times[i] = math.Sqrt(rng.Float64())
		}
		slices.Sort(times)
		got, b := densityAt(times, nil), math.Pow(float64(size), -1.0/3)
		for i := 0; i < size; i += size / 50 {
			want := 0.0
			for _, s := range times {
				for _, image := range []float64{s, -s, 2 - s} {
					z := (times[i] - image) / b
					want += math.Exp(-z*z/2) / (float64(size) * b * math.Sqrt(2*math.Pi))
				}
			}
			if math.Abs(got[i]/want-1) > tolerance {
				t.Errorf("%d visits: %v at %v, want %v", size, got[i], times[i], want)
			}
		}
	}
}
