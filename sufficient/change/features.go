package change

import (
	"math"

	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/sufficient/internal/hash"
)

const (
	// mostPlain bounds the features that stand for single points.
	mostPlain = 256
	// mostBlocks bounds the features that stand for runs of neighbouring points.
	mostBlocks = 32
)

// features turns a profile into a row of bounded length, so that all later work costs the same
// however long the profile is. A row has two parts.
//
// The plain part is the weighted profile. One of over mostPlain points is folded: it is cut into pieces of that
// length, which are added up after each point has been given a random sign. That keeps lengths and angles on average.
//
// The block part sums runs of neighbouring points. It is short enough to be whitened.
type features struct {
	// plain and blocks are the two parts' places in a row. Each is padded with zeros for the kernels.
	plain, blocks kernel.Span
	// edges has the first point of each block, and then the number of points.
	edges []int
	// weight multiplies each point, and signs does so again before a fold. Without a fold signs is nil.
	weight, signs []float64
	zeros         []float64
}

func newFeatures(weight []float64) *features {
	points := len(weight)
	blocks := min(points, mostBlocks)
	f := &features{weight: weight, zeros: make([]float64, points)}
	f.plain = kernel.Span{To: kernel.Padded(min(points, mostPlain))}
	f.blocks = kernel.Span{From: f.plain.To, To: f.plain.To + kernel.Padded(blocks)}
	for block := range blocks + 1 {
		f.edges = append(f.edges, block*points/blocks)
	}
	if points > mostPlain {
		f.signs = make([]float64, points)
		for u := range f.signs {
			f.signs[u] = math.Copysign(1, hash.Uniform(hash.Mix(0, uint64(u)))-0.5)
		}
	}
	return f
}

func (f *features) width() int { return f.blocks.To }

// fill writes a profile's features to a row. It writes over scratch, which is as long as the profile.
func (f *features) fill(row, profile, scratch []float64) {
	clear(row)
	weighted := scratch
	if f.signs == nil {
		weighted = row[:len(profile)]
	}
	kernel.Centre(weighted, profile, f.zeros, f.weight)
	sums := row[f.blocks.From:]
	for block, end := range f.edges[1:] {
		sum := 0.0
		for _, value := range weighted[f.edges[block]:end] {
			sum += value
		}
		sums[block] = sum
	}
	if f.signs == nil {
		return
	}
	kernel.Centre(weighted, weighted, f.zeros, f.signs)
	for from := 0; from < len(weighted); from += mostPlain {
		part := weighted[from:min(from+mostPlain, len(weighted))]
		kernel.AddScaled(row[:len(part)], 1, part)
	}
}

// level returns the sum of a row's blocks.
func (f *features) level(row []float64) (sum float64) {
	for _, value := range row[f.blocks.From:f.blocks.To] {
		sum += value
	}
	return sum
}
