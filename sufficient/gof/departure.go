package gof

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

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
		kernel.AddScaled(profile, values[p.first+k], r.shape.sum.Row(k))
	}
	for u, scale := range p.Scale {
		if scale > 0 {
			profile[u] /= scale
		}
	}
	return profile
}

// Leader is a subject that adds much to the statistic.
type Leader struct {
	Subject string
	// Share is the subject's row of H over the sum of H. All subjects' shares add up to one.
	Share float64
}

// Leaders returns up to count subjects that add most to a positive statistic, the first most.
// In a grouped fleet it looks among the members of the count groups that add most.
func (r Result) Leaders(count int) []Leader {
	p, s := r.problem, r.shape
	if s.total <= 0 {
		return nil
	}
	rows, order := make([]float64, s.gram.Rows), make([]int32, s.gram.Rows)
	for u := range rows {
		rows[u], order[u] = floats.Sum(s.gram.Row(u)), int32(u)
	}
	slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(rows[b], rows[a]) })
	leading := make([]bool, len(order))
	for _, u := range order[:min(count, len(order))] {
		leading[u] = true
	}

	var leaders []Leader
	place := make([]int32, len(s.units.Of))
	for subject, u := range s.units.Of {
		if place[subject] = -1; leading[u] {
			place[subject] = int32(len(leaders))
			leaders = append(leaders, Leader{Subject: p.Pool.Subjects[subject]})
		}
	}
	r.share(leaders, sweep.Gather(p.Pool.Subject, place, len(leaders)))
	leaders = slices.DeleteFunc(leaders, func(l Leader) bool { return l.Share <= 0 })
	slices.SortStableFunc(leaders, func(a, b Leader) int { return cmp.Compare(b.Share, a.Share) })
	return leaders[:min(count, len(leaders))]
}

// share fills in the shares: a row of H is a block's inner product with the sum of the others.
func (r Result) share(leaders []Leader, visits [][]int32) {
	const batch = 32
	p, s := r.problem, r.shape
	for _, panel := range sweep.Panels(p.Pool.Points()) {
		sum := kernel.NewMatrix(1, p.Modes*kernel.Padded(panel.Len()))
		p.Block(sum, 0, panel).AddScaled(1, s.sum.Columns(panel.From, panel.To))
		kernel.Parallel((len(leaders)+batch-1)/batch, func(b int) {
			blocks := p.Sweep(visits[b*batch:min((b+1)*batch, len(visits))], panel)
			for i := range blocks.Rows {
				block := blocks.Row(i)
				leaders[b*batch+i].Share += (kernel.Dot(block, sum.Row(0)) - kernel.Dot(block, block)) / (s.total * s.trace)
			}
			blocks.Release()
		})
	}
}
