package weights

import (
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/basis"
)

// The density estimate is the paper's: a Gaussian kernel of bandwidth M^(-1/3), with the sample
// reflected at both ends. With b the bandwidth and K the standard normal density, it is
//
//	g(x) = Σ [K((x − t)/b) + K((x + t)/b) + K((x − 2 + t)/b)] / (M b)
const (
	// A sample of fewer than directBelow visits is summed as above. For a larger one, further reflections
	// would add under 1e-13, so the estimate equals its cosine series, which is quicker.
	directBelow = 512
	// bins is the number of bins, and the number of visits above which they are binned.
	bins = 4096
)

// densityAt returns a density at each of a sample's times. For nil it uses the kernel estimate from those times.
func densityAt(t []float64, density sufficient.Density) []float64 {
	if density == nil && len(t) <= bins {
		return kde(t, t)
	}
	if density == nil {
		density = tabulateKDE(t)
	}
	values := make([]float64, len(t))
	for i, time := range t {
		values[i] = density.At(time)
	}
	return values
}

// tabulateKDE returns the kernel estimate from some times, interpolated between equally spaced nodes.
func tabulateKDE(t []float64) sufficient.Density {
	nodes := make([]float64, min(16*len(t), bins)+1)
	for i := range nodes {
		nodes[i] = float64(i) / float64(len(nodes)-1)
	}
	density, _ := sufficient.Tabulated(kde(t, nodes)...) // It cannot fail, since kde's values are positive.
	return density
}

// kde returns the estimate from the sample t at the times at.
func kde(t, at []float64) []float64 {
	const floor = 1e-12 // Far from every visit, rounding could leave the series negative.
	m := float64(len(t))
	bandwidth := math.Pow(m, -1.0/3)
	values := make([]float64, len(at))
	if len(t) < directBelow {
		for i, a := range at {
			for _, s := range t {
				for _, image := range [3]float64{s, -s, 2 - s} {
					z := (a - image) / bandwidth
					values[i] += math.Exp(-z * z / 2)
				}
			}
			values[i] = max(floor, values[i]/(m*bandwidth*math.Sqrt(2*math.Pi)))
		}
		return values
	}

	// The kernel damps cosine k by exp(-(kπb)²/2), which is below 1e-16 from kπb = 8.6.
	dictionary := basis.Dictionary(2 + 8.6/(math.Pi*bandwidth))
	row, series := make([]float64, dictionary.Len()), make([]float64, int(dictionary)-1)
	cosines := row[basis.Polynomials:]
	points, masses := bin(t)
	for i, point := range points {
		dictionary.At(row, point)
		for k, cosine := range cosines {
			series[k] += masses[i] * cosine
		}
	}
	for k := range series {
		z := float64(k+1) * math.Pi * bandwidth
		series[k] *= math.Exp(-z*z/2) / m
	}
	for i, a := range at {
		dictionary.At(row, a)
		sum := 1.0
		for k, cosine := range cosines {
			sum += series[k] * cosine
		}
		values[i] = max(floor, sum)
	}
	return values
}

// bin shares each visit of a large sample between its two nearest nodes.
func bin(t []float64) (points, masses []float64) {
	if len(t) <= bins {
		return t, slices.Repeat([]float64{1}, len(t))
	}
	points, masses = make([]float64, bins+1), make([]float64, bins+1)
	for i := range points {
		points[i] = float64(i) / bins
	}
	for _, time := range t {
		node := min(int(time*bins), bins-1)
		into := time*bins - float64(node)
		masses[node] += 1 - into
		masses[node+1] += into
	}
	return points, masses
}
