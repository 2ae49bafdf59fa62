package gof

import (
	"math"
	"math/bits"

	"github.com/meanwatch/meanwatch/internal/kernel"
)

// cells holds a test's residuals, summed by period of time and by group of subjects.
// The periods show a departure's course, and the groups show its noise.
type cells struct {
	periods []period
	// sums has a matrix for each group, period by point, on the scale of the test.
	sums []kernel.Matrix
	// shares is group by period: the group's part of the period's visits.
	shares kernel.Matrix
	// total is the sum of sums.
	total kernel.Matrix
}

// period is a run of visits in time order. Visits at one time are in one period.
type period struct {
	kernel.Span
	// time is their mean time, from 0 to 1.
	time float64
	// sides counts those of the fleet and those of the reference.
	sides [2]float64
	// weight turns the period's mean residual into its sum. Without a reference it is the count of visits.
	weight float64
}

// newCells returns cells with no residual in them yet.
func newCells(p *problem) *cells {
	const mostGroups = 16
	c := &cells{periods: cutPeriods(p)}
	groups, points := min(mostGroups, len(p.Pool.Subjects)), p.Pool.Points()
	c.shares, c.total = kernel.NewMatrix(groups, len(c.periods)), kernel.NewMatrix(len(c.periods), points)
	for range groups {
		c.sums = append(c.sums, kernel.NewMatrix(len(c.periods), points))
	}
	return c
}

// add counts a panel of the residual of a visit in period k. It leaves the total to the caller.
func (c *cells) add(p *problem, k, visit int, panel kernel.Span, residual []float64) {
	period := &c.periods[k]
	group, side := int(p.Pool.Subject[visit])%len(c.sums), p.sideOf(visit)
	weight := period.weight / period.sides[side]
	if side == referenceSide {
		weight = -weight
	}
	kernel.AddScaled(c.sums[group].Row(k)[panel.From:panel.To], weight, residual)
	if panel.From == 0 {
		c.shares.Row(group)[k] += 1 / float64(period.Len())
	}
}

func (p *problem) sideOf(visit int) uint8 {
	if p.side == nil {
		return fleetSide
	}
	return p.side[visit]
}

// cutPeriods cuts the visits into periods of about equal counts. In a two-sample test each has visits
// of both sides, so a few of the last visits may be in none. Long profiles get fewer periods, to bound the memory.
func cutPeriods(p *problem) (periods []period) {
	const mostPeriods, fewestPeriods, mostValues, fewestVisits = 64, 8, 250_000, 4
	times := p.Pool.T
	count := min(mostPeriods, max(fewestPeriods, mostValues/p.Pool.Points()))
	length := max(fewestVisits, (len(times)+count-1)/count)
	var open period
	for i, time := range times {
		open.To = i + 1
		open.time += time
		open.sides[p.sideOf(i)]++
		fleet, reference := open.sides[fleetSide], open.sides[referenceSide]
		full := open.To == len(times) || open.Len() >= length && times[open.To] > time
		if !full || p.side != nil && min(fleet, reference) == 0 {
			continue
		}
		open.time /= float64(open.Len())
		open.weight = fleet
		if p.side != nil {
			open.weight = fleet * reference / (fleet + reference)
		}
		periods = append(periods, open)
		open = period{Span: kernel.Span{From: open.To}}
	}
	return periods
}

// deviation returns a group's sums less its share of the total, which leaves only noise.
func (c *cells) deviation(group int) kernel.Matrix {
	deviation := c.sums[group].Clone()
	for k, share := range c.shares.Row(group) {
		kernel.AddScaled(deviation.Row(k), -share, c.total.Row(k))
	}
	return deviation
}

// noise returns sums as chance alone would give them. Each draw, from 1 to 7, negates another half of the groups.
func (c *cells) noise(draw int) kernel.Matrix {
	noise := kernel.NewMatrix(c.total.Rows, c.total.Cols)
	for group := range c.sums {
		deviation := c.deviation(group)
		noise.AddScaled(math.Pow(-1, float64(bits.OnesCount(uint(group&draw)))), deviation)
		deviation.Release()
	}
	return noise
}

// combine returns the sum of a matrix's rows, each times its weight.
func combine(weights []float64, rows kernel.Matrix) []float64 {
	sum := make([]float64, rows.Cols)
	for k, weight := range weights {
		kernel.AddScaled(sum, weight, rows.Row(k))
	}
	return sum
}
