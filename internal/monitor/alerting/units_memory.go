package alerting

import (
	"cmp"
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient/change"
)

// These bound a [schemas.UnitsMemory]: the units that are away, the points kept of each, and the units that are settled.
const (
	mostAwayUnits    = 256
	rememberedPoints = 12
	mostSettledUnits = 2048
)

// lookUnits is what one look says about single units. Its methods bring a watch's memory up to date with that.
type lookUnits struct {
	// Singles is nil if the look could not judge single units.
	*change.Singles
	// limit is how many times its usual variation a unit must move.
	limit    float64
	erasures func() erasureMarks
	// places has the index of each subject by its key. It is made when it is first needed.
	places map[int64]int
}

// level returns a unit's newest level and its time. The level is nil if the look has too few of its visits.
func (l *lookUnits) level(key int64) ([]float64, float64) {
	if l.Singles == nil {
		return nil, 0
	}
	if l.places == nil {
		l.places = make(map[int64]int, len(l.Subjects()))
		for i, name := range l.Subjects() {
			l.places[keyOf(name)] = i
		}
	}
	place, present := l.places[key]
	if !present {
		return nil, 0
	}
	return l.Level(place)
}

// rememberMoves adds the units that the look finds moved to those that are away, as far as there is room. It
// returns the remembered moves that no alert has told of, and counts all the moves that are not settled.
func (l *lookUnits) rememberMoves(memory *schemas.UnitsMemory) (untold []change.Move, unsettled int) {
	for _, move := range l.Moves {
		key := keyOf(move.Subject)
		coversMove := func(s schemas.SettledUnit) bool { return s.Key == key && move.Onset <= s.Until }
		if slices.ContainsFunc(memory.Settled, coversMove) {
			continue
		}
		unsettled++
		i := slices.IndexFunc(memory.Away, func(u schemas.AwayUnit) bool { return u.Key == key })
		if i < 0 && len(memory.Away) < mostAwayUnits {
			i = len(memory.Away)
			memory.Away = append(memory.Away, l.awayUnit(key, move))
		}
		if i >= 0 && !memory.Away[i].Told {
			untold = append(untold, move)
		}
	}
	return untold, unsettled
}

// awayUnit returns what is remembered of a move: how the unit was before it, at the points where it moved most.
func (l *lookUnits) awayUnit(key int64, move change.Move) schemas.AwayUnit {
	level, time := l.level(key)
	weights, points := l.Weights(), make([]int32, len(level))
	for u := range points {
		points[u] = int32(u)
	}
	size := func(u int32) float64 { return math.Abs(move.Distance[u] * weights[u]) }
	slices.SortStableFunc(points, func(a, b int32) int { return cmp.Compare(size(b), size(a)) })
	unit := schemas.AwayUnit{Key: key, Erasure: l.erasures()[key], Multiple: move.Size, Time: time, Points: slices.Clone(points[:min(len(points), rememberedPoints)])}
	for _, u := range unit.Points {
		unit.Normal = append(unit.Normal, level[u]-move.Distance[u])
		unit.Distance = append(unit.Distance, move.Distance[u])
		unit.Slope = append(unit.Slope, move.Slope[u])
	}
	return unit
}

// settleReturned moves the units that are back from the list of those away to the settled ones. They are
// settled up to their last visit, because the way back is a move too and must raise no alert.
func (l *lookUnits) settleReturned(memory *schemas.UnitsMemory) {
	moves := map[int64]*change.Move{}
	for i, move := range l.Moves {
		moves[keyOf(move.Subject)] = &l.Moves[i]
	}
	var away []schemas.AwayUnit
	for _, unit := range memory.Away {
		level, time := l.level(unit.Key)
		// Its visits need be no newer than when it moved, because they may have been corrected.
		if level != nil && time >= unit.Time && l.isBack(unit, level, time, moves[unit.Key]) {
			l.settle(memory, unit.Key, l.Last(l.places[unit.Key]))
		} else {
			away = append(away, unit)
		}
	}
	memory.Away = away
}

// isBack reports whether a unit is within half of the limit of how it was. level is where it is at a time,
// and move is its newest move in the look, or nil. Only the direction of the remembered move counts.
func (l *lookUnits) isBack(unit schemas.AwayUnit, level []float64, time float64, move *change.Move) bool {
	// along projects some values on the remembered move, as Σ w²·distance·value / Σ w²·distance².
	// So the move itself gives 1, and its opposite −1.
	along := func(value func(i int, point int32) float64) float64 {
		product, squares := 0.0, 0.0
		for i, u := range unit.Points {
			if int(u) >= len(level) {
				continue
			}
			weighted := unit.Distance[i] * l.Weights()[u] * l.Weights()[u]
			product += weighted * value(i, u)
			squares += weighted * unit.Distance[i]
		}
		return product / squares
	}
	near := calmShare * l.limit / unit.Multiple
	// left is how much of the move remains, allowing for the unit's own trend.
	left := along(func(i int, u int32) float64 { return level[u] - unit.Normal[i] - unit.Slope[i]*(time-unit.Time) })
	if move == nil {
		return math.Abs(left) <= near
	}
	moved := along(func(_ int, u int32) float64 { return move.Distance[u] })
	// The fleet, or the unit's own trend, may have gone elsewhere meanwhile. A later move that undoes the first also counts.
	undone := move.Onset > unit.Time && math.Abs(1+moved) <= near && math.Abs(left) < math.Abs(left-moved)
	// While the look still shows a move away, the unit is not back, whatever its level.
	return undone || moved < 0 && math.Abs(left) <= near
}

// accept settles each unit that is away, and each move in the look that began no later than until.
func (l *lookUnits) accept(memory *schemas.UnitsMemory, until float64) {
	if l.Singles != nil {
		for _, move := range l.Moves {
			if move.Onset <= until {
				l.settle(memory, keyOf(move.Subject), move.Onset)
			}
		}
	}
	for _, unit := range memory.Away {
		_, time := l.level(unit.Key)
		l.settle(memory, unit.Key, max(unit.Time, min(time, until)))
	}
	memory.Away = nil
}

// settle notes that a unit's moves raise no alert if they began no later than until. If the list is
// full, the unit that was settled longest ago is dropped.
func (l *lookUnits) settle(memory *schemas.UnitsMemory, key int64, until float64) {
	if i := slices.IndexFunc(memory.Settled, func(s schemas.SettledUnit) bool { return s.Key == key }); i >= 0 {
		until = max(until, memory.Settled[i].Until)
		memory.Settled = slices.Delete(memory.Settled, i, i+1)
	}
	memory.Settled = append(memory.Settled, schemas.SettledUnit{Key: key, Erasure: l.erasures()[key], Until: until})
	memory.Settled = memory.Settled[max(0, len(memory.Settled)-mostSettledUnits):]
}
