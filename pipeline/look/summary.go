package look

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/sufficient/change"
)

// changeWords puts a change into a sentence for a person.
type changeWords struct {
	monitor      config.Monitor
	calendar     display.Calendar
	trend        bool
	standardized bool
	// scale turns each point's values into the units of the effect, and measure is its weight.
	scale, measure []float64
}

func (m *Monitor) changeWords(t test, c counted) changeWords {
	return changeWords{
		monitor: m.config, calendar: display.NewCalendar(c.Axis, c.lo, c.hi, m.config.Columns.Time), trend: t.Trend,
		standardized: c.pool.Standardize, scale: c.fleet.Scale(), measure: c.pool.Measure,
	}
}

// summary writes, for example:
//
//	Since 14 March (13 to 15) the fleet is higher by 0.31 kWh (+15%), most at 18:00 to 21:00; 54 of 60 units moved.
func (w changeWords) summary(found change.Change, relative *float64) string {
	found.Steps = w.stepsWorthMentioning(found)
	first, last := found.Steps[0], found.Steps[len(found.Steps)-1]
	since := w.calendar.Range(first.Onset, first.Earliest, first.Latest)
	moved := fmt.Sprintf("%s of %s moved", display.Number(found.Moved), display.Count(found.Compared, "unit"))
	if found.Undone {
		return fmt.Sprintf("A change that began around %s is undone since %s: the fleet is back within %s of how it was; %s.",
			since, w.calendar.Time(w.wayBack(found.Steps).Onset), w.amount(math.Max(found.Effect, math.Abs(found.Size)+2*found.SizeError)), moved)
	}
	if found.Effect == 0 && math.Abs(found.Size) < 2*found.SizeError {
		return fmt.Sprintf("Since %s units have changed, but the fleet's mean by too little to measure: under %s on average.",
			since, w.amount(math.Abs(found.Size)+2*found.SizeError))
	}
	state := w.state(found, relative)
	if w.inner(first.Profile, found.Profile) < 0 {
		// The first change went the other way, so the fleet has not been as it is now since then.
		return fmt.Sprintf("After %d changes, the newest since %s, the fleet %s; %s. That is against how it was before %s.",
			len(found.Steps), w.calendar.Range(last.Onset, last.Earliest, last.Latest), state, moved, w.calendar.Time(first.Onset))
	}
	if first.Gradual {
		if rest, startsWithIs := strings.CutPrefix(state, "is "); startsWithIs {
			state = "has drifted, and is now " + rest
		} else {
			state = "has drifted, and now " + state
		}
	}
	text := fmt.Sprintf("Since %s the fleet %s; %s.", since, state, moved)
	switch {
	case len(found.Steps) == 1:
	case first.Gradual && last.Gradual:
		text += fmt.Sprintf(" Its pace has changed again since %s.", w.calendar.Time(last.Onset))
	default:
		text += fmt.Sprintf(" That is the sum of %d changes, the newest since %s.", len(found.Steps), w.calendar.Time(last.Onset))
	}
	return text
}

// wayBack returns the step since which the steps' sum has stayed under a third of the first step, or else the last step.
func (w changeWords) wayBack(steps []change.Step) change.Step {
	limit := w.inner(steps[0].Profile, steps[0].Profile) / (3 * 3)
	sum, back := make([]float64, len(w.scale)), 0
	for i, step := range steps {
		floats.Add(sum, step.Profile)
		if w.inner(sum, sum) >= limit {
			back = i + 1
		}
	}
	return steps[min(back, len(steps)-1)]
}

// stepsWorthMentioning leaves out the later steps that are under a tenth of the whole change.
func (w changeWords) stepsWorthMentioning(found change.Change) []change.Step {
	const leastShare = 0.1
	leastSquare := leastShare * leastShare * w.inner(found.Profile, found.Profile)
	return slices.DeleteFunc(slices.Clone(found.Steps), func(s change.Step) bool {
		return s.Onset > found.Steps[0].Onset && w.inner(s.Profile, s.Profile) < leastSquare
	})
}

// inner returns the inner product of two profiles, in the units of the effect.
func (w changeWords) inner(a, b []float64) (sum float64) {
	for u, scale := range w.scale {
		sum += a[u] * (b[u] * scale * scale * w.measure[u])
	}
	return sum
}

