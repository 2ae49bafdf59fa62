package layouts

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/spell"
	"github.com/meanwatch/meanwatch/sufficient"
)

const maxSlots = 1 << 20

// series cuts time into periods of equal slots, by the zone's wall clock.
type series struct {
	*valueTable
	// slots is the number of slots in a period. A profile has that many points for each channel.
	slots, channels int
	// period and lead are in microseconds. The lead is added to each instant before its slot is found, so a reading
	// that comes up to lead before a slot counts in it. If stamps mark the ends of intervals, the lead is negative, so
	// that a reading on a boundary counts in the slot before.
	period, lead int64
}

// finishSeries cuts the readings into periods, and returns a function that gives each period's visit in turn.
func (vt *valueTable) finishSeries(layout *table.Layout, ranks []int32) (func() (table.Visit, bool), error) {
	for _, keys := range vt.sharedKeys {
		keys.channel = ranks[keys.channel]
	}
	se, err := vt.cutSeries(layout, len(ranks))
	if err != nil {
		return nil, err
	}
	periods := slices.DeleteFunc(vt.applyZeros(se.gather()), func(g periodRows) bool {
		return !slices.ContainsFunc(g, func(r *reading) bool { return !vt.isEarlier(r.file) })
	})
	layout.Signs = vt.signs
	return func() (table.Visit, bool) {
		if len(periods) == 0 {
			return table.Visit{}, false
		}
		g := takeFirst(&periods)
		v := vt.visitOf(g.head())
		v.Time = se.periodStart(g.head())
		if g.hasProfile() {
			v.Profile = se.profileOf(g)
		}
		return v, true
	}, nil
}

// cutSeries chooses the slots, applies the settings under series, and completes the layout.
func (vt *valueTable) cutSeries(layout *table.Layout, channels int) (*series, error) {
	se := &series{valueTable: vt, channels: channels, period: vt.options.Period.Microseconds()}
	vt.settleMidnights()
	tracks := vt.tracks()
	step := samplingStep(tracks)
	tracks = withoutProblems(tracks)
	if vt.options.Series.Values == "sum" {
		// Short epochs add up to long ones, but long ones cannot be split.
		if longest := longestEpoch(tracks, vt.options.Period.Seconds()); !sameStep(longest, step) {
			step = max(step, longest)
		}
	}
	if err := se.countSlots(step); err != nil {
		return nil, err
	}
	se.lead = se.earlyAllowance(step)
	se.noticeSigns(tracks)
	switch settings := vt.options.Series; {
	case settings.IsRegister():
		se.lead = 0
	case settings.Stamps == "end":
		se.lead = -se.lead - 1
	}
	se.findOpenEnds(layout, tracks, step)
	if vt.options.Series.IsRegister() {
		se.differenceRegisters(tracks)
	}
	layout.Kind, layout.Points, layout.Positions = "series", se.slots*channels, make([]float64, se.slots)
	for i := range layout.Positions {
		layout.Positions[i] = float64(i) * vt.options.Period.Hours() / float64(se.slots)
	}
	return se, nil
}

// periodStart returns the start of a reading's period, which is the time of its visit. It is NaN if the reading has no time.
func (se *series) periodStart(r *reading) float64 {
	if math.IsNaN(r.time) {
		return r.time
	}
	instant := r.time
	if r.op == sufficient.Retract && se.lead < 0 {
		// A retraction names the visit's own time, which is the start of its period. So cancel the lead.
		instant -= float64(se.lead) / 1e6
	}
	wall, _ := se.locate(instant)
	start, _, _ := spell.Place(time.UnixMicro(wall).UTC(), se.options.Zone)
	return cells.SecondsOf(start)
}

// findOpenEnds looks for tracks that start or end within a period. The step is in seconds.
func (se *series) findOpenEnds(layout *table.Layout, tracks []track, step float64) {
	period := se.options.Period.Seconds()
	for _, t := range tracks {
		_, first := se.locate(t[0].time)
		_, last := se.locate(t[len(t)-1].time)
		before, after := float64(first)/1e6, period-float64(last)/1e6
		// There is room for one more reading of the period, before the first or after the last.
		openStart, openEnd := before >= step, after > step
		if se.options.Series.IsRegister() {
			// A register must be read on the boundary, since both periods need its value there.
			openStart, openEnd = before > 0, last > 0
		}
		layout.OpenStart = layout.OpenStart || openStart && len(se.earlier) == 0
		layout.OpenEnd = layout.OpenEnd || openEnd
	}
}

// samplingStep returns the median gap in seconds between a subject's readings, or 0 if there is none.
func samplingStep(tracks []track) float64 {
	count := 0
	for _, t := range tracks {
		count += len(t)
	}
	gaps := make([]float64, 0, count)
	for _, t := range tracks {
		for i := 1; i < len(t); i++ {
			if gap := t[i].time - t[i-1].time; gap > 0 {
				gaps = append(gaps, gap)
			}
		}
	}
	if len(gaps) == 0 {
		return 0
	}
	slices.Sort(gaps)
	return gaps[(len(gaps)-1)/2]
}

