package alerting

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient/change"
)

const (
	// These bound a watch's memory: the units that are away, the points of each, and the units that are settled.
	mostAwayUnits    = 256
	rememberedPoints = 12
	mostSettledUnits = 2048
	// promptFollowers is how many further alerts fire at once. Later ones wait, and so gather several units.
	promptFollowers = 2
)

// units reads whether single units have moved far from their own past.
//
// The watch remembers how each of them was before, and forgets it only when it is back there. So
// neither the window nor the unit's silence resolves the alert.
func (r *Rule) units(w *schemas.Watch, t tick) reading {
	var memory schemas.UnitsMemory
	if w.Units != nil {
		memory = schemas.UnitsMemory{Away: slices.Clone(w.Units.Away), Settled: slices.Clone(w.Units.Settled)}
	}
	w.Units = &memory
	fleet := movedFleet{Singles: t.latest.Singles, limit: r.Monitor.Alerts.Units}
	if t.accepted != nil {
		fleet.accept(&memory, t.accepted.Until)
		return reading{}
	}
	if fleet.Singles == nil || t.loading {
		return reading{}
	}
	fleet.settleReturned(&memory)
	untold, moved := fleet.rememberMoves(&memory)
	if len(untold) == 0 || firing(*w) && !followerIsDue(*w, t.now) {
		// An alert that was adopted has no memory, so it needs a look that can judge.
		calm := len(memory.Away) == 0 && moved == 0 && (fleet.Judged > 0 || len(memory.Settled) > 0)
		return reading{calm: calm, alert: schemas.Alert{Summary: "the units that moved are back to how they were"}}
	}
	for i := range memory.Away {
		memory.Away[i].Told = true
	}
	return reading{fire: true, worse: true, alert: r.unitsAlert(untold, firing(*w), t)}
}

// followerIsDue spaces out further alerts: after the prompt ones, by an hour, then two, and so on up to a day.
func followerIsDue(w schemas.Watch, now time.Time) bool {
	if len(w.Followers) < promptFollowers {
		return true
	}
	wait := min(time.Hour<<min(len(w.Followers)-promptFollowers, 5), 24*time.Hour)
	return now.Sub(w.Followers[len(w.Followers)-1]) >= wait
}

// movedFleet compares a look's single units with a watch's memory.
type movedFleet struct {
	*change.Singles
	limit float64
	// places has the index of each subject by its key. It is made when it is first needed.
	places map[int64]int
}

// level returns a unit's newest level and its time. The level is nil if the look has too few of its visits.
func (f *movedFleet) level(key int64) ([]float64, float64) {
	if f.Singles == nil {
		return nil, 0
	}
	if f.places == nil {
		f.places = make(map[int64]int, len(f.Subjects()))
		for i, name := range f.Subjects() {
			f.places[keyOf(name)] = i
		}
	}
	place, present := f.places[key]
	if !present {
		return nil, 0
	}
	return f.Level(place)
}

// rememberMoves adds the look's moves to the memory, as far as it has room. It returns those that no
// alert has told of, and counts all that are not settled.
func (f *movedFleet) rememberMoves(memory *schemas.UnitsMemory) (untold []change.Move, moved int) {
	for _, move := range f.Moves {
		key := keyOf(move.Subject)
		if slices.ContainsFunc(memory.Settled, func(s schemas.SettledUnit) bool { return s.Key == key && move.Onset <= s.Until }) {
			continue
		}
		moved++
		i := slices.IndexFunc(memory.Away, func(u schemas.AwayUnit) bool { return u.Key == key })
		if i < 0 && len(memory.Away) < mostAwayUnits {
			i = len(memory.Away)
			memory.Away = append(memory.Away, f.awayUnit(key, move))
		}
		if i >= 0 && !memory.Away[i].Told {
			untold = append(untold, move)
		}
	}
	return untold, moved
}

func (f *movedFleet) awayUnit(key int64, move change.Move) schemas.AwayUnit {
	level, time := f.level(key)
	weights, points := f.Weights(), make([]int32, len(level))
	for u := range points {
		points[u] = int32(u)
	}
	size := func(u int32) float64 { return math.Abs(move.Distance[u] * weights[u]) }
	slices.SortStableFunc(points, func(a, b int32) int { return cmp.Compare(size(b), size(a)) })
	unit := schemas.AwayUnit{Key: key, Multiple: move.Size, Time: time, Points: slices.Clone(points[:min(len(points), rememberedPoints)])}
	for _, u := range unit.Points {
		unit.Normal = append(unit.Normal, level[u]-move.Distance[u])
		unit.Distance = append(unit.Distance, move.Distance[u])
		unit.Slope = append(unit.Slope, move.Slope[u])
	}
	return unit
}