// state says how the fleet is now, and where along the profile most of all.
func (w changeWords) state(found change.Change, relative *float64) string {
	// The average says little about a change whose rises and falls cancel, or about separate sensors.
	const leastAverage, leastAverageOfSensors = 0.3, 0.8 // as shares of the effect
	least := leastAverage
	if w.standardized && len(w.scale) > 1 {
		least = leastAverageOfSensors
	}
	peak, place := w.place(found)
	than, from := "", ""
	if w.trend {
		than, from = " than its trend", " from its trend"
	}
	if math.Abs(found.Size) < least*found.Effect {
		text := fmt.Sprintf("differs%s by %s (root mean square)", from, w.amount(found.Effect))
		if place != "" {
			text += fmt.Sprintf(", most at %s, where it is %s by %s", place, direction(found.Profile[peak]), withUnit(found.Profile[peak], w.unitOfPoints()))
		}
		return text
	}
	text := fmt.Sprintf("is %s%s by %s", direction(found.Size), than, w.amount(found.Size))
	if relative != nil {
		text += " (" + display.Percent(*relative) + ")"
	}
	if place != "" {
		text += ", most at " + place
	}
	return text
}

func direction(size float64) string {
	if size < 0 {
		return "lower"
	}
	return "higher"
}

// amount writes a size, without its sign, in the units of the effect.
func (w changeWords) amount(size float64) string {
	if w.standardized {
		return withUnit(size, "standard deviations")
	}
	return withUnit(size, w.monitor.Profile.Unit)
}

// unitOfPoints names the unit of one point's values. After a figure in standard deviations, a bare number would be misread.
func (w changeWords) unitOfPoints() string {
	if w.standardized && w.monitor.Profile.Unit == "" {
		return "in its own unit"
	}
	return w.monitor.Profile.Unit
}

// withUnit writes a size, without its sign, and its unit if there is one.
func withUnit(size float64, unit string) string {
	return strings.TrimSpace(display.Rounded(math.Abs(size)) + " " + unit)
}

// place returns the point that changed most, and names it with the neighbours that changed nearly as much. It names
// nothing where the change is even, or where noise alone could have made the peak.
func (w changeWords) place(found change.Change) (peak int, name string) {
	const leastPeak = 1.3 // times the average
	sizes := make([]float64, len(w.scale))
	// These are the mean squares of the change about its average, and of its standard error.
	unevenness, noise := 0.0, 0.0
	for u, scale := range w.scale {
		if scale == 0 {
			continue
		}
		sizes[u] = found.Profile[u] * scale
		unevenness += w.measure[u] * (sizes[u] - found.Size) * (sizes[u] - found.Size)
		noise += w.measure[u] * scale * scale * found.Variance[u]
		if math.Abs(sizes[u]) > math.Abs(sizes[peak]) {
			peak = u
		}
	}
	// The highest of many noisy points lies about this many standard errors out, and a clear peak farther.
	byChance := math.Sqrt(2 * math.Log(float64(len(sizes))))
	standsOut := math.Abs(sizes[peak]-found.Size) > (byChance+1)*w.scale[peak]*math.Sqrt(found.Variance[peak])
	if math.Abs(sizes[peak]) <= leastPeak*math.Abs(found.Size) || !standsOut && unevenness <= 4*noise {
		return peak, ""
	}

	from, to := peak, peak
	if w.monitor.Ordered() {
		width := len(sizes) / w.monitor.Profile.ChannelCount()
		halfway := (sizes[peak] + found.Size) / 2
		alike := func(u int) bool { return (sizes[u]-halfway)*sizes[peak] > 0 }
		for from%width > 0 && alike(from-1) {
			from--
		}
		for (to+1)%width > 0 && alike(to+1) {
			to++
		}
	}
	return peak, describePoints(w.monitor, from, to)
}

// describePoints names a run of points within one channel. Both ends are included.
func describePoints(m config.Monitor, from, to int) string {
	p := m.Profile
	width := p.Points / p.ChannelCount()
	if period := m.Columns.Period.Seconds(); period == day && p.Labels == nil && width > 1 {
		clock := func(slot int) string {
			minutes := slot * 24 * 60 / width
			return fmt.Sprintf("%02d:%02d", minutes/60, minutes%60)
		}
		hours := clock(from%width) + " to " + clock(to%width+1)
		if len(p.Channels) > 1 {
			return p.Channels[from/width] + ", " + hours
		}
		return hours
	}
	if from == to {
		return p.Describe(from)
	}
	// The words that both names begin with, such as "position", are said once.
	first, last := strings.Fields(p.Describe(from)), strings.Fields(p.Describe(to))
	common := 0
	for common < min(len(first), len(last))-1 && first[common] == last[common] {
		common++
	}
	return strings.Join(slices.Concat(first, []string{"to"}, last[common:]), " ")
}
