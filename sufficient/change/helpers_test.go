package change

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/sufficient"
)

// sketch describes a fleet that reports daily, with a level of its own for each subject and point.
type sketch struct {
	subjects, days, points int
	noise                  float64
	// add returns what is added to a value, and absent says that a visit is missing. Either may be nil.
	add    func(subject, day, point int) float64
	absent func(subject, day int) bool
}

func usual(add func(subject, day, point int) float64) sketch {
	return sketch{subjects: 60, days: 30, points: 8, noise: 1, add: add}
}

func (s sketch) fleet(t *testing.T) *Fleet {
	t.Helper()
	rng := rand.New(rand.NewPCG(1, 1))
	var state sufficient.State
	for subject := range s.subjects {
		levels := make([]float64, s.points)
		for point := range levels {
			levels[point] = 20 + 5*rng.NormFloat64()
		}
		c := sufficient.Contribution{Subject: fmt.Sprint(subject)}
		for day := range s.days {
			profile := slices.Clone(levels)
			for point := range profile {
				profile[point] += s.noise * rng.NormFloat64()
				if s.add != nil {
					profile[point] += s.add(subject, day, point)
				}
			}
			if s.absent == nil || !s.absent(subject, day) {
				c.Changes = append(c.Changes, sufficient.Change{Time: float64(day), Profile: profile})
			}
		}
		state.Add(c)
	}
	metric := sufficient.Metric{Measure: slices.Repeat([]float64{1}, s.points)}
	return NewFleet(testkit.Must(sufficient.NewPool(state.Sample(false), 0, float64(s.days-1), metric))(t))
}

// when returns a size if something holds, and otherwise zero.
func when(holds bool, size float64) float64 {
	if holds {
		return size
	}
	return 0
}

// found returns the change that a test finds, and fails if it finds none.
func found(t *testing.T, f *Fleet, o Options) Change {
	t.Helper()
	o.Draws = 999
	result := testkit.Must(f.Test(o))(t)
	if result.Insufficient != "" || result.PValue > 0.05 {
		t.Fatalf("no change was found: p = %g %s", result.PValue, result.Insufficient)
	}
	return result.Describe()
}

func (f *Fleet) named(visits []int) (names []string) {
	for _, visit := range visits {
		names = append(names, fmt.Sprintf("%s@%g", f.pool.Subjects[f.pool.Subject[visit]], f.pool.Times[visit]))
	}
	slices.Sort(names)
	return names
}
