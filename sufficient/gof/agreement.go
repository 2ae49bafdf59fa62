package gof

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/sufficient/internal/sweep"
)

// agreement holds H, whose values say how far each pair of different units agrees about a departure.
type agreement struct {
	units sweep.Units
	// gram is H divided by trace, so that its powers stay in range. Its diagonal is zero.
	gram kernel.Matrix
	// trace is the sum of the blocks' squared norms, which is what the diagonal held before it was cleared.
	trace float64
	// sum is the sum of all blocks, mode by point. It estimates the departure.
	sum kernel.Matrix

	// total and squares are the sum of gram's values, and that of their squares.
	total, squares float64
	// bias is what was added to each draw: see fitBias. It is not divided by trace.
	bias float64
}

// newAgreement passes over the profiles for the units' blocks, and forms H from them.
func newAgreement(p *problem, units sweep.Units) *agreement {
	n := len(units.Keys)
	h := &agreement{units: units, gram: kernel.NewMatrix(n, n), sum: kernel.NewMatrix(p.Modes, p.Pool.Points())}
	for _, panel := range sweep.Panels(p.Pool.Points()) {
		blocks := p.Sweep(units.Visits, panel)
		kernel.AddGram(h.gram, blocks)
		sum := kernel.NewMatrix(1, blocks.Cols)
		for u := range n {
			kernel.AddScaled(sum.Row(0), 1, blocks.Row(u))
		}
		h.sum.Columns(panel.From, panel.To).AddScaled(1, p.Block(sum, 0, panel))
		blocks.Release()
	}
	for u := range n {
		h.trace += h.gram.Row(u)[u]
		h.gram.Row(u)[u] = 0
	}
	if h.trace == 0 {
		return h
	}
	for u := range n {
		above := h.gram.Row(u)[u+1:]
		for j := range above {
			above[j] /= h.trace
			h.total += 2 * above[j]
		}
		h.squares += 2 * kernel.Dot(above, above)
	}
	kernel.Mirror(h.gram)
	return h
}

// negligible reports whether the blocks are nothing but the rounding error of the profiles.
func (h *agreement) negligible(p *problem) bool {
	size := 0.0
	for u, scale := range p.Scale {
		size += scale * scale * (p.Pool.Mean[u]*p.Pool.Mean[u] + p.Pool.Variance[u])
	}
	return h.squares == 0 || h.trace*float64(h.gram.Rows) <= 1e-26*size
}

// z returns the sum of H over its standard deviation under random signs.
func (h *agreement) z() float64 { return h.total / math.Sqrt(2*h.squares) }

// GaussianPValue is the p-value of Z. It suits many modes and many subjects.
func (r Result) GaussianPValue() float64 { return distuv.UnitNormal.Survival(r.Z) }

// Tail estimates the p-value far below what the draws can resolve, from a chi-square with the
// first three moments of a draw. It can be several times too small.
func (r Result) Tail() float64 {
	h := r.agreement
	if h == nil {
		return r.PValue // The result did not come from [Run].
	}
	// cubes will be the trace of gram's third power, which gives a draw's third moment.
	spans := kernel.Split(h.gram.Rows, 64)
	parts := make([]float64, len(spans))
	kernel.Parallel(len(spans), func(i int) {
		rows := h.gram.Slice(spans[i].From, spans[i].To)
		square := kernel.Product(rows, h.gram)
		for u := range rows.Rows {
			parts[i] += kernel.Dot(square.Row(u), rows.Row(u))
		}
		square.Release()
	})
	cubes := 0.0
	for _, part := range parts {
		cubes += part
	}
	z := r.Z - h.bias/h.trace/math.Sqrt(2*h.squares)
	freedom := h.squares * h.squares * h.squares / (cubes * cubes)
	if cubes <= 0 || freedom > 1e6 {
		return distuv.UnitNormal.Survival(z)
	}
	return distuv.ChiSquared{K: freedom}.Survival(max(0, freedom+z*math.Sqrt(2*freedom)))
}
