package look

import (
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient/change"
)

// A look knows nothing of earlier ones. The alert rule does: it remembers the changes that it has
// alerted on. The methods here let it ask a look's visits what has happened besides those.

// Further is the outcome of a test for a change after some that are known.
type Further struct {
	// Test describes the further change alone.
	Test schemas.Test
	// Draws are those that Test.Statistic was compared with. Tail bounds the p-value far below their resolution.
	Draws []float64
	Tail  float64
	// Shapes lists the steps of the change, if the verdict is departed. Undone says that they cancel.
	Shapes []change.Shape
	Undone bool
}

// Further runs a test of the hypothesis unchanged again, for a change after those that are known.
// With none known it returns what the look found. For any other test its verdict is insufficient.
func (r Result) Further(test string, known []change.Shape) Further {
	insufficient := func(why string) Further {
		return Further{Test: schemas.Test{Name: test, Verdict: schemas.Insufficient, Reason: why, PValue: 1, GaussianPValue: 1}}
	}
	u := r.unchanged[test]
	switch {
	case u == nil:
		return insufficient("there are no visits")
	case len(known) == 0:
		return u.first
	}
	further, err := u.run(&Result{}, known)
	if err != nil {
		return insufficient(err.Error())
	}
	return further
}

// Measure returns the size of each of some changes, under a test of the hypothesis unchanged. The fit also allows
// for the settled changes, but does not report them. needed is the least information that the visits must hold
// about each change, and its size is nil where they hold less.
func (r Result) Measure(test string, settled, changes []change.Shape, needed []float64) []*change.Size {
	u := r.unchanged[test]
	if u == nil || u.misfit != "" {
		return make([]*change.Size, len(changes))
	}
	options := u.options
	options.Known = settled
	return u.counted.fleet.Measure(options, changes, needed)
}

// Awaited returns the share of the subjects that still report, but have yet to do so since a time.
// test names a test of the hypothesis unchanged.
func (r Result) Awaited(test string, since float64) float64 {
	if u := r.unchanged[test]; u != nil {
		return u.counted.fleet.Awaited(since)
	}
	return 0
}
