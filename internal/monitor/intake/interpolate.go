package intake

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/table/missing"
	"github.com/meanwatch/meanwatch/sufficient"
)

// knot is an observed value.
type knot struct{ position, value float64 }

// observed returns the values that are present, in order of position.
func observed(positions, values []float64) (knots []knot) {
	for i, v := range values {
		if math.IsNaN(v) {
			continue
		}
		knots = append(knots, knot{position(positions, i), v})
	}
	slices.SortStableFunc(knots, func(a, b knot) int { return cmp.Compare(a.position, b.position) })
	return knots
}

// position returns that of the value at an index. Without positions it is the index itself.
func position(positions []float64, i int) float64 {
	if positions == nil {
		return float64(i)
	}
	return positions[i]
}

// interpolate sets dst to the values at some positions of the straight lines that join the knots. Beyond
// the first and the last knot it repeats their values. There must be a knot.
func interpolate(dst, positions []float64, knots []knot) {
	for i := range dst {
		at := position(positions, i)
		for len(knots) > 1 && knots[1].position <= at {
			knots = knots[1:]
		}
		dst[i] = knots[0].value
		if len(knots) > 1 && at > knots[0].position {
			dst[i] += (knots[1].value - knots[0].value) * ((at - knots[0].position) / (knots[1].position - knots[0].position))
		}
	}
}

// fill interpolates the missing values of a profile that is on the grid, channel by channel.
func (g *Gate) fill(change *sufficient.Change, row arrowio.Row) *Refusal {
	if !g.monitor.Ordered() && g.monitor.Profile.Missing != "reject" {
		return Refuse(Missing, "%s is missing, and unordered points are not interpolated; if neighbouring points are alike, set profile.ordered: true",
			g.monitor.Profile.Describe(slices.IndexFunc(row.Profile, math.IsNaN)))
	}
	width := len(row.Profile) / g.monitor.Profile.ChannelCount()
	change.Profile = make([]float64, len(row.Profile))
	for from := 0; from < len(row.Profile); from += width {
		knots := observed(g.grid, row.Profile[from:from+width])
		if refusal := g.checkLacking(width-len(knots), width, from/width); refusal != nil {
			return refusal
		}
		interpolate(change.Profile[from:from+width], g.grid, knots)
		change.Filled += int32(width - len(knots))
	}
	g.missing.Distinguish(change.Profile)
	return nil
}

// resample interpolates a profile from its own positions to the grid, channel by channel.
func (g *Gate) resample(change *sufficient.Change, row arrowio.Row) *Refusal {
	channels, width := g.monitor.Profile.ChannelCount(), len(row.Positions)
	switch {
	case g.grid == nil:
		return Refuse(BadProfile, "the visit has positions of its own, and the monitor no grid to resample it to; set profile.range or profile.grid")
	case width == 0 || len(row.Profile) != channels*width:
		return Refuse(BadProfile, "the visit has %d positions and %d values, for %d channel(s)", width, len(row.Profile), channels)
	case slices.ContainsFunc(row.Positions, func(p float64) bool { return !(math.Abs(p) <= missing.MaxValue) }):
		return Refuse(BadProfile, "one of the visit's positions is missing or infinite")
	}
	change.Profile = make([]float64, channels*len(g.grid))
	for c := range channels {
		values := row.Profile[c*width:][:width]
		knots := observed(row.Positions, values)
		lacking, uncovered := width-len(knots), g.uncovered(knots)
		// Channels may be sampled at different positions, so a gap in one need not be a lost reading.
		// Only a code for a missing value, or an invalid value, shows that a reading was lost.
		if channels > 1 && len(knots) > 0 {
			lacking = countMarked(values)
		}
		if refusal := cmp.Or(g.checkLacking(lacking, lacking+len(knots), c), g.checkLacking(uncovered, len(g.grid), c)); refusal != nil {
			return refusal
		}
		interpolate(change.Profile[c*len(g.grid):][:len(g.grid)], g.grid, knots)
		change.Filled += int32(max(uncovered, min(lacking, len(g.grid))))
	}
	g.missing.Distinguish(change.Profile)
	return nil
}

// countMarked counts the values that were a code for a missing value, or invalid.
func countMarked(values []float64) (count int) {
	for _, value := range values {
		if missing.Marked(value) {
			count++
		}
	}
	return count
}

// uncovered counts the grid's points that lie beyond the knots by more than half of their mean step.
func (g *Gate) uncovered(knots []knot) (count int) {
	if len(knots) == 0 {
		return len(g.grid)
	}
	first, last := knots[0].position, knots[len(knots)-1].position
	slack := (last - first) / float64(2*max(1, len(knots)-1))
	for _, at := range g.grid {
		if at < first-slack || at > last+slack {
			count++
		}
	}
	return count
}

// checkLacking refuses a channel that lacks too many out of some number of values.
func (g *Gate) checkLacking(lacking, of, channel int) *Refusal {
	if lacking == 0 {
		return nil
	}
	p, what := g.monitor.Profile, "the profile"
	if len(p.Channels) > 1 {
		what = fmt.Sprintf("channel %q", p.Channels[channel])
	}
	switch {
	case lacking == of:
		return Refuse(Missing, "%s has no values", what)
	case p.Missing == "reject":
		return Refuse(Missing, "%s lacks %d of %d values, and profile.missing is reject", what, lacking, of)
	case float64(lacking) > p.MaxMissing*float64(of)+1e-9:
		return Refuse(Missing, "%s lacks %d of %d values, more than profile.max_missing (%g) allows", what, lacking, of, p.MaxMissing)
	}
	return nil
}
