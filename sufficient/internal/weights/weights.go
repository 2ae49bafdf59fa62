// Package weights computes each visit's weights against a dictionary. A series estimator's
// coefficients, and a test's blocks, are sums of these weights times profiles.
package weights

import (
	"slices"

	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/basis"
)

// Scheme is a way of turning visit times into a quadrature rule.
type Scheme int

// The schemes, as in the paper's section 3.
const (
	Spacings Scheme = iota // windows folded back at 0 and 1, tied visits sharing their weights
	Literal                // the paper's windows: unclipped, ties in order of subject
	Point                  // the dictionary at the visit, times the length of its Spacings window
	Obs                    // 1/M over the density
	Subj                   // 1/(n m_i) over the density
	MC                     // control neighbours over the density
)

// MinVisits is the fewest visits that every scheme has weights for.
const MinVisits = 3

// Design is a scheme applied to visits in time order, less those held out.
type Design struct {
	Scheme     Scheme
	Dictionary basis.Dictionary
	// Density is for Obs, Subj and MC. Nil asks for a kernel estimate.
	Density sufficient.Density
	T       []float64
	Subject []int32

	fold    []uint8
	heldOut uint8
	scalars []float64 // where a visit's weights are a multiple of the dictionary at its time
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

func (d *Design) kept(i int) bool { return d.fold == nil || d.fold[i] != d.heldOut }

// Cursor computes a design's weights. It is for one goroutine.
type Cursor struct {
	*Design
	edge, zero []float64
	share      []float64 // one over a window's width in visits
	ties       tieCache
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
