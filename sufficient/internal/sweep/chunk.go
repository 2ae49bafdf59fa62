package sweep

import (
	"slices"

	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/sufficient/internal/weights"
)

// frame is room for a chunk's work in one set of functions of time.
type frame struct {
	features kernel.Matrix // by fold
	weights  kernel.Matrix // by fold
	edges    kernel.Matrix // over the chunk and its halo: antiderivatives, over a window's width in visits
	shifts   kernel.Matrix
	zero     []float64
	sums     []Moments
}

func newFrame(width, points, folds int) *frame {
	rows := func() kernel.Matrix { return kernel.NewMatrix(chunkVisits+2*halo, width) }
	withProfiles := func() kernel.Matrix { return kernel.NewMatrix(width, points+1) }
	f := &frame{features: rows(), weights: rows(), edges: rows(), shifts: rows(), zero: make([]float64, width)}
	for range folds {
		f.sums = append(f.sums, Moments{kernel.NewMatrix(width, width), withProfiles(), withProfiles(), withProfiles()})
	}
	return f
}

func (f *frame) release() { kernel.Release(f.features, f.weights, f.edges, f.shifts) }

// chunk is one goroutine's workspace.
type chunk struct {
	*Folds
	panel  kernel.Span
	global *frame         // in the features themselves
	locals map[int]*frame // in so many powers of time
	*frame                // the one in use

	// open is the local frame whose sums are not in the global ones yet, or nil.
	// It covers the times within radius of centre.
	open           *frame
	centre, radius float64

	span, near   kernel.Span // near is span and its halo
	profiles     kernel.Matrix
	place        []int32   // of each visit when sorted by fold
	members      [][]int32 // each fold's visits
	regular      []bool    // the visit's weights are the difference of two edges
	kept, picked []int32

	full     *weights.Cursor
	training []*weights.Cursor
	ones     []float64
}

func (f *Folds) newChunk(panel kernel.Span) *chunk {
	c := &chunk{
		Folds: f, panel: panel, global: newFrame(f.Width, panel.Len(), f.Count), locals: map[int]*frame{},
		profiles: kernel.NewMatrix(chunkVisits, panel.Len()+1),
		place:    make([]int32, chunkVisits),
		members:  make([][]int32, f.Count),
		regular:  make([]bool, chunkVisits),
		kept:     make([]int32, chunkVisits+2*halo+1),
		ones:     slices.Repeat([]float64{1}, panel.Len()),
	}
	if f.Design != nil {
		c.full = f.Design.Cursor(0)
	}
	for _, design := range f.Training {
		c.training = append(c.training, design.Cursor(0))
	}
	return c
}

// finish releases the workspace, and returns the sums.
func (c *chunk) finish() []Moments {
	c.expand()
	c.profiles.Release()
	c.global.release()
	for _, local := range c.locals {
		local.release()
		for _, sums := range local.sums {
			sums.Release()
		}
	}
	return c.global.sums
}

func (c *chunk) add(span kernel.Span) {
	c.span, c.near = span, kernel.Span{From: max(0, span.From-halo), To: min(len(c.Fold), span.To+halo)}
	for j := range span.Len() {
		c.regular[j] = c.Design != nil && c.Design.Regular(span.From+j)
	}
	c.chooseFrame()
	c.sortByFold()
	c.load()
	if c.Design != nil {
		c.weigh()
	}
	from := 0
	for v, members := range c.members {
		features, sums := c.features.Slice(from, from+len(members)), c.sums[v]
		kernel.AddCross(sums.Gram, features, features)
		kernel.AddPicked(sums.Cross, features, c.profiles, members)
		if c.Design != nil {
			kernel.AddPicked(sums.Own, c.weights.Slice(from, from+len(members)), c.profiles, members)
		}
		if c.Training != nil {
			c.shift(uint8(v))
			kernel.AddPicked(sums.Shift, c.shifts, c.profiles, c.picked)
		}
		from += len(members)
	}
}

func (c *chunk) sortByFold() {
	for v := range c.members {
		c.members[v] = c.members[v][:0]
	}
	for j, v := range c.Fold[c.span.From:c.span.To] {
		c.members[v] = append(c.members[v], int32(j))
	}
	place := int32(0)
	for _, members := range c.members {
		for _, j := range members {
			c.place[j] = place
			place++
		}
	}
}

// load centres the profiles. Evaluating the features meanwhile hides the wait for memory.
func (c *chunk) load() {
	p, from, to, features := c.Pool, c.panel.From, c.panel.To, c.Features
	if c.frame != c.global {
		features = c.powers
	}
	for j := range c.span.Len() {
		i := c.span.From + j
		kernel.Ahead(p.Profiles, i, c.panel)
		features(c.features.Row(int(c.place[j])), p.T[i])
		row := c.profiles.Row(j)
		kernel.Centre(row[:to-from], p.Profiles[i][from:to], p.Mean[from:to], c.ones)
		row[to-from] = 1
	}
}
