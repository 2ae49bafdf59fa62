package sweep

import (
	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/basis"
	"github.com/meanwatch/meanwatch/sufficient/internal/weights"
)

// Folds is a time-ordered pass that serves every fold of a cross-validation.
type Folds struct {
	Pool *sufficient.Pool
	// Features writes Width functions of time. Dictionary is not zero if they are a dictionary's.
	Features   func(dst []float64, t float64)
	Width      int
	Dictionary basis.Dictionary
	// Fold is each visit's fold, below Count.
	Fold  []uint8
	Count int
	// Design gives each visit's weights against Features. If it is nil, Own and Shift are not summed.
	// Training has that design without each fold in turn. If it is nil, Shift is not summed.
	Design   *weights.Design
	Training []*weights.Design
}

// Moments are one fold's sums. Profiles are centred on the pooled mean and followed by a one, so
// a matrix of sums with them is Width x (points + 1).
type Moments struct {
	// Gram and Cross sum, over the fold, features times features and features times profiles.
	Gram, Cross kernel.Matrix
	// Own sums weights times profiles over the fold. Shift sums, over the other visits, their
	// profiles times the change in their weights when the fold is held out. So the weighted sum
	// without fold v is the total of all folds' Own, less Own of v, plus Shift of v.
	Own, Shift kernel.Matrix
}

func (m Moments) all() [4]kernel.Matrix { return [4]kernel.Matrix{m.Gram, m.Cross, m.Own, m.Shift} }

// Release offers the storage for reuse.
func (m Moments) Release() { kernel.Release(m.Gram, m.Cross, m.Own, m.Shift) }

const (
	// chunkVisits is small enough for their profiles to stay in the second-level cache while every fold uses them.
	chunkVisits = 384
	// halo is how many visits on each side of a chunk also get edges, for the windows that reach beyond it.
	halo = 8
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
		sums[s] = c.finish()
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
