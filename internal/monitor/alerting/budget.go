package alerting

import (
	"slices"
	"time"

	"github.com/meanwatch/meanwatch/schemas"
)

// A test that is repeated at every tick will reject by chance sooner or later. The false-alarm budget is
// the chance that a quiet fleet may have of raising any departure alert in one period (alerts.per).
//
// A test compares its statistic with bootstrap draws. Each draw keeps its random signs from look to look, so
// over time it is a path that wanders just as the observed statistic would by chance. Through a period the
// rule removes the highest remaining path again and again, and an alert fires if the observed path is the one
// to be removed. In a quiet fleet that is as likely as for any other path. So the chance of a false alert is
// the share of the paths that are removed, which is kept within the budget. A new period restores all paths.
const (
	// pacedShare of the budget is removed at an even pace through the period, however low the paths are.
	pacedShare = 0.75
	// removedShare of the budget is the most that is ever removed. A very high path may borrow from what
	// the period has left of it, so that a gross change need not wait for the next paced removal.
	removedShare = 0.9
	// immediateShare of the budget goes to a second rule, which judges each fresh look by its tail
	// probability. It serves where the budget is too small, or the draws too few, for any removal.
	immediateShare = 1 - removedShare
	// tailMargin allows for the tail probability being up to several times too small.
	tailMargin = 10
)

// clockSkew is how far the clocks of two instances may differ without starting a new period.
const clockSkew = time.Minute

// advancePeriod returns the share of the budget's period that has passed, and starts a new period after its
// end. It also restarts a period that begins in the future, or no alert could fire until then.
func (r *Rule) advancePeriod(now time.Time) float64 {
	period, s := r.Monitor.Alerts.Per.Duration, &r.State
	if s.Horizon.IsZero() || now.Sub(s.Horizon) > period || s.Horizon.Sub(now) > clockSkew {
		// It begins one tick ago, so that this tick has some budget already.
		s.Horizon = now.Add(-r.Monitor.Every.Duration)
		for i := range s.Watches {
			w := &s.Watches[i]
			w.Removed, w.Removals, w.Spent = nil, 0, 0
		}
	}
	return max(0, now.Sub(s.Horizon).Seconds()/period.Seconds())
}

// budgetPerTest returns the false-alarm budget divided equally among the tests that alert.
func (r *Rule) budgetPerTest() float64 {
	alerting := 0
	for _, test := range r.Monitor.Tests {
		if test.Alerts() {
			alerting++
		}
	}
	return r.Monitor.Alerts.FalseAlarm / float64(alerting)
}

// evidence is what one look's test says against its hypothesis.
type evidence struct {
	// statistic is the present value of the observed path, and draws has those of the others.
	statistic, pValue float64
	draws             []float64
	// A path may borrow nothing at a value of weak or less, and all that is left at strong or more.
	weak, strong float64
	// tail returns a p-value that can be far smaller than the draws can resolve.
	tail func() float64
}

// removalsAllowed returns how many removals the period may have had by now, if the last of them is of a path at value:
//
//	floor(share × budget × (draws + 1))
//
// The share rises in a straight line from pacedShare × progress for a weak path to removedShare for a strong one.
func (e evidence) removalsAllowed(value, budget, progress float64) int {
	paced, borrowed := pacedShare*progress, 0.0
	if e.strong > e.weak {
		borrowed = min(max((value-e.weak)/(e.strong-e.weak), 0), 1)
	}
	share := paced + (removedShare-paced)*borrowed
	const rounding = 1e-9
	return int(share*budget*float64(len(e.draws)+1) + rounding)
}

// spendBudget uses as much of a test's budget as this tick allows, and reports whether the evidence is
// enough for an alert. It must be called whether or not an alert is wanted, to keep the pace.
//
// wanted says that all else speaks for an alert. Without it the result is false and the observed path is
// passed over. Otherwise a lasting change within the tolerance would use up the budget that a real one needs.
func spendBudget(w *schemas.Watch, e evidence, wanted bool, budget float64, t tick) (enough bool) {
	enough = removePaths(w, e, wanted, budget, t.progress)
	if !t.fresh {
		return enough
	}
	// The immediate rule gives a fresh look what has accrued of its share since the look before.
	allowance := immediateShare * budget * (t.progress - w.Spent)
	w.Spent = max(w.Spent, t.progress)
	if enough || !wanted {
		return enough
	}
	// The tail can cost a matrix product, and matters only where next to no draw is as high as the statistic.
	nearTheTop := e.pValue <= max(allowance, 2/float64(len(e.draws)+1))
	return nearTheTop && tailMargin*e.tail() <= allowance
}

// removePaths removes the highest paths for as long as the budget allows, and reports whether the
// observed one was among them. That one takes part only if an alert is wanted.
func removePaths(w *schemas.Watch, e evidence, wanted bool, budget, progress float64) (observedRemoved bool) {
	if size := (len(e.draws) + 7) / 8; len(w.Removed) != size {
		if len(w.Removed) > 0 {
			// The setting draws has been changed. The paced budget up to now counts as spent.
			w.Removals = e.removalsAllowed(e.weak, budget, progress)
		}
		w.Removed = make([]byte, size)
	}
	w.Removed = slices.Clone(w.Removed)
	mayRemove := func(value float64) bool { return w.Removals < e.removalsAllowed(value, budget, progress) }
	for {
		d := highestRemaining(e.draws, w.Removed)
		// A tie goes against the alert.
		observedIsNext := wanted && !observedRemoved && (d < 0 || e.statistic > e.draws[d])
		switch {
		case observedIsNext && mayRemove(e.statistic):
			// This counts as a removal, but the observed path is judged again at later ticks.
			observedRemoved = true
		case !observedIsNext && d >= 0 && mayRemove(e.draws[d]):
			w.Removed[d/8] |= 1 << (d % 8)
		default:
			return observedRemoved
		}
		w.Removals++
	}
}

// highestRemaining returns the index of the highest draw whose bit in removed is not set, or -1. Of equal draws it takes the first.
func highestRemaining(draws []float64, removed []byte) int {
	best := -1
	for d, draw := range draws {
		if (best < 0 || draw > draws[best]) && removed[d/8]&(1<<(d%8)) == 0 {
			best = d
		}
	}
	return best
}
