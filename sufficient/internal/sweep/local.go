package sweep

import (
	"bytes"
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/sufficient/basis"
)

// In a large sample a chunk covers so little time that a few powers of it span the whole dictionary
// to rounding error. The chunk is then summed against those, which are fewer and need no cosines,
// and the sums are expanded by the dictionary's Taylor coefficients.
//
// orders lists the numbers of powers that may be used. Each serves while the fastest cosine turns by at most
// angle from the frame's centre, so that the remainder angle^powers / powers! is below 1e-14.
var orders = []struct {
	powers int
	angle  float64
}{{8, 0.066}, {12, 0.36}}

// chooseFrame picks the functions of time that the chunk is summed against.
// A local frame stays open for as many chunks as it covers, because expanding its sums costs as much as a chunk does.
func (c *chunk) chooseFrame() {
	c.frame = c.global
	if c.Dictionary == 0 || c.Design != nil && !c.edgesSuffice() {
		return
	}
	first, last := c.Pool.T[c.near.From], c.Pool.T[c.near.To-1]
	if c.open != nil && last <= c.centre+c.radius {
		c.frame = c.open
		return
	}
	c.expand()
	for _, order := range orders {
		radius := order.angle / (math.Pi * float64(c.Dictionary-1))
		if last-first <= 2*radius && 2*order.powers < c.Width {
			if c.locals[order.powers] == nil {
				c.locals[order.powers] = newFrame(order.powers, c.panel.Len(), c.Count)
			}
			c.open = c.locals[order.powers]
			c.frame, c.centre, c.radius = c.open, first+radius, radius
			return
		}
	}
}

// edgesSuffice reports whether every window, with any fold held out, runs between two of the chunk's edges.
func (c *chunk) edgesSuffice() bool {
	for _, side := range [][]uint8{c.Fold[c.near.From:c.span.From], c.Fold[c.span.To:c.near.To]} {
		for _, v := range side {
			if c.Training != nil && len(side)-bytes.Count(side, []byte{v}) < h {
				return false
			}
		}
	}
	return !slices.Contains(c.regular[:c.span.Len()], false)
}

// powers writes x⁰, x¹, x² and so on to dst, where x = (t − centre) / radius.
func (c *chunk) powers(dst []float64, t float64) {
	x, power := (t-c.centre)/c.radius, 1.0
	for q := range dst {
		dst[q] = power
		power *= x
	}
}

// localEdges fills edges in a local frame. The antiderivative in t of x^q is radius × x^(q+1) / (q+1).
func (c *chunk) localEdges() {
	var scale [16]float64
	for q := range scale {
		scale[q] = c.radius / float64(2*h*(q+1))
	}
	for e, t := range c.Pool.T[c.near.From:c.near.To] {
		x, row := (t-c.centre)/c.radius, c.edges.Row(e)
		power := x
		for q := range row {
			row[q] = power * scale[q]
			power *= x
		}
	}
}

// expand closes the open frame, if there is one, and moves its sums to the dictionary's.
func (c *chunk) expand() {
	if c.open == nil {
		return
	}
	taylor := c.taylor()
	for v, local := range c.open.sums {
		total := c.global.sums[v]
		half := kernel.Product(local.Gram, taylor)
		kernel.AddCross(total.Gram, taylor, half)
		half.Release()
		kernel.AddCross(total.Cross, taylor, local.Cross)
		if c.Design != nil {
			kernel.AddCross(total.Own, taylor, local.Own)
			kernel.AddCross(total.Shift, taylor, local.Shift)
		}
		for _, m := range local.all() {
			m.Clear()
		}
	}
	taylor.Release()
	c.open = nil
}

// taylor returns the dictionary's Taylor coefficients about the open frame's centre. Row q has each function's
// coefficient of x^q, with x as in [chunk.powers].
func (c *chunk) taylor() kernel.Matrix {
	out := kernel.NewMatrix(c.open.features.Cols, c.Width)
	c.Dictionary.At(out.Row(0), c.centre)
	c.Dictionary.Antiderivative(out.Row(1), c.centre)
	// The polynomials have degree two at most, so their values at x = −1, 0 and 1 give their coefficients.
	var before, after [basis.Polynomials]float64
	basis.Dictionary(1).At(before[:], c.centre-c.radius)
	basis.Dictionary(1).At(after[:], c.centre+c.radius)
	for k := range basis.Polynomials {
		out.Row(1)[k], out.Row(2)[k] = (after[k]-before[k])/2, (after[k]+before[k])/2-out.Row(0)[k]
	}
	for k := basis.Polynomials; k < c.Width; k++ {
		// The second derivative of a cosine is −frequency² times itself. That turns the antiderivative
		// in row 1 into the derivative, and each row into the one two further on.
		frequency := float64(k-basis.Polynomials+1) * math.Pi
		twice := -frequency * frequency * c.radius
		out.Row(1)[k] *= twice
		for q := 2; q < out.Rows; q++ {
			out.Row(q)[k] = out.Row(q - 2)[k] * twice * c.radius / float64(q*(q-1))
		}
	}
	return out
}
