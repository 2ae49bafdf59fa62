package change

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/sufficient/internal/sweep"
)

const (
	// MinSubjects is the fewest subjects, each with visits to compare, that give a verdict.
	MinSubjects = 8
	// maxGroups is the most units that a test ever has.
	maxGroups = 2048
)

// Options describe a test.
type Options struct {
	// Phases has each visit's phase in a cycle. A visit is only compared with its subject's visits in
	// the same phase. Nil means that there is no cycle.
	Phases []uint16
	// Places has where in its phase each visit lies, from 0 to 255. It may be nil.
	Places []uint8
	// Trend says that a steady slope is normal, at each subject's own rate.
	Trend bool
	// Known lists changes that have been found already, in order. The test is then for a further one
	// after the last of them.
	Known []Shape
	// Draws is the number of random choices of signs that the statistic is compared with.
	Draws int
	// Groups is the fleet size above which subjects are hashed into that many groups, each of which
	// has one sign. It is from 8 to 2,048, and zero stands for 2,048.
	Groups int
	// Seed fixes the groups and the signs.
	Seed uint64
}

// Result is a test's outcome.
type Result struct {
	// Insufficient, unless it is empty, says why the test could not be run. The other fields are then unset.
	Insufficient string
	// Statistic is the highest score over all onsets and views, each of which is nearly standard
	// normal in a quiet fleet. Draws are the same under random signs.
	Statistic float64
	Draws     []float64
	PValue    float64
	// GaussianPValue is the normal tail of Statistic, times the number of scores. It is a rough bound.
	GaussianPValue float64
	// Tail bounds the p-value far below what the draws can resolve. It is only tight for a gross change.
	Tail float64

	search search
	// shape and view are those that gave the statistic. In the view, directions has a row for each unit: the way that
	// all the other units moved. Leaving the unit out keeps its own noise from looking like the change.
	shape      shape
	view       view
	directions kernel.Matrix
	// movers marks the subjects of the units that stood far out in that view. It is nil if none did.
	movers []bool
	// overwhelming says that the units agree so well that a sample of a large fleet can date the change.
	overwhelming bool
}

// search is a test made ready to run on a stretch of the visits.
type search struct {
	stretch
	scaling *scaling
	// keys seeds each unit's signs, members lists its subjects, and unitOf is each subject's unit.
	keys    []uint64
	members [][]int32
	unitOf  []int32
}

// Test asks whether the subjects have changed.
func (f *Fleet) Test(o Options) (Result, error) {
	if err := o.check(len(f.pool.T)); err != nil {
		return Result{}, err
	}
	s := search{stretch: f.stretch(o)}
	if why := s.tooFewSubjects(); why != "" {
		return Result{Insufficient: why}, nil
	}
	s.scaling = newScaling(s.stretch)
	if s.scaling == nil {
		return Result{Insufficient: noVariation}, nil
	}
	groups := o.Groups
	if groups == 0 {
		groups = maxGroups
	}
	s.keys, s.unitOf = sweep.AssignUnits(f.pool.Subjects, groups, o.Seed)
	s.members = make([][]int32, len(s.keys))
	for subject, unit := range s.unitOf {
		s.members[unit] = append(s.members[unit], int32(subject))
	}
	return s.run(o.Draws), nil
}

func (o Options) check(visits int) error {
	switch {
	case o.Draws < 1:
		return fmt.Errorf("%d draws: there must be one at least", o.Draws)
	case o.Groups != 0 && (o.Groups < MinSubjects || o.Groups > maxGroups):
		return fmt.Errorf("%d groups: there must be %d to %d", o.Groups, MinSubjects, maxGroups)
	case o.Phases != nil && len(o.Phases) != visits:
		return fmt.Errorf("there are %d phases for %d visits", len(o.Phases), visits)
	case o.Places != nil && len(o.Places) != len(o.Phases):
		return fmt.Errorf("there are %d places for %d phases", len(o.Places), len(o.Phases))
	}
	return nil
}

const noVariation = "the subjects' profiles do not vary, so there is no noise to judge a change by"

