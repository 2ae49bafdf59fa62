package mixed

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/meanwatch/meanwatch/internal/kernel"
)

// spectrum is a component's equations in terms of curves that are independent under both a prior's
// shape and the likelihood. Any scale of the prior then costs only a division for each curve.
type spectrum struct {
	equations
	shape kernel.Matrix // of the prior
	// curves has a row of coefficients for each curve. strengths is the
	// information about each, and projections is curve by column: the scores along it.
	curves      kernel.Matrix
	strengths   []float64
	projections kernel.Matrix
	// size bounds the strengths, and sets the level of their rounding errors.
	size float64
}

// centreShape returns the rows of a prior's shape as curves, the information about them, and a bound on
// its eigenvalues. The constant is free, so each curve gets the constant that centres it over the visits.
func centreShape(e equations, shape kernel.Matrix) (centred, information kernel.Matrix, size float64) {
	n, first := e.information.Rows, e.information.Row(0)
	centred = kernel.NewMatrix(n-1, n)
	for k := range centred.Rows {
		row := centred.Row(k)
		copy(row[1:], shape.Row(k))
		row[0] = -kernel.Dot(row, first) / first[0]
		size += row[0] * row[0] * first[0]
	}
	information = kernel.Product(kernel.Product(centred, e.information), centred.Transposed())
	return centred, information, size + trace(information)
}

func newSpectrum(e equations, shape kernel.Matrix) spectrum {
	centred, information, size := centreShape(e, shape)
	s := spectrum{equations: e, shape: shape, size: size}
	var axes kernel.Matrix
	s.strengths, axes = eigen(information, 1e-12*s.size)
	s.curves = kernel.Product(axes, centred)
	s.projections = kernel.Product(s.curves, e.scores)
	kernel.Release(centred, information, axes)
	return s
}

// The scales that are tried rise by equal factors from a tenth of one over the size.
const scaleCount, scalesPerDecade = 46, 3

// bestPrior gives each column the scale under which its scores are most likely.
func (s spectrum) bestPrior(c component) prior {
	p := prior{shape: s.shape, scales: make([]float64, len(c.noise)), evidence: make([]float64, len(c.noise))}
	if len(s.strengths) == 0 {
		return p
	}
	// The evidence for scale i is the sum over curves of gain times squared projection, less a cost for the prior's width.
	scales, costs, gains := make([]float64, scaleCount), make([]float64, scaleCount), kernel.NewMatrix(scaleCount, len(s.strengths))
	for i := range scales {
		scales[i] = math.Pow(10, float64(i)/scalesPerDecade-1) / s.size
		for k, strength := range s.strengths {
			gains.Row(i)[k] = scales[i] / (1 + scales[i]*strength)
			costs[i] += math.Log1p(scales[i] * strength)
		}
	}
	squares := s.projections.Clone()
	for _, row := range squares.Lists() {
		floats.Mul(row, row)
		floats.Div(row, c.noise)
	}
	fits := kernel.Product(gains, squares)
	for i, scale := range scales {
		for u, fit := range fits.Row(i) {
			if evidence := fit - costs[i]; evidence > p.evidence[u] {
				p.scales[u], p.evidence[u] = scale, evidence
			}
		}
	}
	kernel.Release(gains, squares, fits)
	return p
}

// solve returns the posterior mean of the coefficients, function by column.
func (s spectrum) solve(scales []float64) kernel.Matrix {
	shrunk := s.projections.Clone()
	defer shrunk.Release()
	for k, strength := range s.strengths {
		row := shrunk.Row(k)
		for u, scale := range scales {
			row[u] *= scale / (1 + scale*strength)
		}
	}
	return s.withConstant(cross(s.curves, shrunk))
}

// withConstant adds the estimate of the constant to the coefficients of centred curves.
func (e equations) withConstant(coefficients kernel.Matrix) kernel.Matrix {
	kernel.AddScaled(coefficients.Row(0), 1/e.information.Row(0)[0], e.scores.Row(0))
	return coefficients
}

// solveColumn does what a spectrum's solve does for a single column, at a fraction of the cost. ok is
// false where the prior is so wide that rounding errors would count, which a spectrum leaves out.
func solveColumn(e equations, shape kernel.Matrix, scale float64) (coefficients kernel.Matrix, ok bool) {
	const widest = 1e8
	if scale == 0 {
		return e.withConstant(kernel.NewMatrix(e.information.Rows, 1)), true
	}
	centred, information, size := centreShape(e, shape)
	defer kernel.Release(centred, information)
	if scale*size > widest {
		return kernel.Matrix{}, false
	}
	for k := range information.Rows {
		information.Row(k)[k] += 1 / scale
	}
	var factor mat.Cholesky
	if !factor.Factorize(symmetricOf(information)) {
		return kernel.Matrix{}, false
	}
	weights := kernel.Product(centred, e.scores).Transposed()
	vector := mat.NewVecDense(weights.Cols, weights.Row(0))
	if factor.SolveVecTo(vector, vector) != nil {
		return kernel.Matrix{}, false
	}
	return e.withConstant(kernel.Product(weights, centred).Transposed()), true
}
