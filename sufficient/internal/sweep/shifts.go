package sweep

import (
	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/sufficient/internal/weights"
)

// h is how many visits a window reaches to each side, as in the paper.
const h = weights.HalfWidth

// weigh computes the chunk's weights in the whole sample. Each antiderivative is evaluated once,
// for the windows of the whole sample and of every training set.
func (c *chunk) weigh() {
	if c.frame != c.global {
		c.localEdges()
	} else if c.Design.Windowed() {
		c.full.Edges(c.edges, c.Pool.T[c.near.From:c.near.To])
	}
	for j := range c.span.Len() {
		i, row := c.span.From+j, c.weights.Row(int(c.place[j]))
		if e := i - c.near.From; c.regular[j] {
			kernel.Subtract(row, c.edges.Row(e+h), c.edges.Row(e-h), c.zero)
		} else {
			c.full.Row(row, i)
		}
	}
}

// shift sets picked to the visits whose weights change when fold v is held out, and shifts to those changes.
// A window changes only if a held-out visit lay inside it. With 10 folds that is so for about a third of the visits.
func (c *chunk) shift(v uint8) {
	// kept lists the visits that stay, counted from the start of near.
	count := 0
	for e, fold := range c.Fold[c.near.From:c.near.To] {
		c.kept[count] = int32(e)
		if fold != v {
			count++
		}
	}
	kept, lead := c.kept[:count], c.span.From-c.near.From
	c.picked = c.picked[:0]
	for rank, e := range kept {
		j := int(e) - lead
		if j < 0 || j >= c.span.Len() {
			continue
		}
		// The new window can be read off the edges if its two ends are among the kept visits.
		endsKnown := c.regular[j] && rank >= h && rank+h < len(kept)
		if endsKnown && kept[rank+h]-kept[rank-h] == 2*h {
			continue // No visit of its window is held out.
		}
		row, full := c.shifts.Row(len(c.picked)), c.weights.Row(int(c.place[j]))
		if endsKnown {
			kernel.Subtract(row, c.edges.Row(int(kept[rank+h])), c.edges.Row(int(kept[rank-h])), full)
		} else {
			c.training[v].Row(row, c.span.From+j)
			kernel.Subtract(row, row, full, c.zero)
		}
		c.picked = append(c.picked, int32(j))
	}
}
