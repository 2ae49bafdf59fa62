// Package basis evaluates the augmented half-cosine bases of Patilea and Saidi (section 4).
//
// The basis of degree r with K terms is the Gram-Schmidt orthonormalisation, on [0, 1], of
// 1, t, ..., t^r, cos(πt), ..., cos((K-1)πt). It has r + K functions, and is the head of the
// basis with more terms.
package basis

import (
	"fmt"
	"math"
)

// MaxTerms is where the closed forms begin to lose digits to cancellation.
const MaxTerms = 200

// Basis is one orthonormal system.
type Basis struct {
	degree int
	// Each has an element for each cosine c_k = √2 cos((k+1)πt). Let p be the dictionary's linear polynomial
	// for even k and its quadratic one for odd k, since c_k is orthogonal to the other. Then overlap[k] is
	// ⟨c_k, p⟩, or 0 if the degree is too low to include p, and the basis function made from c_k is
	//
	//	own[k] c_k + shared[k] (Σ overlap[j] c_j − p)
	//
	// where the sum is over the j < k of the same parity.
	own, shared, overlap []float64
}

// New returns the basis of degree 0, 1 or 2 with the given number of terms.
func New(degree, terms int) (Basis, error) {
	if degree < 0 || degree > 2 || terms < 1 || terms > MaxTerms {
		return Basis{}, fmt.Errorf("no basis of degree %d with %d terms: degree is 0 to 2, and terms 1 to %d", degree, terms, MaxTerms)
	}
	b := Basis{degree: degree, own: make([]float64, terms-1), shared: make([]float64, terms-1), overlap: make([]float64, terms-1)}
	// These are the closed forms of the paper's appendix. left has the squared norm of what the cosines
	// so far leave of the linear and of the quadratic polynomial. The paper calls these A and B.
	left := [2]float64{1, 1}
	for k := range b.own {
		parity, frequency := k%2, float64(k+1)*math.Pi
		if parity < degree {
			b.overlap[k] = [2]float64{-4 * math.Sqrt(6), 12 * math.Sqrt(10)}[parity] / (frequency * frequency)
		}
		before := left[parity]
		left[parity] -= b.overlap[k] * b.overlap[k]
		b.own[k] = math.Sqrt(before / left[parity])
		b.shared[k] = b.overlap[k] / math.Sqrt(before*left[parity])
	}
	return b, nil
}

// Len returns the number of functions: degree plus terms.
func (b Basis) Len() int { return b.degree + 1 + len(b.own) }

// Dictionary returns the smallest dictionary that spans the basis.
func (b Basis) Dictionary() Dictionary { return Dictionary(len(b.own) + 1) }

// FromDictionary turns any linear functional of a dictionary's functions (values, integrals,
// weights) into that of the basis's. The dictionary may be larger than the basis needs.
func (b Basis) FromDictionary(dst, functional []float64) {
	copy(dst, functional[:b.degree+1])
	if b.degree == 0 {
		copy(dst[1:], functional[Polynomials:][:len(b.own)])
		return
	}
	// carried has, for each parity, the functional of Σ overlap[j] c_j − p.
	carried := [2]float64{-functional[1], -functional[2]}
	for k, cosine := range functional[Polynomials:][:len(b.own)] {
		dst[b.degree+1+k] = b.own[k]*cosine + b.shared[k]*carried[k%2]
		carried[k%2] += b.overlap[k] * cosine
	}
}

// At writes the functions' values at t to dst.
func (b Basis) At(dst []float64, t float64) {
	var values [Polynomials + MaxTerms]float64
	b.Dictionary().At(values[:], t)
	b.FromDictionary(dst, values[:])
}

// Antiderivative writes the functions' integrals from 0 to t to dst.
func (b Basis) Antiderivative(dst []float64, t float64) {
	var values [Polynomials + MaxTerms]float64
	b.Dictionary().Antiderivative(values[:], t)
	b.FromDictionary(dst, values[:])
}
