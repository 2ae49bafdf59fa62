package basis

import "math"

// Polynomials is the number of polynomials at the head of a [Dictionary].
const Polynomials = 3

var root3, root5 = math.Sqrt(3), math.Sqrt(5)

// Dictionary spans the bases of every degree with this many terms, so that one set of sums
// serves them all. It lists the Legendre polynomials 1, √3(2t-1) and √5(6t²-6t+1), then the
// cosines √2 cos(kπt) for k = 1 to terms-1.
type Dictionary int

// Len returns the number of functions.
func (d Dictionary) Len() int { return Polynomials + int(d) - 1 }

// At writes the functions' values at t to dst.
func (d Dictionary) At(dst []float64, t float64) {
	dst[0], dst[1], dst[2] = 1, root3*(2*t-1), root5*(6*t*(t-1)+1)
	cos := math.Cos(math.Pi * t)
	previous, current := math.Sqrt2, math.Sqrt2*cos
	for k := Polynomials; k < d.Len(); k++ {
		dst[k] = current
		previous, current = current, 2*cos*current-previous
	}
}

// Antiderivative writes the functions' integrals from 0 to t to dst. t may lie outside [0, 1].
func (d Dictionary) Antiderivative(dst []float64, t float64) {
	dst[0], dst[1], dst[2] = t, root3*t*(t-1), root5*t*(t-1)*(2*t-1)
	sin, cos := math.Sincos(math.Pi * t)
	previous, current := 0.0, math.Sqrt2/math.Pi*sin
	for k := Polynomials; k < d.Len(); k++ {
		dst[k] = current / float64(k-Polynomials+1)
		previous, current = current, 2*cos*current-previous
	}
}
