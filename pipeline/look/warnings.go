package look

import (
	"math"

	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/estimate"
	"github.com/meanwatch/meanwatch/sufficient/gof"
)

// inspect warns of data that the method serves badly.
func (m *Monitor) inspect(r *Result, pool *sufficient.Pool, axis display.Axis) {
	visits, method := len(pool.T), estimate.Method(m.config.Estimate.Method)
	if pool.Distinct == 1 {
		r.warn("all visits are at one time, so the estimate is their mean")
	} else {
		m.inspectGaps(r, pool, axis)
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

// inspectGaps warns of the longest stretch without visits, if chance would rarely leave one so long.
func (m *Monitor) inspectGaps(r *Result, pool *sufficient.Pool, axis display.Axis) {
	visits := len(pool.T)
	after, longest := visits, 1-pool.T[visits-1] // the gap comes before this visit
	for i, previous := 0, 0.0; i < visits; i++ {
		if gap := pool.T[i] - previous; gap > longest {
			after, longest = i, gap
		}
		previous = pool.T[i]
	}
	distinct := float64(pool.Distinct)
	if longest <= max(0.15, min(0.75, 2*math.Log(distinct+1)/(distinct-1))) || pool.Distinct == 2 && longest == 1 {
		return
	}
	from, to := pool.Lo, pool.Hi
	if after > 0 {
		from = pool.Times[after-1]
	}
	if after < visits {
		to = pool.Times[after]
	}
	if beyond := min(after, visits-after); m.config.Time.Domain == nil && beyond <= max(1, visits/50) {
		stray := 0
		if after > visits/2 {
			stray = visits - 1
		}
		r.warn("%d stray visit(s) stretch the domain, leaving a gap of %.0f%% of it: subject %q has one at %s; retract it, or set time.domain",
			beyond, 100*longest, pool.Subjects[pool.Subject[stray]], axis.Time(pool.Times[stray]))
		return
	}
	r.warn("there is a gap without visits from %s to %s, %.0f%% of the domain; the estimate there is a guess, and tests lose power",
		axis.Time(from), axis.Time(to), 100*longest)
}
