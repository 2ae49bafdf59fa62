package look

import (
	"slices"
	"sort"

	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

// muchLonger is the factor by which one pause between visits must exceed another to count as longer.
// It is enough to ignore a day of 25 hours, and not a day that is missing.
const muchLonger = 1.5

// addRawMeans groups the visits by time, at most one group for each of the estimate's times, and
// averages each group. One core sums a whole group in order, so the result does not depend on the number of cores.
func addRawMeans(e *schemas.Estimate, pool *sufficient.Pool) {
	step := (pool.Hi - pool.Lo) / float64(len(e.Times)-1)
	groups := groupByTime(pool.Times, e.Times, step)
	e.RawFrom, e.RawTo = periodsOf(groups, pool.Times, step)
	e.RawTimes, e.RawCounts, e.RawMean = make([]float64, len(groups)), make([]int, len(groups)), make([][]float64, len(groups))
	kernel.Parallel(len(groups), func(g int) {
		times := pool.Times[groups[g].From:groups[g].To]
		mean := pool.Sum(groups[g].From, groups[g].To)
		elapsed := 0.0
		for _, time := range times {
			elapsed += time - times[0]
		}
		visits := float64(len(times))
		for u := range mean {
			mean[u] /= visits
		}
		e.RawTimes[g] = times[0] + elapsed/visits
		e.RawCounts[g], e.RawMean[g] = len(times), mean
	})
}

// groupByTime cuts the visits, whose times increase, about halfway between the times of the grid.
// A cut moves to a much longer pause nearby, so that one day's round of visits stays together.
// No group is empty.
func groupByTime(times, grid []float64, step float64) (groups []kernel.Span) {
	pauseBefore := func(visit int) float64 { return times[visit] - times[visit-1] }
	from := 0
	for _, gridTime := range grid[:len(grid)-1] {
		halfway := gridTime + step/2
		cut := sort.SearchFloat64s(times, halfway)
		if cut == 0 || cut == len(times) {
			continue
		}
		// Look for the longest pause within a quarter of a step on either side.
		longest := cut
		first := max(1, sort.SearchFloat64s(times, halfway-step/4))
		for visit := first; visit < len(times) && times[visit-1] < halfway+step/4; visit++ {
			if pauseBefore(visit) > pauseBefore(longest) {
				longest = visit
			}
		}
		if pauseBefore(longest) > muchLonger*pauseBefore(cut) {
			cut = longest
		}
		if cut > from {
			groups = append(groups, kernel.Span{From: from, To: cut})
			from = cut
		}
	}
	return append(groups, kernel.Span{From: from, To: len(times)})
}

// periodsOf returns the stretch of time that each group stands for. Neighbours meet in the middle of
// the pause between them, so regular visits have the same rate in every period, however many rounds
// it holds. A pause that is much longer than usual, and over half a step of the grid, stays a gap.
func periodsOf(groups []kernel.Span, times []float64, step float64) (from, to []float64) {
	var pauses []float64
	for _, group := range groups[1:] {
		pauses = append(pauses, times[group.From]-times[group.From-1])
	}
	usual := step // A single pause cannot show what is usual.
	if len(pauses) > 1 {
		usual = slices.Sorted(slices.Values(pauses))[(len(pauses)-1)/2]
	}
	for _, group := range groups {
		from, to = append(from, times[group.From]-usual/2), append(to, times[group.To-1]+usual/2)
	}
	for g, pause := range pauses {
		if pause <= max(muchLonger*usual, step/2) {
			middle := times[groups[g].To-1] + pause/2
			to[g], from[g+1] = middle, middle
		}
	}
	return from, to
}
