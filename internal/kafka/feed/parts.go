package feed

import (
	"slices"

	"github.com/meanwatch/meanwatch/schemas"
)

// Assembler joins the parts of estimates, which may come in any order and more than once.
type Assembler struct {
	pending map[string][]schemas.EstimateRecord // by monitor: the parts so far of its unfinished looks
}

// Add takes a part. If that completes an estimate, it returns the whole as a record of one part.
func (a *Assembler) Add(part schemas.EstimateRecord) (whole schemas.EstimateRecord, complete bool) {
	const mostPending = 4096
	same := func(other schemas.EstimateRecord) bool {
		return other.LookID == part.LookID && other.At.Equal(part.At) && other.Parts == part.Parts
	}
	var parts, others []schemas.EstimateRecord
	for _, old := range a.pending[part.Monitor] {
		if !same(old) {
			others = append(others, old)
		} else if old.Part != part.Part {
			parts = append(parts, old)
		}
	}
	if parts = append(parts, part); len(parts) < part.Parts {
		if a.pending == nil {
			a.pending = map[string][]schemas.EstimateRecord{}
		}
		a.pending[part.Monitor] = append(others[max(0, len(others)-mostPending):], parts...)
		return whole, false
	}
	delete(a.pending, part.Monitor)
	slices.SortFunc(parts, func(a, b schemas.EstimateRecord) int { return a.Part - b.Part })
	whole = parts[0]
	for _, next := range parts[1:] {
		whole.Positions, whole.Labels = append(whole.Positions, next.Positions...), append(whole.Labels, next.Labels...)
		for k, surface := range surfaces(&whole.Estimate) {
			for i, row := range (*surfaces(&next.Estimate)[k])[:min(len(*surface), len(*surfaces(&next.Estimate)[k]))] {
				(*surface)[i] = append((*surface)[i], row...)
			}
		}
	}
	whole.Parts = 1
	return whole, true
}
