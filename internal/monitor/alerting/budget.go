package alerting

import (
	"slices"
	"time"

	"github.com/meanwatch/meanwatch/schemas"
)

// The false-alarm budget is spent on bootstrap draws. Each draw keeps its signs from look to look, so
// it is a path that wanders just as the observed statistic would by chance. Through a period the
// highest paths are removed, and an alert fires if the observed one is among them. In a quiet fleet
// that is as likely as for any other path, so its chance is the share of the paths that are removed.
const (
	// pacedShare of the budget is removed at an even pace, however weak the paths are.
	pacedShare = 0.75
	// removedShare is the most that is ever removed. A strong path may borrow from what the period
	// has left of it, so that a gross change need not wait for the next removal.
	removedShare = 0.9
	// immediateShare goes to a rule on each look's tail probability, which serves where the budget is
	// too small, or the draws too few, for any removal.
	immediateShare = 1 - removedShare
	// tailMargin allows for that probability being up to several times too small.
	tailMargin = 10
)

// clockSkew is how far the clocks of two instances may differ without starting a new period.
const clockSkew = time.Minute

// advance returns the share of the period that has passed, and starts a new one after its end.
// It also restarts a period that begins in the future, or no alert could fire until then.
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

// budget returns each test's share of the chance of a false alert.
func (r *Rule) budget() float64 {
	alerting := 0
	for _, test := range r.Monitor.Tests {
		if test.Alerts() {
			alerting++
		}
	}
	return r.Monitor.Alerts.FalseAlarm / float64(alerting)
}

// evidence is what a look's test says against the hypothesis.
type evidence struct {
	statistic, pValue float64
	draws             []float64
	// A path may borrow nothing at a value of weak or less, and all that is left at strong or more.
	weak, strong float64
	// tail returns the p-value far below the resolution of the draws.
	tail func() float64
}

// removable returns how many paths may have been removed, counting one that has some value.
func (e evidence) removable(value, budget, progress float64) int {
	paced, borrowed := pacedShare*progress, 0.0
	if e.strong > e.weak {
		borrowed = min(max((value-e.weak)/(e.strong-e.weak), 0), 1)
	}
	share := paced + (removedShare-paced)*borrowed
	return int(share*budget*float64(len(e.draws)+1) + 1e-9)
}

// spend uses a test's budget as far as the tick allows, and reports whether the evidence is enough
// for an alert. Unless an alert is wanted, it passes over the observed path: a lasting trifle would
// otherwise use up the budget that a real change needs.
func spend(w *schemas.Watch, e evidence, wanted bool, budget float64, t tick) (enough bool) {
	if size := (len(e.draws) + 7) / 8; len(w.Removed) != size {
		if len(w.Removed) > 0 {
			// The number of draws has been changed. The budget so far counts as spent.
			w.Removals = e.removable(e.weak, budget, t.progress)
		}
		w.Removed = make([]byte, size)
	}
	w.Removed = slices.Clone(w.Removed)
	for {
		d := highest(e.draws, w.Removed)
		// A tie goes against the alert.
		if wanted && !enough && (d < 0 || e.statistic > e.draws[d]) {
			if w.Removals >= e.removable(e.statistic, budget, t.progress) {
				break
			}
			// The observed path counts as a removal, but is put back to be judged again.
			enough = true
			w.Removals++
			continue
		}
		if d < 0 || w.Removals >= e.removable(e.draws[d], budget, t.progress) {
			break
		}
		w.Removed[d/8] |= 1 << (d % 8)
		w.Removals++
	}
	if t.fresh {
		allowance := immediateShare * budget * (t.progress - w.Spent)
		w.Spent = max(w.Spent, t.progress)
		// The tail can cost a matrix product, and matters only where next to no draw is as high.
		atTheTop := e.pValue <= max(allowance, 2/float64(len(e.draws)+1))
		enough = enough || wanted && atTheTop && tailMargin*e.tail() <= allowance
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
