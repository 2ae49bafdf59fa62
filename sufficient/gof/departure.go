package gof

import (
	"slices"

	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/sufficient/internal/sweep"
)

// Departure returns the mean's departure from the hypothesis, on the tested modes, in the profiles'
// units, at a time on the pool's own axis. It is zero at points without weight, and outside the
// times that the test covered.
func (r Result) Departure(time float64) []float64 {
	p := r.problem
	profile, values := make([]float64, p.Pool.Points()), make([]float64, p.basis.Len())
	if time < p.Pool.Lo || time > p.Pool.Hi {
		return profile
	}
	p.basis.At(values, (time-p.Pool.Lo)/(p.Pool.Hi-p.Pool.Lo))
	for k := range p.Modes {
		kernel.AddScaled(profile, values[p.first+k], r.agreement.sum.Row(k))
	}
	for u, scale := range p.Scale {
		if scale > 0 {
			profile[u] /= scale
		}
	}
	return profile
}

// Leader is a subject that pushes the mean towards its departure.
type Leader struct {
	Subject string
	// Share is its part of all subjects' pushes, which add up to one.
	Share float64
}

// Leaders returns up to count subjects that push most, in falling order of their shares.
//
// A visit's push is the inner product of its residual with the departure at its time, where that
// is positive. Rows of H would rank subjects too, but they vary so much with the gaps around a few
// visits that they often miss a grossly faulty unit.
func (r Result) Leaders(count int) (leaders []Leader) {
	leaders, _ = r.Explain(count)
	return leaders
}

// Explain returns the [Result.Leaders] and the departure's outline, from one pass over the profiles.
func (r Result) Explain(count int) ([]Leader, Outline) {
	p := r.problem
	c := newCells(p)
	defer kernel.Release(c.sums...)
	pushes := make([]float64, len(p.Pool.T))
	// The visits after the last period, of which a two-sample test can have some, count only for the pushes.
	rest := kernel.Span{To: len(pushes)}
	if len(c.periods) > 0 {
		rest.From = c.periods[len(c.periods)-1].To
	}
	kernel.Parallel(len(c.periods)+1, func(k int) {
		visits := rest
		if k < len(c.periods) {
			visits = c.periods[k].Span
		}
		if visits.Len() == 0 {
			return
		}
		for _, panel := range sweep.Panels(p.Pool.Points()) {
			push := r.pushesOver(visits, panel)
			residual := make([]float64, panel.Len())
			for i := visits.From; i < visits.To; i++ {
				kernel.Ahead(p.Pool.Profiles, i, panel)
				p.Residual(residual, p.Pool.Profiles[i], int32(i), panel)
				pushes[i] += push(i, residual)
				if k < len(c.periods) {
					c.add(p, k, i, panel, residual)
				}
			}
		}
	})
	for _, sum := range c.sums {
		c.total.AddScaled(1, sum)
	}
	return p.leaders(pushes, count), p.outline(c)
}

// leaders ranks the subjects by the sums of their visits' pushes.
func (p *problem) leaders(pushes []float64, count int) (leaders []Leader) {
	bySubject, total := make([]float64, len(p.Pool.Subjects)), 0.0
	for i, push := range pushes {
		if push > 0 && (p.side == nil || p.side[i] == fleetSide) {
			bySubject[p.Pool.Subject[i]] += push
			total += push
		}
	}
	for subject, push := range bySubject {
		place := len(leaders)
		for place > 0 && leaders[place-1].Share < push/total {
			place--
		}
		if push > 0 && place < count {
			leaders = slices.Insert(leaders, place, Leader{p.Pool.Subjects[subject], push / total})
			leaders = leaders[:min(count, len(leaders))]
		}
	}
	return leaders
}

// pushesOver returns a function that gives a residual's push on a panel of points, for any visit of a span.
// It reads the departure from a table with sixteen times to each turn of its fastest cosine.
func (r Result) pushesOver(visits, panel kernel.Span) func(visit int, residual []float64) float64 {
	p := r.problem
	steps := float64(8 * p.basis.Len())
	stepOf := func(visit int) int { return int(p.Pool.T[visit]*steps + 0.5) }
	first := stepOf(visits.From)
	functions := kernel.NewMatrix(stepOf(visits.To-1)-first+1, p.basis.Len())
	for i, row := range functions.Lists() {
		p.basis.At(row, float64(first+i)/steps)
	}
	departure := kernel.Product(functions.Columns(p.first, p.first+p.Modes), r.agreement.sum.Columns(panel.From, panel.To))
	return func(visit int, residual []float64) float64 {
		return kernel.Dot(residual, departure.Row(stepOf(visit)-first))
	}
}
