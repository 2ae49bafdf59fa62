package basis

import "math"

// Polynomials is the number of polynomials at the head of a [Dictionary].
const Polynomials = 3

var root3, root5 = math.Sqrt(3), math.Sqrt(5)

// Dictionary spans the bases of every degree with this many terms, so that one set of sums
// serves them all. It lists the Legendre polynomials 1, √3(2t-1) and √5(6t²-6t+1), then the
// cosines √2 cos(kπt) for k = 1 to terms-1. It may have up to 4,096 terms.
type Dictionary int

// Len returns the number of functions.
func (d Dictionary) Len() int { return Polynomials + int(d) - 1 }

// At writes the functions' values at t to dst.
func (d Dictionary) At(dst []float64, t float64) {
	dst[0], dst[1], dst[2] = 1, root3*(2*t-1), root5*(6*t*(t-1)+1)
	cos := math.Cos(math.Pi * t)
	harmonics(dst[Polynomials:d.Len()], 1, cos, cos, cosineScale[:])
}

// Antiderivative writes the functions' integrals from 0 to t to dst. t may lie outside [0, 1].
func (d Dictionary) Antiderivative(dst []float64, t float64) {
	dst[0], dst[1], dst[2] = t, root3*t*(t-1), root5*t*(t-1)*(2*t-1)
	sin, cos := math.Sincos(math.Pi * t)
	harmonics(dst[Polynomials:d.Len()], 0, sin, cos, sineScale[:])
}

// maxCosines is more than a basis needs: a density estimate has the longest dictionary.
const maxCosines = 4096

// cosineScale and sineScale turn cos(kπt) into a function of the dictionary, and sin(kπt) into its integral.
// Element 0 is for k = 1.
var cosineScale, sineScale = func() (cosine, sine [maxCosines]float64) {
	for k := range cosine {
		cosine[k], sine[k] = math.Sqrt2, math.Sqrt2/(float64(k+1)*math.Pi)
	}
	return cosine, sine
}()

// harmonics sets dst[k-1] to scale[k-1] x(k), where x(k) is cos(kθ) or sin(kθ). It is given x(0), x(1) and cos θ.
// Both sequences obey Chebyshev's recurrence, for any step m:
//
//	x(k+m) = 2 cos(mθ) x(k) − x(k−m)
//
// The loop takes m = 4 and advances four values at a time, so that no step waits for the one before.
func harmonics(dst []float64, x0, x1, cos float64, scale []float64) {
	// These are 2 cos(mθ) for m = 1, 2 and 4.
	once := 2 * cos
	twice := once*once - 2
	fourTimes := twice*twice - 2
	// before1 and before2 are x(−1) and x(−2).
	x2, before1 := once*x1-x0, once*x0-x1
	before2 := once*before1 - x0
	// a to d are the next four values, at first x(1) to x(4), and p to s are the four before them.
	a, b, c, d := x1, x2, twice*x1-before1, twice*x2-x0
	p, q, r, s := twice*before1-x1, before2, before1, x0
	scale = scale[:len(dst)]
	for ; len(dst) >= 4 && len(scale) >= 4; dst, scale = dst[4:], scale[4:] {
		dst[0], dst[1], dst[2], dst[3] = a*scale[0], b*scale[1], c*scale[2], d*scale[3]
		a, b, c, d, p, q, r, s = fourTimes*a-p, fourTimes*b-q, fourTimes*c-r, fourTimes*d-s, a, b, c, d
	}
	for k := range dst {
		dst[k], a, b = a*scale[k], b, c
	}
}