// countSlots sets the number of slots from profile.points, or else from the step between readings, which is in seconds.
func (se *series) countSlots(step float64) error {
	o := se.options
	if o.Points > 0 {
		se.slots = o.Points / se.channels
		if o.Points%se.channels != 0 || se.slots > maxSlots {
			return fmt.Errorf("profile.points %d cannot be shared among %d channels of at most %d slots", o.Points, se.channels, maxSlots)
		}
		return nil
	}
	if len(se.files.texts) == 0 {
		return nil
	}
	slots := o.Period.Seconds() / step
	if i := slices.IndexFunc(se.readings, func(r *reading) bool { return r.problem != 0 }); step == 0 && i >= 0 {
		r := se.readings[i]
		return fmt.Errorf("%s line %d: %s, and too few other rows can be read to show the sampling step", se.files.texts[r.file], r.line, se.problems.texts[r.problem])
	}
	if step == 0 {
		return fmt.Errorf("%s: no subject has two readings to show the sampling step; set profile.points", se.files.texts[0])
	}
	if whole := math.Round(slots); whole < 1 || whole > maxSlots || math.Abs(slots-whole) > min(0.02*whole, 0.25) {
		return fmt.Errorf("%s: readings come every %v, which does not divide columns.period %v; set profile.points to the slots in a period",
			se.files.texts[0], durationOf(step), o.Period)
	}
	se.slots = int(math.Round(slots))
	return nil
}

// earlyAllowance returns how early, in microseconds, a reading may come and still count in the next slot. That is a
// tenth of a step if at least a quarter of the readings come right at the start of a slot, since the clock then aims at
// the starts. Otherwise it is 0, so that readings which all come at 59 minutes past stay in their own hour.
func (se *series) earlyAllowance(step float64) (lead int64) {
	if se.slots == 0 {
		return 0
	}
	slot := float64(se.period) / float64(se.slots)
	margin := min(slot, step*1e6) / 10
	onTime, timed := 0, 0
	for _, r := range se.readings {
		if !math.IsNaN(r.time) {
			_, offset := se.locate(r.time)
			timed++
			if math.Mod(float64(offset), slot) < margin {
				onTime++
			}
		}
	}
	if 4*onTime < timed {
		return 0
	}
	return int64(margin)
}

// locate returns the wall time at which an instant's period starts, and how far into the period the instant lies once
// the lead is added. Both are in microseconds. Periods are counted from 5 January 1970, so that weeks start on Monday.
func (se *series) locate(seconds float64) (start, offset int64) {
	const firstMonday = 4 * 24 * 3600 * 1e6
	wall := cells.WallOf(cells.InstantOf(seconds).Add(time.Duration(se.lead)*time.Microsecond), se.options.Zone).UnixMicro()
	offset = ((wall-firstMonday)%se.period + se.period) % se.period
	return wall - offset, offset
}

// profileOf combines the readings of each slot of a period into a profile.
func (se *series) profileOf(g periodRows) []float64 {
	first := g[0]
	slices.SortStableFunc(g, func(a, b *reading) int {
		return cmp.Or(cmp.Compare(a.channel, b.channel), cmp.Compare(a.time, b.time))
	})
	combine := se.average
	if se.options.Series.Values == "sum" {
		combine = se.sum
	}
	profile := missingProfile(se.slots * se.channels)
	for channel, readings := range se.byChannel(g) {
		combine(profile[channel*se.slots:][:se.slots], readings)
	}
	se.options.Missing.Distinguish(profile)
	se.notePeriod(first, slices.ContainsFunc(profile, math.IsNaN))
	return profile
}

// byChannel splits a period's sorted readings by channel. Of two readings at one instant it keeps the later, except in
// an hour that the clocks repeat, where it keeps both.
func (se *series) byChannel(g periodRows) []periodRows {
	channels := make([]periodRows, se.channels)
	for i, r := range g {
		if next := g[min(i+1, len(g)-1)]; next != r && next.channel == r.channel && next.time == r.time && !se.inRepeatedHour(r.time) {
			se.noteRepeat(next)
			continue
		}
		channels[r.channel] = append(channels[r.channel], r)
	}
	return channels
}

func (se *series) inRepeatedHour(seconds float64) bool {
	first, last, _ := spell.Place(cells.WallOf(cells.InstantOf(seconds), se.options.Zone), se.options.Zone)
	return !first.Equal(last)
}

// notePeriod warns of a period in which the clocks change, or which has empty slots.
func (se *series) notePeriod(first *reading, partial bool) {
	zone := se.options.Zone
	start := cells.InstantOf(se.periodStart(first)).In(zone)
	end, _, _ := spell.Place(cells.WallOf(start, zone).Add(se.options.Period), zone)
	period := fmt.Sprintf("subject %q's period from %s", se.subjects.texts[first.subject], start.Format("2006-01-02 15:04"))
	switch length := end.Sub(start); {
	case length < se.options.Period:
		se.note("short", first, "the clocks go forward in "+period+", so the skipped slots are missing")
	case length > se.options.Period:
		se.note("long", first, "the clocks go back in "+period+", so each repeated slot is the mean of its readings")
	}
	if partial {
		se.note("partial", first, period+" is partial, so its empty slots are missing")
	}
}
