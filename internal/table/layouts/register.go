package layouts

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/spell"
	"github.com/meanwatch/meanwatch/sufficient"
)

// This file applies series.values: cumulative. A register is a counter that only rises, such as that of an electricity
// meter, so the quantity of interest is its gain in each slot. It also applies series.values: countdown, for a counter
// that only falls. What such a counter loses is called its gain here too.

// differenceRegisters replaces the readings by one for each slot, whose value is what the register gained in it. Each
// new reading has the file and the line of the one that completed its slot, so that it keeps its order among
// retractions and erasures. Each track is set to nil once it is done, so that its readings can be freed.
func (se *series) differenceRegisters(tracks []track) {
	se.readings = slices.DeleteFunc(se.readings, func(r *reading) bool { return r.op == sufficient.Upsert && r.problem == 0 && !math.IsNaN(r.time) })
	for i, t := range tracks {
		se.readings = append(se.readings, se.gains(se.distinctInstants(t).withValues())...)
		tracks[i] = nil
	}
	slices.SortStableFunc(se.readings, func(a, b *reading) int { return cmp.Or(cmp.Compare(a.file, b.file), cmp.Compare(a.line, b.line)) })
}

// distinctInstants keeps the later of two readings at one instant. In an hour that the clocks repeat, two different
// values at one wall time are both kept, and the later is moved to the second pass through that hour.
func (se *series) distinctInstants(t track) (distinct track) {
	for i, r := range t {
		if i == 0 || distinct[len(distinct)-1].time != r.time {
			distinct = append(distinct, r)
			continue
		}
		_, second, _ := spell.Place(cells.WallOf(cells.InstantOf(r.time), se.options.Zone), se.options.Zone)
		if moved := *r; cells.SecondsOf(second) > r.time && t[i-1].value != r.value {
			moved.time = cells.SecondsOf(second)
			distinct = append(distinct, &moved)
			continue
		}
		if t[i-1].value != r.value {
			se.noteRepeat(r)
		}
		distinct[len(distinct)-1] = r
	}
	slices.SortStableFunc(distinct, byTime)
	return distinct
}

// gains shares each rise of a register among the slots that it spans. It returns a reading for each slot that the rises
// cover well enough, scaled up to the whole slot.
func (se *series) gains(t track) (slots []*reading) {
	// longestGap is in slots. Sharing a rise out over more would invent a flat profile.
	const longestGap = 1.5
	direction, gainBetween, withoutDropouts := 1.0, se.rise, se.withoutDropouts
	if se.options.Series.Values == "countdown" {
		direction, gainBetween, withoutDropouts = -1, se.loss, se.withoutCountdownDropouts
	}
	length, usual := se.slotSeconds(), t.largestUsualGain(direction)
	t = withoutDropouts(t, usual)
	// open is the slot that is being summed, and covered the seconds of it that rises have spanned.
	var open reading
	var openSlot wallSlot
	var covered float64
	closeSlot := func() {
		if covered >= leastCoverage*length {
			open.value *= length / covered
			slots = append(slots, new(open))
		}
	}
	for i := 1; i < len(t); i++ {
		from, to := t[i-1], t[i]
		if to.time-from.time > longestGap*length {
			se.note("register gap", to, "the register was last read over a slot before, so the slots between are missing")
			continue
		}
		rise, known := gainBetween(from, to, usual)
		for at := from.time; known && at < to.time; {
			slot, end := se.slotAt(at)
			span := min(end, to.time) - at
			if slot != openSlot || covered == 0 {
				closeSlot()
				open = reading{time: at + span/2}
				openSlot, covered = slot, 0
			}
			open.value += rise * (span / (to.time - from.time))
			open.rowKeys, open.line = to.rowKeys, to.line
			covered += span
			at = end
		}
	}
	closeSlot()
	return slots
}

// wallSlot is a slot by the wall clock: the start of its period, and its number in that.
type wallSlot struct{ start, number int64 }

