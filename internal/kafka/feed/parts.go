package feed

// An estimate can be too large for one message. This file cuts it into parts, each with some of the
// profile's points, and joins those again.

import (
	"slices"

	"github.com/meanwatch/meanwatch/schemas"
)

// surfaces lists the fields of an estimate that are tables with a column for each point.
func surfaces(e *schemas.Estimate) []*[][]float64 {
	return []*[][]float64{&e.Mean, &e.Coefficients, &e.StandardError, &e.Lower, &e.Upper, &e.RawMean}
}

// split cuts a look's estimate into records that each have about room bytes of values. There is always
// at least one, even for a look without points.
func split(look schemas.Look, room int) (parts []schemas.EstimateRecord) {
	bytesPerPoint := 8 // its position
	for _, surface := range surfaces(&look.Estimate) {
		bytesPerPoint += 8 * len(*surface)
	}
	for from := 0; from < look.Points || len(parts) == 0; {
		to, size := from, 0
		for ; to < look.Points && (size < room || to == from); to++ {
			size += bytesPerPoint
			if look.Estimate.Labels != nil {
				size += 4 + len(look.Estimate.Labels[to])
			}
		}
		parts = append(parts, schemas.EstimateRecord{
			Stamp: look.Stamp, Summary: look.Summary, Estimate: pointsOf(look.Estimate, from, to),
			Tests: len(look.Tests), Part: len(parts), FirstPoint: from,
		})
		from = to
	}
	for i := range parts {
		parts[i].Parts = len(parts)
	}
	return parts
}

// pointsOf returns an estimate with only the points from one index up to another. It shares their values.
func pointsOf(e schemas.Estimate, from, to int) schemas.Estimate {
	if e.Positions != nil {
		e.Positions = e.Positions[from:to]
	}
	if e.Labels != nil {
		e.Labels = e.Labels[from:to]
	}
	for _, surface := range surfaces(&e) {
		rows := slices.Clone(*surface)
		for i := range rows {
			rows[i] = rows[i][from:to]
		}
		*surface = rows
	}
	return e
}

// Assembler joins the parts of estimates, which may come in any order and more than once.
// Its zero value is ready for use.
type Assembler struct {
	pending map[string][]schemas.EstimateRecord // by monitor: the parts so far of its unfinished looks
}

// Add takes a part. If that completes an estimate, it returns the whole as a record of one part, and
// forgets the monitor's other unfinished estimates.
func (a *Assembler) Add(part schemas.EstimateRecord) (whole schemas.EstimateRecord, complete bool) {
	const mostPending = 4096 // parts of other estimates, which may never be completed
	var parts, others []schemas.EstimateRecord
	for _, old := range a.pending[part.Monitor] {
		sameEstimate := old.LookID == part.LookID && old.At.Equal(part.At) && old.Parts == part.Parts
		if !sameEstimate {
			others = append(others, old)
		} else if old.Part != part.Part {
			parts = append(parts, old)
		}
	}
	parts = append(parts, part)
	if len(parts) < part.Parts {
		if a.pending == nil {
			a.pending = map[string][]schemas.EstimateRecord{}
		}
		a.pending[part.Monitor] = append(others[max(0, len(others)-mostPending):], parts...)
		return whole, false
	}
	delete(a.pending, part.Monitor)
	return join(parts), true
}

// join is the inverse of split. It reuses the memory of the first part.
func join(parts []schemas.EstimateRecord) schemas.EstimateRecord {
	slices.SortFunc(parts, func(a, b schemas.EstimateRecord) int { return a.Part - b.Part })
	whole := parts[0]
	for _, part := range parts[1:] {
		whole.Positions = append(whole.Positions, part.Positions...)
		whole.Labels = append(whole.Labels, part.Labels...)
		partSurfaces := surfaces(&part.Estimate)
		for k, surface := range surfaces(&whole.Estimate) {
			rows, more := *surface, *partSurfaces[k]
			for i := range min(len(rows), len(more)) {
				rows[i] = append(rows[i], more[i]...)
			}
		}
	}
	whole.Parts = 1
	return whole
}
