package look

import (
	"math"

	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/estimate"
	"github.com/meanwatch/meanwatch/sufficient/gof"
)

// warnOfData warns of data on which the estimate or the tests do badly: gaps, few distinct times, and
// one visit that dominates.
func (m *Monitor) warnOfData(r *Result, pool *sufficient.Pool, axis display.Axis) {
	visits, method := len(pool.T), estimate.Method(m.config.Estimate.Method)
	if pool.Distinct == 1 {
		r.warn("all visits are at one time, so the estimate is their mean")
	} else {
		m.warnOfGap(r, pool, axis)
	}
	weighsVisits := method.Definition().WeighsVisits
	if pool.Distinct > 1 && pool.Distinct <= estimate.AutoTerms && visits >= 2*pool.Distinct && weighsVisits {
		r.warn("times are coarse: there are only %d distinct ones; estimate.method: least-squares is more accurate on such data", pool.Distinct)
	}
	// Among a handful of visits one can hold half of the variance by chance.
	if visits < 3*gof.MinSubjects {
		return
	}
	if i, share, found := pool.Dominant(); found {
		where := ""
		if pool.Standardize {
			where = " at one point or more"
		}
		r.warn("the profile of subject %q at %s %s is wild: it alone makes up %.0f%% of the variance%s; correct or retract it",
			pool.Subjects[pool.Subject[i]], axis.Noun(), axis.Time(pool.Times[i]), 100*share, where)
	}
}

// warnOfGap warns of the longest stretch without visits, if chance would rarely leave one so long.
func (m *Monitor) warnOfGap(r *Result, pool *sufficient.Pool, axis display.Axis) {
	visits := len(pool.T)
	next, longest := longestGap(pool.T)
	// Among n random times, the longest gap is about log(n)/n of the domain.
	distinct := float64(pool.Distinct)
	byChance := 2 * math.Log(distinct+1) / (distinct - 1)
	onlyAtTheEnds := pool.Distinct == 2 && longest == 1
	if longest <= max(0.15, min(0.75, byChance)) || onlyAtTheEnds {
		return
	}
	from, to := pool.Lo, pool.Hi
	if next > 0 {
		from = pool.Times[next-1]
	}
	if next < visits {
		to = pool.Times[next]
	}
	// beyond counts the visits on the side of the gap that has fewer.
	beyond := min(next, visits-next)
	if m.config.Time.Domain == nil && beyond <= max(1, visits/50) {
		stray := 0
		if next > visits/2 {
			stray = visits - 1
		}
		r.warn("%d stray visit(s) stretch the domain, leaving a gap of %.0f%% of it: subject %q has one at %s; retract it, or set time.domain",
			beyond, 100*longest, pool.Subjects[pool.Subject[stray]], axis.Time(pool.Times[stray]))
		return
	}
	r.warn("there is a gap without visits from %s to %s, %.0f%% of the domain; the estimate there is a guess, and tests lose power",
		axis.Time(from), axis.Time(to), 100*longest)
}

// longestGap returns the length of the longest stretch of [0, 1] without any of some increasing times, and the
// index of the time that ends it. That is len(times) if the stretch comes after the last.
func longestGap(times []float64) (next int, length float64) {
	next, length = len(times), 1-times[len(times)-1]
	previous := 0.0
	for i, time := range times {
		if gap := time - previous; gap > length {
			next, length = i, gap
		}
		previous = time
	}
	return next, length
}
