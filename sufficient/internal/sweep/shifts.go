package sweep

import (
	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/sufficient/internal/weights"
)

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

// shift lists the visits whose weights change when fold v is held out, and by how much.
// A window changes only where a held-out visit lay inside it: for a third of the visits in 10 folds.
func (c *chunk) shift(v uint8) {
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
		atHand := c.regular[j] && rank >= h && rank+h < len(kept)
		if atHand && kept[rank+h]-kept[rank-h] == 2*h {
			continue
		}
		row, full := c.shifts.Row(len(c.picked)), c.weights.Row(int(c.place[j]))
		if atHand {
			kernel.Subtract(row, c.edges.Row(int(kept[rank+h])), c.edges.Row(int(kept[rank-h])), full)
		} else {
			c.training[v].Row(row, c.span.From+j)
			kernel.Subtract(row, row, full, c.zero)
		}
		c.picked = append(c.picked, int32(j))
	}
}