// settleReturned forgets the units that are back. The way back is a move too, and must raise no alert.
func (f *movedFleet) settleReturned(memory *schemas.UnitsMemory) {
	moves := map[int64]*change.Move{}
	for i, move := range f.Moves {
		moves[keyOf(move.Subject)] = &f.Moves[i]
	}
	var away []schemas.AwayUnit
	for _, unit := range memory.Away {
		level, time := f.level(unit.Key)
		if level != nil && time > unit.Time && f.isBack(unit, level, time, moves[unit.Key]) {
			settleUnit(memory, unit.Key, f.Last(f.places[unit.Key]))
		} else {
			away = append(away, unit)
		}
	}
	memory.Away = away
}

// isBack reports whether a unit is within half of the limit of how it was. move is its newest, or nil.
func (f *movedFleet) isBack(unit schemas.AwayUnit, level []float64, time float64, move *change.Move) bool {
	// along returns the multiple of the remembered distance that some values make up.
	along := func(value func(i int, point int32) float64) float64 {
		product, squares := 0.0, 0.0
		for i, u := range unit.Points {
			if int(u) >= len(level) {
				continue
			}
			weighted := unit.Distance[i] * f.Weights()[u] * f.Weights()[u]
			product += weighted * value(i, u)
			squares += weighted * unit.Distance[i]
		}
		return product / squares
	}
	near := calmSurge * f.limit / unit.Multiple
	left := along(func(i int, u int32) float64 { return level[u] - unit.Normal[i] - unit.Slope[i]*(time-unit.Time) })
	if move == nil {
		return math.Abs(left) <= near
	}
	moved := along(func(_ int, u int32) float64 { return move.Distance[u] })
	// The fleet, or the unit's own trend, may have gone elsewhere meanwhile. A later move that undoes the first also counts.
	undone := move.Onset > unit.Time && math.Abs(1+moved) <= near && math.Abs(left) < math.Abs(left-moved)
	return undone || moved < 0 && math.Abs(left) <= near
}

// accept makes normal each unit that is away, and each move that began by a time.
func (f *movedFleet) accept(memory *schemas.UnitsMemory, until float64) {
	if f.Singles != nil {
		for _, move := range f.Moves {
			if move.Onset <= until {
				settleUnit(memory, keyOf(move.Subject), move.Onset)
			}
		}
	}
	for _, unit := range memory.Away {
		_, time := f.level(unit.Key)
		settleUnit(memory, unit.Key, max(unit.Time, min(time, until)))
	}
	memory.Away = nil
}

func settleUnit(memory *schemas.UnitsMemory, key int64, until float64) {
	if i := slices.IndexFunc(memory.Settled, func(s schemas.SettledUnit) bool { return s.Key == key }); i >= 0 {
		until = max(until, memory.Settled[i].Until)
		memory.Settled = slices.Delete(memory.Settled, i, i+1)
	}
	memory.Settled = append(memory.Settled, schemas.SettledUnit{Key: key, Until: until})
	memory.Settled = memory.Settled[max(0, len(memory.Settled)-mostSettledUnits):]
}

// unitsAlert writes, for example:
//
//	1 unit has moved far from its own past: pump-7 (12 times its usual variation, since 14 March)
func (r *Rule) unitsAlert(moves []change.Move, further bool, t tick) (alert schemas.Alert) {
	var phrases []string
	calendar := r.unitCalendar(t)
	for i, move := range moves[:min(len(moves), namedInAlert)] {
		times := "times"
		if i == 0 {
			times = "times its usual variation"
		}
		alert.Subjects = append(alert.Subjects, move.Subject)
		phrases = append(phrases, fmt.Sprintf("%s (%s %s, since %s)", shortName(move.Subject), display.Rounded(move.Size), times, calendar.Time(move.Onset)))
	}
	noun, what := "unit", "have moved far from their own past"
	if further {
		noun = "more unit"
	}
	if len(moves) == 1 {
		what = "has moved far from its own past"
	}
	alert.Summary = fmt.Sprintf("%s %s: %s", display.Count(len(moves), noun), what, listOf(phrases, len(moves)))
	return alert
}
