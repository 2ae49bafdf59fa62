// Package weights computes each visit's weights against a dictionary. A series estimator's
// coefficients, and a test's blocks, are sums of these weights times profiles.
//
// The weights of visit i for a function φ are a quadrature rule: Σ weight[i] × f(t[i]) approximates ∫ φ f over [0, 1].
// There are two kinds of [Scheme]. A windowed one integrates φ over a window between the visit's neighbours
// in time (windows.go). The others multiply φ(t[i]) by a scalar (scalars.go), for which most need the density of
// the times (kde.go). A [Design] is a scheme applied to some visits, and its [Cursor] computes the weights.
package weights

import (
	"slices"

	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/basis"
)

// Scheme is a way of turning visit times into a quadrature rule.
type Scheme int

// The schemes, as in the paper's section 3. M is the number of visits, and g the density of their times.
const (
	// Spacings gives visit i the integral of φ from t[i−h] to t[i+h], divided by 2h, where h is [HalfWidth].
	// Windows are folded back at 0 and 1, and visits at one time share their weights equally.
	Spacings Scheme = iota
	// Literal is the same exactly as the paper writes it. Windows may reach beyond 0 and 1, and visits at one
	// time are taken in order of subject.
	Literal
	// Point gives φ(t[i]) times the length of the visit's Spacings window, divided by 2h.
	Point
	// Obs gives φ(t[i]) / (M g(t[i])).
	Obs
	// Subj gives φ(t[i]) / (n m g(t[i])), where there are n subjects and the visit's subject has m visits.
	Subj
	// MC gives φ(t[i]) / g(t[i]) times the visit's control-neighbour weight.
	MC
)

// MinVisits is the fewest visits that every scheme has weights for.
const MinVisits = 3

// Design is a scheme applied to visits in time order, less those held out.
type Design struct {
	Scheme     Scheme
	Dictionary basis.Dictionary
	// Density is for Obs, Subj and MC. Nil asks for a kernel estimate.
	Density sufficient.Density
	// T has each visit's time, from 0 to 1 and in order, and Subject its subject.
	T       []float64
	Subject []int32

	// fold has each visit's fold, of which heldOut is left out. It is nil if all visits are kept.
	fold    []uint8
	heldOut uint8
	// scalars has what multiplies the dictionary at each visit's time. It is nil for a windowed scheme.
	scalars []float64
}

// Prepare returns the design ready for use.
func (d Design) Prepare() *Design {
	d.scalars = nil
	if !d.Windowed() {
		d.scalars = d.scalarWeights()
	}
	return &d
}

// Without returns the design on the visits outside one fold. They keep their indices.
func (d Design) Without(fold []uint8, heldOut uint8) *Design {
	d.fold, d.heldOut = fold, heldOut
	return d.Prepare()
}

// Windowed reports whether weights are integrals over windows between neighbouring visits.
func (d *Design) Windowed() bool { return d.Scheme == Spacings || d.Scheme == Literal }

// kept reports whether visit i is not held out.
func (d *Design) kept(i int) bool { return d.fold == nil || d.fold[i] != d.heldOut }

// Cursor computes a design's weights. It is for one goroutine.
type Cursor struct {
	*Design
	// Each has the dictionary's length. edge is scratch space, zero holds zeros, and share holds 1/(2h).
	edge, zero, share []float64
	ties              tieCache
}

// Cursor returns a cursor that remembers the weights of up to 2^cacheBits tied times.
func (d *Design) Cursor(cacheBits int) *Cursor {
	n := d.Dictionary.Len()
	return &Cursor{
		Design: d, edge: make([]float64, n), zero: make([]float64, n),
		share: slices.Repeat([]float64{1.0 / (2 * HalfWidth)}, n), ties: tieCache{bits: cacheBits},
	}
}

// Row writes the weights of visit i to dst, which has the dictionary's length.
func (c *Cursor) Row(dst []float64, i int) {
	switch {
	case c.scalars != nil:
		c.Dictionary.At(dst, c.T[i])
		for k := range dst {
			dst[k] *= c.scalars[i]
		}
	case c.fold == nil && c.Regular(i):
		c.Dictionary.Antiderivative(dst, c.T[i+HalfWidth])
		c.Dictionary.Antiderivative(c.edge, c.T[i-HalfWidth])
		kernel.Centre(dst, dst, c.edge, c.share)
	case c.tied(i):
		c.tiedRow(dst, i)
	default:
		c.integrate(dst, c.window(i, i))
	}
}
