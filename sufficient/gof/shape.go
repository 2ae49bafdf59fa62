package gof

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/sufficient/internal/sweep"
)

// shape is the Gram matrix of the units' blocks, and their sum.
type shape struct {
	units sweep.Units
	// gram has a zero diagonal, and is divided by trace so that its powers stay in range.
	gram  kernel.Matrix
	trace float64
	sum   kernel.Matrix // mode by point

	total, squares float64 // of gram's values
	bias           float64 // see fitBias; not divided by trace
}

func newShape(p *problem, units sweep.Units) *shape {
	n := len(units.Keys)
	s := &shape{units: units, gram: kernel.NewMatrix(n, n), sum: kernel.NewMatrix(p.Modes, p.Pool.Points())}
	for _, panel := range sweep.Panels(p.Pool.Points()) {
		blocks := p.Sweep(units.Visits, panel)
		kernel.AddGram(s.gram, blocks)
		sum := kernel.NewMatrix(1, blocks.Cols)
		for u := range n {
			kernel.AddScaled(sum.Row(0), 1, blocks.Row(u))
		}
		s.sum.Columns(panel.From, panel.To).AddScaled(1, p.Block(sum, 0, panel))
		blocks.Release()
	}
	for u := range n {
		s.trace += s.gram.Row(u)[u]
		s.gram.Row(u)[u] = 0
	}
	if s.trace == 0 {
		return s
	}
	for u := range n {
		above := s.gram.Row(u)[u+1:]
		for j := range above {
			above[j] /= s.trace
			s.total += 2 * above[j]
		}
		s.squares += 2 * kernel.Dot(above, above)
	}
	kernel.Mirror(s.gram)
	return s
}

// negligible reports whether the blocks are nothing but the rounding error of the profiles.
func (s *shape) negligible(p *problem) bool {
	size := 0.0
	for u, scale := range p.Scale {
		size += scale * scale * (p.Pool.Mean[u]*p.Pool.Mean[u] + p.Pool.Variance[u])
	}
	return s.squares == 0 || s.trace*float64(s.gram.Rows) <= 1e-26*size
}

func (s *shape) z() float64 { return s.total / math.Sqrt(2*s.squares) }

// GaussianPValue is the p-value of Z. It suits many modes and many subjects.
func (r Result) GaussianPValue() float64 { return distuv.UnitNormal.Survival(r.Z) }

// Tail estimates the p-value far below what the draws can resolve, from a chi-square with the
// first three moments of a draw. It can be several times too small.
func (r Result) Tail() float64 {
	s := r.shape
	if s == nil {
		return r.PValue // The result did not come from [Run].
	}
	spans := kernel.Split(s.gram.Rows, 64)
	parts := make([]float64, len(spans))
	kernel.Parallel(len(spans), func(i int) {
		rows := s.gram.Slice(spans[i].From, spans[i].To)
		square := kernel.Product(rows, s.gram)
		for u := range rows.Rows {
			parts[i] += kernel.Dot(square.Row(u), rows.Row(u))
		}
		square.Release()
	})
	cubes := 0.0
	for _, part := range parts {
		cubes += part
	}
	z, freedom := r.Z-s.bias/s.trace/math.Sqrt(2*s.squares), s.squares*s.squares*s.squares/(cubes*cubes)
	if cubes <= 0 || freedom > 1e6 {
		return distuv.UnitNormal.Survival(z)
	}
	return distuv.ChiSquared{K: freedom}.Survival(max(0, freedom+z*math.Sqrt(2*freedom)))
}
