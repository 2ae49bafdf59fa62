package layouts

import (
	"slices"

	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
	"github.com/meanwatch/meanwatch/sufficient"
)

// long holds a table of the long layout. All of it must be read before the grid is known. To save memory, each row goes
// straight into its visit as a [longValue] of 16 bytes.
type long struct {
	*valueTable
	index  visitIndex
	visits []*longVisit
	// points holds the position and the channel of values, which refer to one by its number. numbers finds a point that
	// has been seen before, so that it is held only once.
	points  []point
	numbers map[point]int32
}

// point is where in a profile a value lies. Its block is 0 unless the position has two parts.
type point struct {
	block, position float64
	channel         int32
}

// longVisit holds the rows of one subject at one time.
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

// fileStart says that a visit's values come from a file, from the value with the given index on.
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

// add adds a row to its visit. The first row with a problem rejects the whole visit.
func (l *long) add(r reading, at point) {
	number := l.index.number(r.rowKeys, r.time)
	if number == len(l.visits) {
		l.visits = append(l.visits, &longVisit{head: r, values: make([]longValue, 0, l.likelyLength())})
	}
	switch v := l.visits[number]; {
	case !v.hasProfile():
	case r.problem != 0:
		*v = longVisit{head: r}
	default:
		if r.file != v.fileOf(len(v.values)) {
			v.laterFiles = append(v.laterFiles, fileStart{int32(len(v.values)), r.file})
		}
		// Grow by a quarter, since the doubling that append does would leave much of the memory unused.
		if n := len(v.values); n == cap(v.values) {
			v.values = append(make([]longValue, 0, n+max(2, n/4)), v.values...)
		}
		v.values = append(v.values, longValue{r.value, l.pointNumber(at), int32(r.line)})
	}
}

// likelyLength guesses that a new visit will have as many values as the one before.
func (l *long) likelyLength() int {
	if len(l.visits) == 0 {
		return 0
	}
	return len(l.visits[len(l.visits)-1].values)
}

// pointNumber returns the number of a point, and adds it if it is new. After very many different points it stops adding
// them to the map, since they evidently do not repeat.
func (l *long) pointNumber(p point) int32 {
	const mostRemembered = 1 << 17
	number, known := l.numbers[p]
	if !known {
		number = int32(len(l.points))
		l.points = append(l.points, p)
		if len(l.numbers) < mostRemembered {
			l.numbers[p] = number
		}
	}
	return number
}

// finishLong finds the common grid, and returns a function that gives each visit in turn.
func (l *long) finishLong(layout *table.Layout, ranks []int32) func() (table.Visit, bool) {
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
	l.visits, l.index, l.numbers = nil, visitIndex{}, nil
	return func() (table.Visit, bool) {
		if len(visits) == 0 {
			return table.Visit{}, false
		}
		v := takeFirst(&visits)
		out := l.visitOf(&v.head)
		if v.hasProfile() {
			out.Profile, out.Positions = l.profileOf(v, common, len(ranks))
		}
		return out, true
	}
}

// ownPositions lists the positions of each visit that has a profile. Consecutive visits with the same positions share
// one list.
func (l *long) ownPositions() (own [][]float64) {
	var scratch, last []float64
	for _, v := range l.visits {
		if !v.hasProfile() {
			continue
		}
		scratch = l.positionsOf(v, scratch[:0])
		if !slices.Equal(scratch, last) {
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

// profileOf returns a visit's profile and its positions. The positions are nil if they are those of the common grid.
func (l *long) profileOf(v *longVisit, common grid, channels int) (profile, positions []float64) {
	positions = common.positions
	if !common.union {
		positions = l.positionsOf(v, make([]float64, 0, len(v.values)))
	}
	profile = missingProfile(channels * len(positions))
	seen := make([]bool, len(profile))
	for i, value := range v.values {
		p := l.points[value.point]
		inChannel, _ := slices.BinarySearch(positions, l.positionOf(v, value))
		at := int(p.channel)*len(positions) + inChannel
		if seen[at] {
			l.noteRepeat(&reading{line: int(value.line), rowKeys: &rowKeys{file: v.fileOf(i)}})
		}
		profile[at], seen[at] = value.value, true
	}
	if sameGrid(positions, common.positions) {
		return profile, nil
	}
	return profile, positions
}
