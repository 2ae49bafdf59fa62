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

// blocks computes a subject's coefficient block: the sum over its visits of the basis, over the
// density, times the profile. All subjects' blocks, over the number of visits, add up to the
// coefficients of the obs estimator.
type blocks struct {
	basis   basis.Basis
	density sufficient.Density
	lo, hi  float64
	points  int
	values  []float64
	// kept holds the blocks of subjects with so many visits that a block is small beside them.
	kept map[string]keptBlock
	// placement says which subjects lie wholly in this partition. If it is nil, all do.
	placement *placement
}

type keptBlock struct {
	block  []float64
	visits int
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
	return &blocks{basis: b, density: density, lo: lo, hi: hi, points: points, values: make([]float64, b.Len()), kept: map[string]keptBlock{}}
}

// follow has blocks withheld as a placement says, and waits until that can say. A monitor without
// blocks has no placement.
func (b *blocks) follow(ctx context.Context, p *placement) error {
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

// after returns a subject's block, once the state has its latest contribution. It returns nil if
// the subject may have records in other partitions, which would make the block wrong.
func (b *blocks) after(state *sufficient.State, c sufficient.Contribution) []float64 {
	if b.placement != nil && !b.placement.allowsBlock(c.Subject, int(c.Origin.Partition)) {
		delete(b.kept, c.Subject)
		return nil
	}
	kept, visits := b.kept[c.Subject], state.Count(c.Subject)
	if kept.block != nil && visits == kept.visits+len(c.Changes) { // nothing but new visits
		for _, change := range c.Changes {
			b.add(kept.block, change)
		}
	} else {
		kept.block = make([]float64, b.basis.Len()*b.points)
		for _, change := range state.Changes(c.Subject) {
			b.add(kept.block, change)
		}
	}
	delete(b.kept, c.Subject)
	if visits >= 8*b.basis.Len() {
		b.kept[c.Subject] = keptBlock{block: kept.block, visits: visits}
	}
	return kept.block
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
