package gof

import (
	"fmt"
	"math"

	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/basis"
	"github.com/meanwatch/meanwatch/sufficient/internal/sweep"
	"github.com/meanwatch/meanwatch/sufficient/internal/weights"
)

// problem is a test that is ready for its pass over the profiles: its pool, its null, and each visit's weights.
type problem struct {
	sweep.Blocks
	basis   basis.Basis
	fitted  *basis.Basis // the functions that the null was fitted in, if it was
	first   int          // the first function tested, from 0
	free    int          // leading functions that the hypothesis allows
	side    []uint8      // fleetSide or referenceSide for each visit; nil without a reference
	measure float64      // the total over the points that have weight
}

// newProblem returns the problem, or why the data cannot support the test.
func newProblem(pool *sufficient.Pool, o Options) (p *problem, insufficient string, err error) {
	hypothesis := o.Hypothesis.definition()
	var side []uint8
	if o.Hypothesis == Reference {
		pool, side, insufficient, err = joinReference(pool, o.Reference)
		if pool == nil {
			return nil, insufficient, err
		}
	}
	if n := len(pool.Subjects); n < MinSubjects {
		return nil, fmt.Sprintf("a test needs %d subjects, and there are %d", MinSubjects, n), nil
	}
	// With two times every window spans the whole domain, and sees nothing but the constant.
	if needed := max(2+min(hypothesis.Free, 1), hypothesis.Free+1); pool.Distinct < needed {
		return nil, fmt.Sprintf("this test needs %d distinct times, and there are %d", needed, pool.Distinct), nil
	}

	modes := o.Modes
	if modes == [2]int{} {
		const defaultModes = 25
		modes = [2]int{hypothesis.Free + 1, hypothesis.Free + defaultModes}
	}
	if modes[1] <= hypothesis.Free {
		return nil, fmt.Sprintf("the hypothesis allows anything on modes %d to %d; test from mode %d on", modes[0], modes[1], hypothesis.Free+1), nil
	}
	p = &problem{Blocks: sweep.Blocks{Pool: pool, Modes: modes[1] - modes[0] + 1}, first: modes[0] - 1, free: hypothesis.Free, side: side}
	p.basis, err = basis.New(hypothesis.degree, max(1, modes[1]-hypothesis.degree))
	if err != nil {
		return nil, "", err
	}
	if err := hypothesis.setNull(p, o); err != nil {
		return nil, "", err
	}
	for u, scale := range pool.Scale {
		p.Scale = append(p.Scale, scale*math.Sqrt(pool.Measure[u]))
		if scale > 0 {
			p.measure += pool.Measure[u]
		}
	}
	design := weights.Design{Scheme: schemes[o.Weights], Dictionary: p.basis.Dictionary(), Density: o.Density, T: pool.T, Subject: pool.Subject}
	if side == nil {
		p.weighBy([]*weights.Design{design.Prepare()})
	} else {
		// The fleet's design leaves out the reference's visits, and the reference's leaves out the fleet's.
		p.weighBy([]*weights.Design{design.Without(side, referenceSide), design.Without(side, fleetSide)})
	}
	return p, "", nil
}

// weighBy gives each visit the weights of its side's design, negated on the reference side.
func (p *problem) weighBy(designs []*weights.Design) {
	const cachedTimes = 10 // as a power of two
	p.Weigher = func() func(kernel.Matrix, []int32) {
		var cursors []*weights.Cursor
		for _, design := range designs {
			cursors = append(cursors, design.Cursor(cachedTimes))
		}
		inDictionary, inBasis := make([]float64, p.basis.Dictionary().Len()), make([]float64, p.basis.Len())
		return func(dst kernel.Matrix, visits []int32) {
			for j, i := range visits {
				cursor, sign := cursors[fleetSide], 1.0
				if p.side != nil && p.side[i] == referenceSide {
					cursor, sign = cursors[referenceSide], -1
				}
				cursor.Row(inDictionary, int(i))
				p.basis.FromDictionary(inBasis, inDictionary)
				row := dst.Row(j)
				copy(row, inBasis[p.first:])
				if sign < 0 {
					kernel.AddScaled(row, -2, row) // negates it
				}
			}
		}
	}
}
