package mixed

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/meanwatch/meanwatch/internal/kernel"
)

// spectrum is a component's equations in terms of curves that are independent under both a prior's
// shape and the likelihood. Any scale of the prior then costs only a division for each curve.
type spectrum struct {
	equations
	shape kernel.Matrix
	// curves has a row of coefficients for each curve. strengths is the
	// information about each, and projections is curve by column: the scores along it.
	curves      kernel.Matrix
	strengths   []float64
	projections kernel.Matrix
	// size bounds the strengths, and sets the level of their rounding errors.
	size float64
}

func newSpectrum(e equations, shape kernel.Matrix) spectrum {
	// The constant is free, so each row of shape gets the constant that centres it over the visits.
	n, first := e.information.Rows, e.information.Row(0)
	centred := kernel.NewMatrix(n-1, n)
	s := spectrum{equations: e, shape: shape}
	for k := range centred.Rows {
		row := centred.Row(k)
		copy(row[1:], shape.Row(k))
		row[0] = -kernel.Dot(row, first) / first[0]
		s.size += row[0] * row[0] * first[0]
	}
	information := kernel.Product(kernel.Product(centred, e.information), centred.Transposed())
	s.size += trace(information)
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
	coefficients := cross(s.curves, shrunk)
	kernel.AddScaled(coefficients.Row(0), 1/s.information.Row(0)[0], s.scores.Row(0))
	return coefficients
}
