package gof

import (
	"math"

	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/sufficient/internal/hash"
	"github.com/meanwatch/meanwatch/sufficient/internal/sweep"
)

// Multipliers names a law of mean zero and variance one.
type Multipliers string

// The laws.
const (
	// Rademacher signs hold the level best in small fleets.
	Rademacher Multipliers = "rademacher"
	// Mammen's two-point law is the one that the paper uses.
	Mammen Multipliers = "mammen"
	Normal Multipliers = "normal"
)

// stripPaths is the number of paths in a strip, whose multipliers are drawn together. One 64-bit hash holds all
// their signs.
const stripPaths = 64

// laws fill dst with one unit's multipliers for one strip, from a hash of the two.
var laws = map[Multipliers]func(dst []float64, key uint64){
	Rademacher: func(dst []float64, key uint64) {
		for d := range dst {
			dst[d] = math.Float64frombits(math.Float64bits(1) | key<<63) // 1, with the key's lowest bit for its sign
			key >>= 1
		}
	},
	Mammen: func(dst []float64, key uint64) {
		for d := range dst {
			dst[d] = math.Phi
			if hash.Uniform(hash.Mix(key, uint64(d))) < math.Phi/(2*math.Phi-1) {
				dst[d] = 1 - math.Phi
			}
		}
	},
	Normal: func(dst []float64, key uint64) {
		for d := range dst {
			dst[d] = hash.Normal(hash.Mix(key, uint64(d)))
		}
	},
}

func stripKey(unit uint64, strip int) uint64 { return hash.Mix(unit, uint64(strip)) }

// valid reports whether m names a law.
func (m Multipliers) valid() bool { return laws[m] != nil }

// eachStrip calls job, in parallel, with each strip of paths and its multipliers, unit by path.
// Those of path 0 are all one. The statistic is thus computed exactly as the draws are, and rounding cannot
// break a tie between them.
func eachStrip(keys []uint64, o Options, job func(paths kernel.Span, z kernel.Matrix)) {
	law := laws[o.Multipliers]
	kernel.Parallel(o.Draws/stripPaths+1, func(strip int) {
		paths := kernel.Span{From: strip * stripPaths, To: min((strip+1)*stripPaths, o.Draws+1)}
		z := kernel.NewMatrix(len(keys), paths.Len())
		for u, key := range keys {
			law(z.Row(u), stripKey(key, strip))
			if strip == 0 {
				z.Row(u)[0] = 1
			}
		}
		job(paths, z)
		z.Release()
	})
}

// paths returns z'Hz for each path, from the part of H above its diagonal.
func (h *agreement) paths(o Options) []float64 {
	if o.Multipliers == Rademacher {
		return h.signedPaths(o.Draws + 1)
	}
	const rowsAtATime = 32
	n, out := h.gram.Rows, make([]float64, o.Draws+1)
	upper := h.gram.Clone()
	defer upper.Release()
	for u := range n {
		clear(upper.Row(u)[:u])
	}
	eachStrip(h.units.Keys, o, func(paths kernel.Span, z kernel.Matrix) {
		sums, product := out[paths.From:paths.To], kernel.NewMatrix(n, paths.Len())
		for from := 0; from < n; from += rowsAtATime {
			to := min(from+rowsAtATime, n)
			kernel.AddProduct(product.Slice(from, to), upper.Slice(from, to).Columns(from, n), z.Slice(from, n))
		}
		for u := range n {
			row, multipliers := product.Row(u)[:len(sums)], z.Row(u)[:len(sums)]
			for d := range sums {
				sums[d] += row[d] * multipliers[d]
			}
		}
		for d := range sums {
			sums[d] *= 2 * h.trace
		}
		product.Release()
	})
	return out
}

// streamedPaths serves a large fleet that is not grouped, without a subjects x subjects matrix:
// z'Hz is the squared norm of the sum of z times blocks, less the sum of their squared norms.
func streamedPaths(p *problem, o Options) []float64 {
	const batch = 512
	subjects := sweep.NewUnits(p.Pool.Sample, len(p.Pool.Subjects), o.Seed)
	out := make([]float64, o.Draws+1)
	for _, panel := range sweep.Panels(p.Pool.Points()) {
		sums := kernel.NewMatrix(len(out), p.Modes*kernel.Padded(panel.Len()))
		for from := 0; from < len(subjects.Keys); from += batch {
			to := min(from+batch, len(subjects.Keys))
			blocks, norms := p.Sweep(subjects.Visits[from:to], panel), make([]float64, to-from)
			for u := range norms {
				norms[u] = kernel.Dot(blocks.Row(u), blocks.Row(u))
			}
			eachStrip(subjects.Keys[from:to], o, func(paths kernel.Span, z kernel.Matrix) {
				kernel.AddCross(sums.Slice(paths.From, paths.To), z, blocks)
				for u, norm := range norms {
					for d, multiplier := range z.Row(u) {
						out[paths.From+d] -= multiplier * multiplier * norm
					}
				}
			})
			blocks.Release()
		}
		for d := range out {
			out[d] += kernel.Dot(sums.Row(d), sums.Row(d))
		}
		sums.Release()
	}
	return out
}
