package sweep

import (
	"slices"

	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/sufficient/internal/weights"
)

// frame is the workspace for summing chunks against one set of functions of time. The global frame uses
// [Folds.Features], and a local one uses powers of time (local.go). Each matrix has a column for each function.
type frame struct {
	// features and weights have a row for each visit of the chunk, sorted by fold.
	features, weights kernel.Matrix
	// edges has a row for each visit of the chunk and its halo, in time order: the functions' antiderivatives,
	// divided by 2h. The weights of a regular visit are the row h after its own less the row h before.
	edges kernel.Matrix
	// shifts has a row for each visit in [chunk.picked]: the change in its weights when a fold is held out.
	shifts kernel.Matrix
	zero   []float64
	// sums has each fold's moments so far.
	sums []Moments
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

// chunk is one goroutine's workspace. It adds one run of consecutive visits after another to its sums.
type chunk struct {
	*Folds
	panel kernel.Span

	// frame is the one in use for the present visits. It is global, or one of locals, which are by their number of powers.
	*frame
	global *frame
	locals map[int]*frame

	// open is the local frame whose sums are not in the global ones yet, or nil.
	// It covers the times within radius of centre.
	open           *frame
	centre, radius float64

	// span is the present visits, and near is those with their halo on each side.
	span, near kernel.Span
	// profiles has a row for each visit of span, in time order: its centred profile, and then a one.
	profiles kernel.Matrix
	// members lists each fold's visits, and place has each visit's row once they are sorted by fold.
	// Here and below, visits count from the start of span.
	members [][]int32
	place   []int32
	// regular says of each visit that its weights are the difference of two edges.
	regular []bool
	// picked lists the visits whose weights change without a fold. kept is scratch space for finding them.
	picked, kept []int32

	// full and training compute the weights of visits that are not regular, in the whole sample and without each fold.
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

// add adds a run of at most chunkVisits visits to each fold's sums.
func (c *chunk) add(span kernel.Span) {
	c.span = span
	c.near = kernel.Span{From: max(0, span.From-halo), To: min(len(c.Fold), span.To+halo)}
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

// sortByFold sets members and place.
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

// load fills profiles and features. It does both in one loop, so that evaluating the features hides the wait for memory.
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
