package mixed

import (
	"gonum.org/v1/gonum/floats"

	"github.com/meanwatch/meanwatch/internal/kernel"
)

// pilot is the design of a first, unshrunk fit to a subsample. Its residuals show the covariance.
type pilot struct {
	// subjects has each subject's span of rows in fleet and own.
	subjects []kernel.Span
	// fleet and own have a row for each visit. The columns of fleet are orthonormal.
	fleet, own kernel.Matrix
	// ownGram and ownFleet stack each subject's Z'Z and Z'X.
	ownGram, ownFleet kernel.Matrix
	// freedom is the number of visits, less that of the fleet's functions.
	freedom float64
}

func newPilot(d *data, s subsample) *pilot {
	fleet, own := d.functions(s.visits)
	functions := fleet.Transposed().Slice(0, min(fleet.Cols, 1+len(s.visits)/visitsPerUnknown))
	p := &pilot{subjects: s.subjects, fleet: orthonormalRows(functions).Transposed(), own: own}
	p.ownGram, p.ownFleet = p.ownSums(own), p.ownSums(p.fleet)
	p.freedom = float64(max(1, len(s.visits)-p.fleet.Cols))
	return p
}

// ownSums stacks each subject's Z' times its rows of columns.
func (p *pilot) ownSums(columns kernel.Matrix) kernel.Matrix {
	sums := kernel.NewMatrix(len(p.subjects)*ownTerms, columns.Cols)
	for i, rows := range p.subjects {
		kernel.AddCross(rowsOf(sums, i), p.own.Slice(rows.From, rows.To), columns.Slice(rows.From, rows.To))
	}
	return sums
}

// subtractLeastSquares turns columns into their residuals.
func (p *pilot) subtractLeastSquares(columns kernel.Matrix) {
	kernel.AddProduct(columns, p.fleet, negated(cross(p.fleet, columns)))
}

// subtractGeneralised turns columns into their residuals from generalised least squares under a component's
// penalty.
func (p *pilot) subtractGeneralised(columns kernel.Matrix, penalty square) {
	explained, own := minusOwnCurves(p.ownGram, p.ownFleet, penalty), p.ownSums(columns)
	information, scores := cross(explained, p.ownFleet), cross(p.fleet, columns)
	kernel.AddCross(scores, explained, own)
	// The columns of fleet are orthonormal, so X'X is the identity.
	for k := range information.Rows {
		information.Row(k)[k]++
	}
	strengths, axes := eigen(information, 1e-12)
	along := kernel.Product(axes, scores)
	for k, strength := range strengths {
		floats.Scale(-1/strength, along.Row(k))
	}
	coefficients := cross(axes, along)
	kernel.AddProduct(columns, p.fleet, coefficients)
	kernel.Release(explained, own, information, scores, axes, along, coefficients)
}

// component estimates the covariance of some columns of least-squares residuals, which it overwrites.
//
// seen is the share of each column's variance in the pool that the subsample shows. Where that is under
// one, the subsample has missed something large, such as a rare spike, and the noise is raised to match.
func (p *pilot) component(columns kernel.Matrix, importance, seen []float64) component {
	// Where subjects differ by much more than their noise, the error of least squares would pass for
	// noise. So the pilot is fitted again under rough estimates of the covariance.
	const refits, roughSteps, finalSteps = 2, 2, 8
	for range refits {
		moments, _ := p.moments(columns, importance)
		penalty, _ := p.maximiseLikelihood(moments, roughSteps)
		p.subtractGeneralised(columns, penalty)
	}
	moments, variances := p.moments(columns, importance)
	penalty, noiseShare := p.maximiseLikelihood(moments, finalSteps)
	for u, variance := range variances {
		variances[u] = noiseShare * (variance + leastVariance) / min(1, seen[u]+leastVariance)
	}
	return component{penalty: penalty, noise: variances, importance: importance}
}

// moments returns each subject's moments, averaged over the columns that have importance and vary, after each
// column is brought to a variance of one. It also returns the variances that the columns had.
func (p *pilot) moments(columns kernel.Matrix, importance []float64) (moments []subjectMoments, variances []float64) {
	variances = columnSquares(columns)
	floats.Scale(1/p.freedom, variances)
	factors, counted := make([]float64, columns.Cols), 0.0
	for u, variance := range variances {
		if importance[u] > 0 && variance > leastVariance {
			factors[u] = 1 / variance
			counted++
		}
	}
	floats.Scale(1/max(1, counted), factors)

	moments = make([]subjectMoments, len(p.subjects))
	own, weighted := p.ownSums(columns), make([]float64, columns.Cols)
	defer own.Release()
	for i := range moments {
		subject, sums := &moments[i], rowsOf(own, i)
		subject.gram = squareOf(rowsOf(p.ownGram, i))
		for k := range ownTerms {
			floats.MulTo(weighted, sums.Row(k), factors)
			for l := range k + 1 {
				product := kernel.Dot(weighted, sums.Row(l))
				subject.scatter[k][l], subject.scatter[l][k] = product, product
			}
		}
	}
	return moments, variances
}