// slotAt returns the slot that holds an instant, and the instant at which it ends unless the clocks change.
func (se *series) slotAt(seconds float64) (slot wallSlot, end float64) {
	// The nudge keeps an instant on a boundary from being rounded into the slot before.
	const nudge = 2e-6
	start, offset := se.locate(seconds + nudge)
	length := float64(se.period) / float64(se.slots)
	left := length - math.Mod(float64(offset), length)
	return wallSlot{start, int64(float64(offset) / length)}, math.Round((seconds+nudge)*1e6+left) / 1e6
}

// largestUsualGain returns a bound on what a register usually gains from one reading to the next. It is three times the
// 90th percentile of the rises, so that a few wild readings do not move it. The direction is -1 for a register that
// counts down, and otherwise 1.
func (t track) largestUsualGain(direction float64) float64 {
	var rises []float64
	for i := 1; i < len(t); i++ {
		if rise := direction * (t[i].value - t[i-1].value); rise > 0 {
			rises = append(rises, rise)
		}
	}
	if rises == nil {
		return 0
	}
	slices.Sort(rises)
	return 3 * rises[(len(rises)-1)*9/10]
}

// withoutDropouts removes the readings of a dropout, in which the register falls and later jumps back to where it was.
// If the fall were taken for a reset, the jump back would count as one slot's gain.
func (se *series) withoutDropouts(t track, usual float64) (kept track) {
	for i := 0; i < len(t); i++ {
		if i > 0 && t[i].value < t[i-1].value {
			back := slices.IndexFunc(t[i:], func(r *reading) bool { return r.value >= t[i-1].value || r.value > t[i].value+usual })
			if back > 0 && t[i+back].value >= t[i-1].value && t[i+back].value-t[i+back-1].value > usual {
				se.note("dropout", t[i], "the register drops and then returns, so the readings between were passed over")
				i += back
			}
		}
		kept = append(kept, t[i])
	}
	return kept
}

// rise returns what a register gained between two readings, unless a fall leaves that unknown.
func (se *series) rise(from, to *reading, usual float64) (rise float64, known bool) {
	if to.value >= from.value {
		return to.value - from.value, true
	}
	fall := fmt.Sprintf("the register falls from %v to %v", from.value, to.value)
	// A register rolls over at a power of ten or of two. A limit that a few usual rises would reach is not believed.
	const leastReadings = 20
	for _, limit := range []float64{math.Pow(10, math.Floor(math.Log10(from.value))+1), 1 << 16, 1 << 24, 1 << 32} {
		rise = limit - from.value + to.value
		if from.value < limit && to.value >= 0 && rise <= usual && limit >= leastReadings*usual {
			se.note("rollover", to, fmt.Sprintf("%s, and is taken to have rolled over at %.0f", fall, limit))
			return rise, true
		}
	}
	if to.value > 0 && to.value <= usual && to.value < from.value/2 {
		se.note("reset", to, fall+", and is taken to have counted from zero since the reading before")
		return to.value, true
	}
	se.note("fall", to, fall+", so what it gained in between is missing")
	return 0, false
}

// withoutCountdownDropouts removes the readings of a dropout from a register that counts down. There it falls by more
// than is usual, stays, and rises again to no more than it had. The fall would otherwise count as one slot's use.
func (se *series) withoutCountdownDropouts(t track, usual float64) (kept track) {
	for i := 0; i < len(t); i++ {
		if i > 0 && t[i-1].value-t[i].value > usual {
			back := slices.IndexFunc(t[i:], func(r *reading) bool { return r.value != t[i].value })
			if back > 0 && t[i+back].value > t[i].value && t[i+back].value <= t[i-1].value {
				se.note("dropout", t[i], "the register drops and then returns, so the readings between were passed over")
				i += back
			}
		}
		kept = append(kept, t[i])
	}
	return kept
}

// loss returns what a register that counts down lost between two readings, unless a top-up leaves that unknown.
func (se *series) loss(from, to *reading, _ float64) (loss float64, known bool) {
	if to.value <= from.value {
		return from.value - to.value, true
	}
	se.note("top-up", to, fmt.Sprintf("the register rises from %v to %v, so what it lost in between is missing", from.value, to.value))
	return 0, false
}
