package look

import (
	"fmt"
	"math"
	"strings"

	"github.com/meanwatch/meanwatch/internal/monitor/hypotheses"
	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/gof"
)

// explain adds to a departed test where the departure is largest, who contributes most to it, and a sentence about it.
func (m *Monitor) explain(result *schemas.Test, outcome gof.Result, pool *sufficient.Pool, axis display.Axis) {
	const mostLeaders = 10
	result.Departure = m.locateDeparture(outcome, pool)
	leaders, outline := outcome.Explain(mostLeaders)
	for _, leader := range leaders {
		result.Departure.Leaders = append(result.Departure.Leaders, schemas.Leader(leader))
	}
	result.Reason = m.describeDeparture(result, outline, axis)
}

// locateDeparture returns a departure's peak, and its root mean square at each time of the grid and at each point.
func (m *Monitor) locateDeparture(outcome gof.Result, pool *sufficient.Pool) *schemas.Departure {
	_, times := m.grid(pool)
	d := &schemas.Departure{ByTime: make([]float64, len(times)), ByPoint: make([]float64, pool.Points()), Leaders: []schemas.Leader{}}
	totalMeasure := 0.0
	for u, scale := range pool.Scale {
		if scale > 0 {
			totalMeasure += pool.Measure[u]
		}
	}
	largest := -1.0
	for i, time := range times {
		for u, size := range outcome.Departure(time) {
			scaled := math.Abs(size * pool.Scale[u])
			d.ByTime[i] += scaled * scaled * pool.Measure[u] / totalMeasure
			d.ByPoint[u] += scaled * scaled / float64(len(times))
			if scaled > largest {
				largest = scaled
				d.Time, d.Point, d.Size = time, u, size
			}
		}
	}
	for _, squares := range [][]float64{d.ByTime, d.ByPoint} {
		for i, square := range squares {
			squares[i] = math.Sqrt(square)
		}
	}
	d.Label = m.config.Profile.Describe(d.Point)
	return d
}

// describeDeparture says in a sentence how far the mean departs, and when and where if that is clear.
func (m *Monitor) describeDeparture(test *schemas.Test, outline gof.Outline, axis display.Axis) string {
	effectUnit := m.config.Profile.Unit
	if test.Standardized {
		effectUnit = "standard deviations"
	}
	text := fmt.Sprintf("the mean departs from %s by %s (root mean square)", hypotheses.Named(test.Hypothesis).Noun, withUnit(test.Effect, effectUnit))
	if outline.Timing != gof.Unplaced {
		text += ": " + describeCourse(outline, effectUnit, axis)
	}
	if len(outline.Points) == 0 {
		if outline.Timing != gof.Unplaced && outline.Size == 0 {
			text += ", but not alike at all points"
		}
		return text
	}
	text += ", most at " + m.listPoints(outline.Points)
	if outline.Timing == gof.Unplaced {
		return text
	}
	sign := "+"
	if outline.Peak < 0 {
		sign = "-"
	}
	peak := sign + withUnit(outline.Peak, m.config.Profile.Unit)
	if len(outline.Points) > 1 {
		peak = "up to " + peak
	}
	return text + " (" + peak + ")"
}

// describeCourse says when the mean departs, in which direction, and from what that is measured.
func describeCourse(o gof.Outline, unit string, axis display.Axis) string {
	from, to := axis.Time(o.From), axis.Time(o.To)
	if axis.Kind != schemas.AxisTimestamp {
		from = axis.Noun() + " " + from
	}
	stretch := "from about " + from + " to " + to
	if axis.Time(o.From) == to {
		stretch = "around " + from
	}
	state, movement := "is different", "changes"
	by := " by " + withUnit(o.Size, unit)
	if o.Size > 0 {
		state, movement = "is higher"+by, "rises"+by
	} else if o.Size < 0 {
		state, movement = "is lower"+by, "falls"+by
	}
	if o.Terms == 0 {
		// The hypothesis fixes the level, so the size is measured from it. Otherwise it is measured from the other times.
		when := map[gof.Timing]string{
			gof.Throughout: "over the whole time", gof.After: "from about " + from + " on", gof.Before: "until about " + from,
			gof.Between: stretch, gof.Outside: "except " + stretch + ",", gof.Growing: "by the end", gof.Fading: "at the start",
		}
		return when[o.Timing] + " it " + state
	}
	text := map[gof.Timing]string{
		gof.After:   "from about " + from + " on it " + state + " than before",
		gof.Between: stretch + " it " + state + " than at other times",
		gof.Growing: "from about " + from + " to the end it " + movement,
	}[o.Timing]
	if o.Terms > 1 {
		text = "apart from the trend, " + text
	}
	return text
}

// listPoints names up to three points, or a run of neighbours in one channel. Of more points than that, it gives
// only the number.
func (m *Monitor) listPoints(points []int) string {
	p := m.config.Profile
	first, last := points[0], points[len(points)-1]
	width := p.Points / p.ChannelCount()
	isRun := m.config.Ordered() && last-first == len(points)-1 && first/width == last/width
	switch {
	case first == last, isRun:
		return describePoints(m.config, first, last)
	case len(points) > 3:
		return fmt.Sprintf("%d of the %d points", len(points), p.Points)
	}
	var names []string
	for _, point := range points {
		names = append(names, describePoints(m.config, point, point))
	}
	return strings.Join(names, " and ")
}
