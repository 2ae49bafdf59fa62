package estimate

import (
	"math"

	"github.com/meanwatch/meanwatch/internal/kernel"
)

// sandwich returns t g t', which is the Gram matrix g for the functions that the rows of t combine.
func sandwich(t, g kernel.Matrix) kernel.Matrix {
	left, right := kernel.Product(t, g), t.Transposed()
	defer kernel.Release(left, right)
	return kernel.Product(left, right)
}

// inverseRoot returns the inverse R of gram's Cholesky factor, so that R'R inverts gram. The rows
// of R combine the functions behind gram into ones that are orthonormal over the visits, in which
// least squares is a matter of sums. It stops before the first function that the visits do not
// tell from the earlier ones, so it may have fewer rows than columns.
func inverseRoot(gram kernel.Matrix) kernel.Matrix {
	factor, root := kernel.NewMatrix(gram.Rows, gram.Rows), kernel.NewMatrix(gram.Rows, gram.Rows)
	defer factor.Release()
	for k := range gram.Rows {
		row, out := factor.Row(k), root.Row(k)
		out[k] = 1
		for l := range k {
			row[l] = (gram.Row(k)[l] - kernel.Dot(row[:l], factor.Row(l))) / factor.Row(l)[l]
			kernel.AddScaled(out, -row[l], root.Row(l))
		}
		pivot := gram.Row(k)[k] - kernel.Dot(row[:k], row)
		if !(pivot > 1e-8*gram.Row(0)[0]) {
			return root.Slice(0, k)
		}
		row[k] = math.Sqrt(pivot)
		for j := range out {
			out[j] /= row[k]
		}
	}
	return root
}

// solve returns x with gram x = b, where the functions that gram does not determine get zero.
func solve(gram, b kernel.Matrix) kernel.Matrix {
	root := inverseRoot(gram)
	return kernel.Product(root.Transposed(), kernel.Product(root, b))
}

// combination returns the surface that sums functions of time times their coefficients.
func combination(functions func(dst []float64, t float64), coefficients [][]float64) func(t float64) []float64 {
	return func(t float64) []float64 {
		values, profile := make([]float64, len(coefficients)), make([]float64, len(coefficients[0]))
		functions(values, t)
		// The first coefficient carries any large offset, so it comes last.
		for k := len(values) - 1; k >= 0; k-- {
			kernel.AddScaled(profile, values[k], coefficients[k])
		}
		return profile
	}
}
