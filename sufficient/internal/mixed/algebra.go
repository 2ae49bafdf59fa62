package mixed

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/meanwatch/meanwatch/internal/kernel"
)

// cross returns a'b.
func cross(a, b kernel.Matrix) kernel.Matrix {
	out := kernel.NewMatrix(a.Cols, b.Cols)
	kernel.AddCross(out, a, b)
	return out
}

func scaleColumns(m kernel.Matrix, factors []float64) {
	for i := range m.Rows {
		floats.Mul(m.Row(i), factors)
	}
}

func negated(m kernel.Matrix) kernel.Matrix {
	out := kernel.NewMatrix(m.Rows, m.Cols)
	out.AddScaled(-1, m)
	return out
}

// columnSquares returns each column's sum of squares.
func columnSquares(m kernel.Matrix) []float64 {
	sums, squares, zero := make([]float64, m.Cols), make([]float64, m.Cols), make([]float64, m.Cols)
	for i := range m.Rows {
		kernel.AddMoments(sums, squares, m.Row(i), zero)
	}
	return squares
}

// orthonormalRows returns orthonormal rows that span those of m, which it overwrites. It leaves out
// a row that the earlier ones nearly span.
func orthonormalRows(m kernel.Matrix) kernel.Matrix {
	kept := 0
	for i := range m.Rows {
		row := m.Row(i)
		before := kernel.Dot(row, row)
		for earlier := range kept {
			kernel.AddScaled(row, -kernel.Dot(row, m.Row(earlier)), m.Row(earlier))
		}
		if after := kernel.Dot(row, row); after > 1e-12*before {
			floats.ScaleTo(m.Row(kept), 1/math.Sqrt(after), row)
			kept++
		}
	}
	return m.Slice(0, kept)
}

// symmetricOf copies a symmetric matrix to the type that gonum factorises.
func symmetricOf(m kernel.Matrix) *mat.SymDense {
	symmetric := mat.NewSymDense(m.Rows, nil)
	for i := range m.Rows {
		copy(symmetric.RawSymmetric().Data[i*m.Rows:], m.Row(i))
	}
	return symmetric
}

// eigen returns the eigenvalues of a symmetric matrix that exceed floor, largest first, and a row
// with the eigenvector of each.
func eigen(m kernel.Matrix, floor float64) (values []float64, vectors kernel.Matrix) {
	vectors = kernel.NewMatrix(m.Rows, m.Rows)
	if m.Rows == 0 {
		return nil, vectors
	}
	var decomposition mat.EigenSym
	if !decomposition.Factorize(symmetricOf(m), true) {
		return nil, vectors.Slice(0, 0)
	}
	var columns mat.Dense
	decomposition.VectorsTo(&columns)
	ascending := decomposition.Values(nil)
	for i := m.Rows - 1; i >= 0 && ascending[i] > floor; i-- {
		mat.Col(vectors.Row(len(values)), i, &columns)
		values = append(values, ascending[i])
	}
	return values, vectors.Slice(0, len(values))
}

func trace(m kernel.Matrix) (sum float64) {
	for i := range m.Rows {
		sum += m.Row(i)[i]
	}
	return sum
}
