package alerting

import (
	"slices"
	"time"

	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient/gof"
)

const (
	// immediateShare of the budget goes to the rule on each look's tail probability, because
	// over a long period removals are rare.
	immediateShare = 0.1
	// tailMargin allows for that probability being up to several times too small.
	tailMargin = 10
)

// clockSkew is how far the clocks of two instances may differ without starting a new period.
const clockSkew = time.Minute

// advance returns the share of the period that has passed, and starts a new one after its end.
// One that has yet to begin came from a wild clock, and would leave the rule deaf until then.
func (r *Rule) advance(now time.Time) float64 {
	per, s := r.Monitor.Alerts.Per.Duration, &r.State
	if s.Horizon.IsZero() || now.Sub(s.Horizon) > per || s.Horizon.Sub(now) > clockSkew {
		s.Horizon = now.Add(-r.Monitor.Every.Duration)
		for i := range s.Watches {
			s.Watches[i].Removed, s.Watches[i].Removals, s.Watches[i].Spent = nil, 0, 0
		}
	}
	return max(0, now.Sub(s.Horizon).Seconds()/per.Seconds())
}

// spend uses a test's false-alarm budget up to progress, the share of the period that has passed,
// and reports whether the evidence is enough for an alert.
//
// Each bootstrap draw is a path over looks that is correlated as the observed statistic is. The
// highest paths are removed at an even pace, so under the null the observed one is among those
// removed in a period with probability budget at most.
func spend(w *schemas.Watch, evidence gof.Result, budget, progress float64, fresh bool) (enough bool) {
	draws := evidence.Draws
	pace := int((1-immediateShare)*budget*float64(len(draws)+1)*progress + 1e-9)
	if size := (len(draws) + 7) / 8; len(w.Removed) != size {
		if len(w.Removed) > 0 {
			w.Removals = pace // the number of draws has been changed, and the budget so far is spent
		}
		w.Removed = make([]byte, size)
	}
	if w.Removals < pace {
		w.Removed = slices.Clone(w.Removed) // a copy of the state may share it
	}
	for ; w.Removals < pace; w.Removals++ {
		// A tie goes against the alert. The observed path is put back, to be judged again later.
		if d := highest(draws, w.Removed); d >= 0 && (enough || draws[d] >= evidence.Statistic) {
			w.Removed[d/8] |= 1 << (d % 8)
		} else {
			enough = true
		}
	}
	if fresh {
		allowance := immediateShare * budget * (progress - w.Spent)
		w.Spent = max(w.Spent, progress)
		// The tail costs a matrix product, and matters only where next to no draw is as high.
		enough = enough || evidence.PValue <= max(allowance, 2/float64(len(draws)+1)) && tailMargin*evidence.Tail() <= allowance
	}
	return enough
}

// highest returns the first of the highest draws that are not removed, or -1.
func highest(draws []float64, removed []byte) int {
	best := -1
	for d, draw := range draws {
		if (best < 0 || draw > draws[best]) && removed[d/8]&(1<<(d%8)) == 0 {
			best = d
		}
	}
	return best
}
