package look

import (
	"fmt"
	"strings"

	"github.com/meanwatch/meanwatch/internal/monitor/hypotheses"
	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient/gof"
)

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
	if by := " by " + withUnit(o.Size, unit); o.Size > 0 {
		state, movement = "is higher"+by, "rises"+by
	} else if o.Size < 0 {
		state, movement = "is lower"+by, "falls"+by
	}
	if o.Terms == 0 {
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

// listPoints names a few points, or a run of neighbours. It only counts many scattered ones.
func (m *Monitor) listPoints(points []int) string {
	p := m.config.Profile
	first, last := points[0], points[len(points)-1]
	width := p.Points / p.ChannelCount()
	switch {
	case first == last, m.config.Ordered() && last-first == len(points)-1 && first/width == last/width:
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
