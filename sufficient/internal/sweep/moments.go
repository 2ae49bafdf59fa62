package sweep

import (
	"slices"

	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/internal/weights"
)

// Folds is a time-ordered pass that serves every fold of a cross-validation.
type Folds struct {
	Pool *sufficient.Pool
	// Features writes Width functions of time: the dictionary, or B-splines.
	Features func(dst []float64, t float64)
	Width    int
	// Fold is each visit's fold, below Count.
	Fold  []uint8
	Count int
	// Design gives weights against Features, or is nil. Training holds it without each fold, or is nil.
	Design   *weights.Design
	Training []*weights.Design
}

// Moments are one fold's sums. Profiles are centred on the pooled mean and followed by a one, so
// a matrix of sums with them is Width x (points + 1).
type Moments struct {
	// Gram and Cross sum, over the fold, features times features and features times profiles.
	Gram, Cross kernel.Matrix
	// Own sums weights times profiles over the fold. Shift sums, over the other visits, their
	// profiles times the change in their weights when the fold is held out.
	Own, Shift kernel.Matrix
}

func (m Moments) all() [4]kernel.Matrix { return [4]kernel.Matrix{m.Gram, m.Cross, m.Own, m.Shift} }

// Release offers the storage for reuse.
func (m Moments) Release() {
	for _, matrix := range m.all() {
		matrix.Release()
	}
}

const (
	chunkVisits = 384 // their profiles stay in the second-level cache while every fold uses them
	halo        = 8   // visits to each side of a chunk whose antiderivatives are at hand
)

// Sweep returns each fold's moments for a panel of points.
func (f *Folds) Sweep(panel kernel.Span) []Moments {
	spans := kernel.Split(len(f.Fold), 2048)
	sums := make([][]Moments, len(spans))
	kernel.Parallel(len(spans), func(s int) {
		c := f.newChunk(panel)
		for from := spans[s].From; from < spans[s].To; from += chunkVisits {
			c.add(kernel.Span{From: from, To: min(from+chunkVisits, spans[s].To)})
		}
		c.release()
		sums[s] = c.sums
	})
	kernel.Parallel(f.Count, func(v int) {
		for _, more := range sums[1:] {
			for k, total := range sums[0][v].all() {
				total.AddScaled(1, more[v].all()[k])
			}
			more[v].Release()
		}
	})
	return sums[0]
}

// chunk is one goroutine's workspace.
type chunk struct {
	*Folds
	panel kernel.Span
	sums  []Moments

	span     kernel.Span
	profiles kernel.Matrix // in time order
	features kernel.Matrix // by fold
	weights  kernel.Matrix // by fold
	place    []int32       // of each visit in those two
	members  [][]int32     // each fold's visits

	near    kernel.Span   // span and its halo
	edges   kernel.Matrix // over near: the antiderivatives, over twice the half-width
	regular []bool        // the visit's weights are the difference of two edges
	shifts  kernel.Matrix
	kept    []int32
	picked  []int32

	full       *weights.Cursor
	training   []*weights.Cursor
	ones, zero []float64
}

func (f *Folds) newChunk(panel kernel.Span) *chunk {
	c := &chunk{
		Folds: f, panel: panel,
		profiles: kernel.NewMatrix(chunkVisits, panel.Len()+1),
		features: kernel.NewMatrix(chunkVisits, f.Width),
		weights:  kernel.NewMatrix(chunkVisits, f.Width),
		shifts:   kernel.NewMatrix(chunkVisits, f.Width),
		edges:    kernel.NewMatrix(chunkVisits+2*halo, f.Width),
		place:    make([]int32, chunkVisits),
		members:  make([][]int32, f.Count),
		regular:  make([]bool, chunkVisits),
		kept:     make([]int32, chunkVisits+2*halo+1),
		ones:     slices.Repeat([]float64{1}, panel.Len()),
		zero:     make([]float64, f.Width),
	}
	for range f.Count {
		withProfiles := func() kernel.Matrix { return kernel.NewMatrix(f.Width, panel.Len()+1) }
		c.sums = append(c.sums, Moments{kernel.NewMatrix(f.Width, f.Width), withProfiles(), withProfiles(), withProfiles()})
	}
	if f.Design != nil {
		c.full = f.Design.Cursor(0)
	}
	for _, design := range f.Training {
		c.training = append(c.training, design.Cursor(0))
	}
	return c
}

func (c *chunk) release() {
	for _, m := range []kernel.Matrix{c.profiles, c.features, c.weights, c.shifts, c.edges} {
		m.Release()
	}
}

func (c *chunk) add(span kernel.Span) {
	c.span = span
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
	const lookAhead = 3
	p, from, to := c.Pool, c.panel.From, c.panel.To
	for j := range c.span.Len() {
		i := c.span.From + j
		if i+lookAhead < len(p.Profiles) {
			kernel.Prefetch(p.Profiles[i+lookAhead][from:to])
		}
		c.Features(c.features.Row(int(c.place[j])), p.T[i])
		row := c.profiles.Row(j)
		kernel.Centre(row[:to-from], p.Profiles[i][from:to], p.Mean[from:to], c.ones)
		row[to-from] = 1
	}
}
