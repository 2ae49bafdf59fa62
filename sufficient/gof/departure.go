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
		kernel.AddScaled(profile, values[p.first+k], r.shape.sum.Row(k))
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

// Leaders returns up to count subjects that push most, the first most.
//
// A visit's push is the inner product of its residual with the departure at its time, where that
// is positive. Rows of H would rank subjects too, but they vary so much with the gaps around a few
// visits that they often miss a grossly faulty unit.
func (r Result) Leaders(count int) (leaders []Leader) {
	p := r.problem
	bySubject, total := make([]float64, len(p.Pool.Subjects)), 0.0
	for i, push := range r.pushes() {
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

// pushes reads the departure from a table with sixteen times to each turn of its fastest cosine.
func (r Result) pushes() []float64 {
	p := r.problem
	steps := 8 * p.basis.Len()
	functions := kernel.NewMatrix(steps+1, p.basis.Len())
	for step, row := range functions.Lists() {
		p.basis.At(row, float64(step)/float64(steps))
	}
	pushes, spans := make([]float64, len(p.Pool.T)), kernel.Split(len(p.Pool.T), 1024)
	for _, panel := range sweep.Panels(p.Pool.Points()) {
		departure := kernel.Product(functions.Columns(p.first, p.first+p.Modes), r.shape.sum.Columns(panel.From, panel.To))
		kernel.Parallel(len(spans), func(s int) {
			residual := make([]float64, panel.Len())
			for i := spans[s].From; i < spans[s].To; i++ {
				kernel.Ahead(p.Pool.Profiles, i, panel)
				p.Residual(residual, p.Pool.Profiles[i], int32(i), panel)
				pushes[i] += kernel.Dot(residual, departure.Row(int(p.Pool.T[i]*float64(steps)+0.5)))
			}
		})
		departure.Release()
	}
	return pushes
}
