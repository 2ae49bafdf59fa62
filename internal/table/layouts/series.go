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
	*stack
	slots, channels int
	// period and lead are in microseconds. A reading up to lead before a slot counts as in it.
	// Where stamps mark ends the lead is negative, so a reading on a boundary counts in the slot before.
	period, lead int64
}

// finishSeries cuts the readings into periods, and returns the source of their visits.
func (st *stack) finishSeries(layout *table.Layout, ranks []int32) (func() (table.Visit, bool), error) {
	for i := range st.readings {
		st.readings[i].channel = ranks[st.readings[i].channel]
	}
	se, err := st.cutSeries(layout, len(ranks))
	if err != nil {
		return nil, err
	}
	periods := slices.DeleteFunc(st.settleZeros(st.gather()), func(g group) bool {
		return !slices.ContainsFunc(g, func(r *reading) bool { return !st.isEarlier(r.file) })
	})
	layout.Signs = st.signs
	return func() (table.Visit, bool) {
		if len(periods) == 0 {
			return table.Visit{}, false
		}
		g := periods[0]
		periods[0], periods = nil, periods[1:]
		v := st.visitOf(g.head())
		if g.hasProfile() {
			v.Profile = se.shape(g)
		}
		return v, true
	}, nil
}

// cutSeries moves each reading's time to its position, and puts the start of its period there.
func (st *stack) cutSeries(layout *table.Layout, channels int) (*series, error) {
	se := &series{stack: st, channels: channels, period: st.options.Period.Microseconds()}
	step, tracks := samplingStep(st.readings), st.tracks()
	if st.options.Series.Values == "sum" {
		// Short epochs add up to long ones, but long ones cannot be split.
		if longest := longestEpoch(tracks, st.options.Period.Seconds()); !alike(longest, step) {
			step = max(step, longest)
		}
	}
	if err := se.countSlots(step); err != nil {
		return nil, err
	}
	se.lead = se.jitter(step)
	se.noticeSigns(tracks)
	switch settings := st.options.Series; {
	case settings.Values == "cumulative":
		se.lead = 0
		se.differenceRegisters(tracks)
	case settings.Stamps == "end":
		se.lead = -se.lead - 1
	}
	se.findOpenEnds(layout, tracks, step)
	for i := range st.readings {
		if r := &st.readings[i]; !math.IsNaN(r.time) {
			start, _ := se.locate(r.time)
			if r.op == sufficient.Retract && se.lead < 0 {
				// A retraction names the visit's own time, which is the start of its period.
				start, _ = se.locate(r.time - float64(se.lead)/1e6)
			}
			first, _, _ := spell.Place(time.UnixMicro(start).UTC(), st.options.Zone)
			r.time, r.position = cells.SecondsOf(first), r.time
		}
	}
	layout.Kind, layout.Points, layout.Positions = "series", se.slots*channels, make([]float64, se.slots)
	for i := range layout.Positions {
		layout.Positions[i] = float64(i) * st.options.Period.Hours() / float64(se.slots)
	}
	return se, nil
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
		if se.options.Series.Values == "cumulative" {
			// A register must be read on the boundary, since both periods need its value there.
			openStart, openEnd = before > 0, last > 0
		}
		layout.OpenStart = layout.OpenStart || openStart && len(se.earlier) == 0
		layout.OpenEnd = layout.OpenEnd || openEnd
	}
}

// samplingStep returns the median gap in seconds between a subject's readings, or 0 if there is none.
func samplingStep(readings []reading) float64 {
	times := map[[2]int32][]float64{}
	for _, r := range readings {
		if r.op == sufficient.Upsert && !math.IsNaN(r.time) {
			key := [2]int32{r.subject, r.channel}
			times[key] = append(times[key], r.time)
		}
	}
	return cells.MedianGap(times)
}

func (se *series) countSlots(step float64) error {
	o := se.options
	if o.Points > 0 {
		if se.slots = o.Points / se.channels; o.Points%se.channels != 0 || se.slots > maxSlots {
			return fmt.Errorf("profile.points %d cannot be shared among %d channels of at most %d slots", o.Points, se.channels, maxSlots)
		}
		return nil
	}
	if len(se.files.texts) == 0 {
		return nil
	}
	slots := o.Period.Seconds() / step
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

// jitter allows for a clock that aims at the start of each slot and is sometimes early. Readings
// that all fall late in their slots, such as at 59 minutes past, stay where they are.
func (se *series) jitter(step float64) (lead int64) {
	if se.slots == 0 {
		return 0
	}
	slot := float64(se.period) / float64(se.slots)
	margin := min(slot, step*1e6) / 10
	onTime, timed := 0, 0
	for _, r := range se.readings {
		if !math.IsNaN(r.time) {
			_, offset := se.locate(r.time)
			if timed++; math.Mod(float64(offset), slot) < margin {
				onTime++
			}
		}
	}
	if 4*onTime < timed {
		return 0
	}
	return int64(margin)
}

// locate returns the wall time at which an instant's period starts, and how far into it the instant is.
func (se *series) locate(seconds float64) (start, offset int64) {
	const firstMonday = 4 * 24 * 3600 * 1e6
	wall := cells.WallOf(cells.InstantOf(seconds).Add(time.Duration(se.lead)*time.Microsecond), se.options.Zone).UnixMicro()
	offset = ((wall-firstMonday)%se.period + se.period) % se.period
	return wall - offset, offset
}

// shape combines the readings of each slot.
func (se *series) shape(g group) []float64 {
	first := g[0]
	slices.SortStableFunc(g, func(a, b *reading) int {
		return cmp.Or(cmp.Compare(a.channel, b.channel), cmp.Compare(a.position, b.position))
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

// byChannel splits a period's sorted readings. Of two at one instant the later wins, unless the
// clocks show that time twice, when they are the two passes through the hour.
func (se *series) byChannel(g group) []group {
	channels := make([]group, se.channels)
	for i, r := range g {
		if next := g[min(i+1, len(g)-1)]; next != r && next.channel == r.channel && next.position == r.position && !se.shownTwice(r.position) {
			se.noteRepeat(next)
			continue
		}
		channels[r.channel] = append(channels[r.channel], r)
	}
	return channels
}

func (se *series) shownTwice(seconds float64) bool {
	first, last, _ := spell.Place(cells.WallOf(cells.InstantOf(seconds), se.options.Zone), se.options.Zone)
	return !first.Equal(last)
}

func (se *series) notePeriod(first *reading, partial bool) {
	zone := se.options.Zone
	start := cells.InstantOf(first.time).In(zone)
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
