package mixed

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/sufficient/internal/hash"
)

const (
	// mostDirections is the most leading directions that get a component of their own.
	mostDirections = 8
	// subspaceSteps is the number of steps of the power iteration that finds them.
	subspaceSteps = 4
	// visitsPerUnknown limits the pilot's functions and the directions in a small sample, so that
	// the residuals still show the noise.
	visitsPerUnknown = 6
	// leastVariance is the share of a point's variance below which a residual counts as none.
	leastVariance = 1e-10
)

// model splits a standardized profile y into the scores s = y projection, and the remainder
// y - s loadings. The noise in one score is uncorrelated with that in another, and in the remainder.
type model struct {
	*data
	projection kernel.Matrix // point by direction
	loadings   kernel.Matrix // direction by point
	// components has one for each direction, and then the remainder.
	components []component
}

// component is a set of columns whose visits are correlated in the same way, so that they share one
// information matrix. A direction has one column, and the remainder has one for each point.
type component struct {
	// penalty is the variance of the noise times the inverse covariance of a subject's own curve.
	penalty square
	// noise is the variance of each column about the subjects' own curves.
	noise []float64
	// importance is the square of what one unit of each column adds to a weighted profile.
	importance []float64
}

// newModel learns the directions, and each component's covariance, from a subsample.
func newModel(d *data, s subsample) *model {
	visits := len(s.visits)
	values := d.standardized(s.visits, kernel.Span{To: d.Points()})
	defer values.Release()
	// seen is each point's mean square in the subsample. In the whole pool it is one.
	seen := columnSquares(values)
	floats.Scale(1/float64(visits), seen)
	subspace := leadingSubspace(values, d.weight, min(mostDirections, visits/visitsPerUnknown))

	// From here on, values holds the residuals of a pilot fit by least squares.
	p := newPilot(d, s)
	p.subtractLeastSquares(values)

	m := &model{data: d, projection: decorrelate(subspace, values, p.freedom)}
	scores := kernel.Product(values, m.projection)
	m.loadings = kernel.NewMatrix(scores.Cols, d.Points())
	m.loadings.AddScaled(1/p.freedom, cross(scores, values))
	// And from here on, it holds their remainder.
	kernel.AddProduct(values, negated(scores), m.loadings)

	importance := floats.MulTo(make([]float64, d.Points()), d.weight, d.weight)
	m.components = make([]component, scores.Cols+1)
	byDirection := scores.Transposed()
	kernel.Parallel(len(m.components), func(c int) {
		if c == scores.Cols {
			m.components[c] = p.component(values, importance, seen)
			return
		}
		// A direction's importance is the sum of its parts at the points.
		parts := floats.MulTo(make([]float64, d.Points()), m.loadings.Row(c), m.loadings.Row(c))
		floats.Mul(parts, importance)
		size := floats.Sum(parts)
		column, seenAlong := byDirection.Slice(c, c+1).Transposed(), kernel.Dot(parts, seen)/size
		m.components[c] = p.component(column, []float64{size}, []float64{seenAlong})
	})
	return m
}

// leadingSubspace returns a projection, point by direction, on to about the leading principal
// directions of the weighted values. The values still hold the fleet's change, so that it too is
// gathered into a few directions. Any projection gives a valid fit, so the iteration need not converge.
func leadingSubspace(values kernel.Matrix, weight []float64, directions int) (projection kernel.Matrix) {
	scores := kernel.NewMatrix(values.Rows, directions)
	for i := range scores.Rows {
		for c := range scores.Cols {
			scores.Row(i)[c] = hash.Uniform(hash.Mix(uint64(i), uint64(c))) - 0.5
		}
	}
	for step := range subspaceSteps {
		if step > 0 {
			scores = kernel.Product(values, projection)
		}
		rows := cross(scores, values)
		scaleColumns(rows, weight)
		rows = orthonormalRows(rows)
		scaleColumns(rows, weight)
		projection = rows.Transposed()
	}
	return projection
}

// decorrelate turns a projection so that the scores of the residuals are uncorrelated, with a
// variance of one. A direction without noise is dropped, and so stays in the remainder.
func decorrelate(projection, residuals kernel.Matrix, freedom float64) kernel.Matrix {
	scores := kernel.Product(residuals, projection)
	squares := cross(scores, scores)
	sizes, axes := eigen(squares, leastVariance*max(freedom, trace(squares)))
	for c, size := range sizes {
		floats.Scale(math.Sqrt(freedom/size), axes.Row(c))
	}
	return kernel.Product(projection, axes.Transposed())
}