// tooFewSubjects says why too few subjects can be compared with themselves, or returns nothing if enough can.
func (s stretch) tooFewSubjects() string {
	model, compared := newSubjectModel(s), 0
	for subject := 0; subject < len(s.visits) && compared < MinSubjects; subject++ {
		if model.load(subject) {
			compared++
		}
	}
	switch {
	case compared == MinSubjects:
		return ""
	case len(s.visits) < MinSubjects:
		return fmt.Sprintf("a test needs %d subjects, and there are %d", MinSubjects, len(s.visits))
	}
	needed := "two visits"
	if s.trend {
		needed = "three visits"
	}
	if s.phases != nil {
		needed += " at the same place in the cycle"
	}
	return fmt.Sprintf("this test compares each subject with itself, so it needs %d subjects with %s or more, and there are %d; "+
		"hypothesis constant needs only one visit from each", MinSubjects, needed, compared)
}

// run computes the contrasts of the search's stretch, and compares their highest score with that of so many draws.
func (s search) run(draws int) Result {
	const noOnset = "too few subjects have visits both before and after any one time; hypothesis constant needs only one visit from each"
	shapes := s.candidates()
	if len(shapes) == 0 {
		return Result{Insufficient: noOnset}
	}
	c := newContrasts(s.stretch, s.scaling, shapes, s.members)
	defer c.sums.Release()
	if slices.Max(c.informed) < MinSubjects {
		return Result{Insufficient: noOnset}
	}
	byShape := make([][]comparison, len(shapes))
	kernel.Parallel(len(shapes), func(k int) {
		if c.informed[k] < MinSubjects {
			return
		}
		for _, v := range s.scaling.views() {
			if comparison, varies := newComparison(c, k, v); varies {
				byShape[k] = append(byShape[k], comparison)
			}
		}
	})
	comparisons := slices.Concat(byShape...)
	if len(comparisons) == 0 {
		return Result{Insufficient: noVariation}
	}

	scores, best := paths(c, comparisons, s.keys, draws+1)
	atOrAbove := 0
	for _, score := range scores {
		if score >= scores[0] {
			atOrAbove++
		}
	}
	units, total := c.ofShape(best.shape), make([]float64, c.width)
	for unit := range units.Rows {
		kernel.AddScaled(total, 1, units.Row(unit))
	}
	r := Result{
		Statistic: scores[0], Draws: scores[1:], PValue: float64(atOrAbove) / float64(len(scores)),
		GaussianPValue: min(1, float64(len(comparisons))*distuv.UnitNormal.Survival(scores[0])),
		search:         s, shape: shapes[best.shape], view: best.view, directions: directionsOfOthers(units, total, best.view),
	}
	if best.emphasis > 1 {
		r.movers = s.outstanding(units, best.view)
	}
	// Of all sums of squared normals with one mean, a single square has the heaviest far tail.
	r.Tail = min(1, float64(len(comparisons))*math.Erfc(math.Sqrt(best.view.squaredLength(total)/best.mean/2)))
	// The statistic is its mean times the number of units if all of them agree exactly.
	const manyUnits = 256
	r.overwhelming = best.view.squaredLength(total) > best.mean*float64(max(units.Rows, manyUnits))/2
	return r
}

// outstanding marks the subjects of the handful of units that stand out, and of any others like them.
func (s search) outstanding(units kernel.Matrix, v view) []bool {
	sizes := v.squaredLengths(units)
	least := ranked(slices.Clone(sizes), len(sizes)-handful) / 2
	marks := make([]bool, len(s.unitOf))
	for subject, unit := range s.unitOf {
		marks[subject] = sizes[unit] >= least
	}
	return marks
}

// directionsOfOthers returns, for each unit, the direction in which all the others moved.
func directionsOfOthers(units kernel.Matrix, total []float64, v view) kernel.Matrix {
	part := units.Columns(v.part.From, v.part.To)
	directions := kernel.NewMatrix(part.Rows, part.Cols)
	for unit, row := range directions.Lists() {
		if v.direction != nil {
			copy(row, v.direction)
			continue
		}
		copy(row, total[v.part.From:])
		kernel.AddScaled(row, -1, part.Row(unit))
	}
	return directions
}
