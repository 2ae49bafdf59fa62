package layouts

import (
	"slices"

	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
	"github.com/meanwatch/meanwatch/sufficient"
)

// long holds a table of the long layout. All of it must be read before the grid is known,
// so rows go straight to their visits, where each takes 16 bytes.
type long struct {
	*stack
	index  visitIndex
	visits []*longVisit
	// points holds what the rows' positions and channels are, and places finds those that repeat.
	points []point
	places map[point]int32
}

// point is where in a profile a value lies. Its block is 0 unless the position has two parts.
type point struct {
	block, position float64
	channel         int32
}

type longVisit struct {
	// head is the first row with a problem, or else the first row.
	head   reading
	values []longValue
	// laterFiles is empty while all values are from the head's file.
	laterFiles []fileStart
	// start is the least position, and length how far the others reach. Both are 0 without columns.align.
	start, length float64
}

type longValue struct {
	value       float64
	point, line int32
}

// fileStart says that a visit's values are from a file, starting with one of them.
type fileStart struct{ value, file int32 }

// fileOf returns the file of one of a visit's values.
func (v *longVisit) fileOf(value int) int32 {
	for _, start := range slices.Backward(v.laterFiles) {
		if int(start.value) <= value {
			return start.file
		}
	}
	return v.head.file
}

func (v *longVisit) hasProfile() bool { return v.head.op == sufficient.Upsert && v.head.problem == 0 }

func (l *long) add(r reading, block float64) {
	place := l.index.place(&r)
	if place == len(l.visits) {
		l.visits = append(l.visits, &longVisit{head: r, values: make([]longValue, 0, l.likelyLength())})
	}
	switch v := l.visits[place]; {
	case !v.hasProfile():
	case r.problem != 0:
		*v = longVisit{head: r}
	default:
		if r.file != v.fileOf(len(v.values)) {
			v.laterFiles = append(v.laterFiles, fileStart{int32(len(v.values)), r.file})
		}
		if n := len(v.values); n == cap(v.values) { // doubling would waste a third
			v.values = append(make([]longValue, 0, n+max(2, n/4)), v.values...)
		}
		v.values = append(v.values, longValue{r.value, l.placeOf(point{block, r.position, r.channel}), int32(r.line)})
	}
}

// likelyLength guesses that a new visit will have as many values as the one before.
func (l *long) likelyLength() int {
	if len(l.visits) == 0 {
		return 0
	}
	return len(l.visits[len(l.visits)-1].values)
}

// placeOf stops remembering new points when there are so many that they evidently do not repeat.
func (l *long) placeOf(p point) int32 {
	const mostRemembered = 1 << 17
	place, known := l.places[p]
	if !known {
		place, l.points = int32(len(l.points)), append(l.points, p)
		if len(l.places) < mostRemembered {
			l.places[p] = place
		}
	}
	return place
}

// finish finds the common grid, and returns the source of the visits.
func (l *long) finish(layout *table.Layout, ranks []int32) func() (table.Visit, bool) {
	for i := range l.points {
		l.points[i].channel = ranks[l.points[i].channel]
	}
	if l.block != sheet.Absent && l.points != nil {
		joinBlocks(l.points)
	}
	var common grid
	if l.options.Align != "" {
		common = l.align()
	} else {
		common = commonGrid(l.ownPositions())
	}
	layout.Kind, layout.Points = "long", len(ranks)*len(common.positions)
	if l.options.Position != "" {
		layout.Positions = common.positions
	}
	if !common.union && common.positions != nil && l.options.Align == "" {
		l.notes.Once("visits differ in their positions, so the common grid is %d equally spaced points", len(common.positions))
	}
	visits := slices.DeleteFunc(l.visits, func(v *longVisit) bool {
		return l.isEarlier(v.head.file) && !slices.ContainsFunc(v.laterFiles, func(s fileStart) bool { return !l.isEarlier(s.file) })
	})
	l.visits, l.index, l.places = nil, visitIndex{}, nil
	return func() (table.Visit, bool) {
		if len(visits) == 0 {
			return table.Visit{}, false
		}
		v := visits[0]
		visits[0], visits = nil, visits[1:]
		out := l.visitOf(&v.head)
		if v.hasProfile() {
			out.Profile, out.Positions = l.shape(v, common, len(ranks))
		}
		return out, true
	}
}

// ownPositions lists each sound visit's positions. Neighbours with the same ones share a list.
func (l *long) ownPositions() (own [][]float64) {
	var scratch, last []float64
	for _, v := range l.visits {
		if !v.hasProfile() {
			continue
		}
		if scratch = l.positionsOf(v, scratch[:0]); !slices.Equal(scratch, last) {
			last = slices.Clone(scratch)
		}
		own = append(own, last)
	}
	return own
}

// positionsOf appends a visit's distinct positions, in order, to an empty list.
func (l *long) positionsOf(v *longVisit, positions []float64) []float64 {
	for _, value := range v.values {
		positions = append(positions, l.positionOf(v, value))
	}
	slices.Sort(positions)
	return slices.Compact(positions)
}

// shape makes a visit's profile, with its positions unless it is on the common grid.
func (l *long) shape(v *longVisit, common grid, channels int) (profile, positions []float64) {
	if positions = common.positions; !common.union {
		positions = l.positionsOf(v, make([]float64, 0, len(v.values)))
	}
	profile = missingProfile(channels * len(positions))
	seen := make([]bool, len(profile))
	for i, value := range v.values {
		p := l.points[value.point]
		place, _ := slices.BinarySearch(positions, l.positionOf(v, value))
		if place += int(p.channel) * len(positions); seen[place] {
			l.noteRepeat(&reading{file: v.fileOf(i), line: int(value.line)})
		}
		profile[place], seen[place] = value.value, true
	}
	if sameGrid(positions, common.positions) {
		return profile, nil
	}
	return profile, positions
}
