package pipeline

import (
	"cmp"
	"context"

	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/basis"
	"github.com/meanwatch/meanwatch/sufficient/estimate"
)

// blocks computes coefficient blocks, which contributions carry for other consumers of the changelog.
// Looks do not use them.
//
// A subject's block is the sum, over its visits, of basis(t) × profile / density(t). The sum of all
// subjects' blocks, divided by the number of visits, gives the coefficients of the estimator obs.
type blocks struct {
	basis   basis.Basis
	density sufficient.Density
	lo, hi  float64 // the domain of time
	points  int
	values  []float64 // scratch space for the basis at one time
	// cache holds the blocks of subjects with many visits, so that a new visit need not sum them all again.
	// A cached block takes at most an eighth of the memory of its subject's profiles.
	cache map[string]cachedBlock
	// placement says which subjects lie wholly in this partition. If it is nil, all do.
	placement *placement
}

type cachedBlock struct {
	block  []float64
	visits int // how many it sums
}

// newBlocks returns nil unless the monitor has a fixed domain and a known density, and a block
// fits in a record beside a visit.
func newBlocks(m config.Monitor) *blocks {
	lo, hi, fixed := m.Time.Bounds()
	degree := 2
	if m.Estimate.Degree.Word == "" {
		degree = int(m.Estimate.Degree.Number)
	}
	b, err := basis.New(degree, cmp.Or(int(m.Estimate.Terms.Number), estimate.AutoTerms))
	density, points := m.Estimate.KnownDensity(), m.Profile.Points
	if err != nil || !fixed || m.Time.Ages() || density == nil || 8*(b.Len()+1)*points > recordBytes {
		return nil
	}
	return &blocks{basis: b, density: density, lo: lo, hi: hi, points: points, values: make([]float64, b.Len()), cache: map[string]cachedBlock{}}
}

// usePlacement has the blocks of scattered subjects withheld. It waits until the placement has read the
// changelog, or has failed to. Both b and p are nil for a monitor without blocks.
func (b *blocks) usePlacement(ctx context.Context, p *placement) error {
	if b == nil || p == nil {
		return nil
	}
	b.placement = p
	select {
	case <-p.settled:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// after returns a subject's block after a contribution, which must be in the state already. It returns nil if
// the subject may have records in other partitions, which would make the block wrong.
func (b *blocks) after(state *sufficient.State, c sufficient.Contribution) []float64 {
	if b.placement != nil && !b.placement.allowsBlock(c.Subject, int(c.Origin.Partition)) {
		delete(b.cache, c.Subject)
		return nil
	}
	cached, visits := b.cache[c.Subject], state.Count(c.Subject)
	if cached.block != nil && visits == cached.visits+len(c.Changes) { // Each change is a new visit, so none replaces another.
		for _, change := range c.Changes {
			b.add(cached.block, change)
		}
	} else {
		cached.block = make([]float64, b.basis.Len()*b.points)
		for _, change := range state.Changes(c.Subject) {
			b.add(cached.block, change)
		}
	}
	delete(b.cache, c.Subject)
	if visits >= 8*b.basis.Len() {
		b.cache[c.Subject] = cachedBlock{block: cached.block, visits: visits}
	}
	return cached.block
}

func (b *blocks) add(block []float64, change sufficient.Change) {
	if change.Op != sufficient.Upsert || change.Time < b.lo || change.Time > b.hi {
		return
	}
	t := (change.Time - b.lo) / (b.hi - b.lo)
	b.basis.At(b.values, t)
	for k, value := range b.values {
		kernel.AddScaled(block[k*b.points:][:b.points], value/b.density.At(t), change.Profile)
	}
}
