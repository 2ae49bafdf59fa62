package gof

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/sufficient/internal/sweep"
)

// fitBias estimates what fitting the null adds, on average, to the sum of H when the null holds.
//
// Every residual carries the same error of that fit, so subjects agree a little by construction. With
// few visits and many noisy points that alone would make a departure. The estimate is the mean of
// the sum under a bootstrap that fits the null again in each draw. With b, c and A a unit's sums of
// weights times residuals, fitted functions times residuals, and weights times fitted functions;
// G the fitted functions' Gram matrix; and g = G⁻¹c, that mean is the sum over units of
//
//	g'((ΣA)'(ΣA) - ΣA'A)g - 2b'(ΣA - A)g.
func (p *problem) fitBias(units sweep.Units) float64 {
	q, visits := p.fitted.Len(), float64(len(p.Pool.T))
	// bound is about the most that the bias can be, in standard deviations of a draw.
	bound := float64(q) / visits * math.Sqrt(float64(p.Modes*p.Pool.Points())/2)
	if bound < 0.02 || visits <= float64(q) {
		return 0
	}
	both := p.withFitted()
	own, sums := unitGrams(both, units)
	// Each Gram matrix has A in its top right corner, and a part of G in its bottom right.
	weightsByFitted := func(gram kernel.Matrix) kernel.Matrix {
		return gram.Slice(0, p.Modes).Columns(p.Modes, both.Modes).Clone()
	}
	total, inverse := weightsByFitted(sums), kernel.NewMatrix(q, q)
	var inverted mat.Dense
	fittedGram := sums.Slice(p.Modes, both.Modes).Columns(p.Modes, both.Modes)
	if err := inverted.Inverse(mat.NewDense(q, q, slices.Concat(fittedGram.Lists()...))); err != nil {
		// The fit keeps only functions that the visits determine, so only rounding can make G singular.
		return 0
	}
	for k := range q {
		copy(inverse.Row(k), inverted.RawRowView(k))
	}
	// others holds ΣA - A for each unit, and pairs is (ΣA)'(ΣA) - ΣA'A.
	pairs, others := kernel.NewMatrix(q, q), make([]kernel.Matrix, len(own))
	for u := range own {
		a := weightsByFitted(own[u])
		others[u] = total.Clone()
		others[u].AddScaled(-1, a)
		kernel.AddCross(pairs, a, others[u])
	}

	bias := 0.0
	for _, panel := range sweep.Panels(p.Pool.Points()) {
		blocks := both.Sweep(units.Visits, panel)
		for u := range own {
			block := both.Block(blocks, u, panel)
			g := kernel.Product(inverse, block.Slice(p.Modes, both.Modes))
			agreed, pulled := kernel.Product(pairs, g), kernel.Product(others[u], g)
			bias += inner(g, agreed) - 2*inner(pulled, block)
			kernel.Release(g, agreed, pulled)
		}
		blocks.Release()
	}
	// Residuals are smaller than the noise, by the share of it that the fit took.
	return max(0, bias*visits/(visits-float64(q)))
}

// withFitted returns the test's sweep with the fitted functions as further weights.
func (p *problem) withFitted() *sweep.Blocks {
	both := p.Blocks
	both.Modes += p.fitted.Len()
	both.Weigher = func() func(kernel.Matrix, []int32) {
		weigh := p.Weigher()
		return func(dst kernel.Matrix, visits []int32) {
			weigh(dst.Columns(0, p.Modes), visits)
			for j, i := range visits {
				p.fitted.At(dst.Row(j)[p.Modes:], p.Pool.T[i])
			}
		}
	}
	return &both
}

// unitGrams returns the Gram matrix of a sweep's weights over each unit, and over all.
func unitGrams(pass *sweep.Blocks, units sweep.Units) (own []kernel.Matrix, all kernel.Matrix) {
	weigh, all := pass.Weigher(), kernel.NewMatrix(pass.Modes, pass.Modes)
	for _, visits := range units.Visits {
		weights, gram := kernel.NewMatrix(len(visits), pass.Modes), kernel.NewMatrix(pass.Modes, pass.Modes)
		weigh(weights, visits)
		kernel.AddCross(gram, weights, weights)
		all.AddScaled(1, gram)
		own = append(own, gram)
		weights.Release()
	}
	return own, all
}

// inner sums the products of a's values with those in the first rows of b.
func inner(a, b kernel.Matrix) (sum float64) {
	for k := range a.Rows {
		sum += kernel.Dot(a.Row(k), b.Row(k))
	}
	return sum
}
