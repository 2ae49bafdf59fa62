package change

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/internal/testkit"
)

func stepOf(size float64, onset int) func(int, int, int) float64 {
	return func(_, day, _ int) float64 { return when(day >= onset, size) }
}

func TestALastingJumpOfAnySizeIsFoundAndMeasured(t *testing.T) {
	for _, size := range []float64{1, -30, 1e4, 1e12, 1e90} {
		for _, onset := range []int{3, 15, 27, 29} {
			t.Run(fmt.Sprint(size, " on day ", onset), func(t *testing.T) {
				c := found(t, usual(stepOf(size, onset)).fleet(t), Options{})
				if step := c.Steps[0]; step.Onset != float64(onset) || step.Gradual || c.Moved < 50 {
					t.Errorf("onset %g, gradual %t, %d moved", step.Onset, step.Gradual, c.Moved)
				}
				// Three standard errors of one day's mean are 0.14.
				testkit.Near(t, "size", c.Size, size, 0.14)
				testkit.Near(t, "effect", c.Effect, math.Abs(size), 0.14)
			})
		}
	}
}

func TestAJumpWithoutAnyNoiseIsFound(t *testing.T) {
	s := usual(stepOf(2, 25))
	s.noise = 0
	c := found(t, s.fleet(t), Options{})
	testkit.Near(t, "effect", c.Effect, 2, 1e-9)
	if len(c.Steps) != 1 || c.Steps[0].Onset != 25 || c.Moved != 60 {
		t.Errorf("steps %+v, and %d moved", c.Steps, c.Moved)
	}
}

func TestTheSizeIsThatAtTheNewestTime(t *testing.T) {
	for _, c := range []struct {
		name            string
		add             func(day float64) float64
		trend           bool
		size, onset     float64
		gradual, undone bool
	}{
		{name: "two steps", add: func(day float64) float64 { return when(day >= 10, 1) + when(day >= 24, 1) }, size: 2, onset: 10},
		{name: "a ramp", add: func(day float64) float64 { return 0.3 * max(0, day-19) }, size: 3, onset: 20, gradual: true},
		{name: "a steep ramp", add: func(day float64) float64 { return 100 * max(0, day-24) }, size: 500, onset: 25, gradual: true},
		{name: "up and back", add: func(day float64) float64 { return when(day >= 10 && day < 20, 2) }, onset: 10, undone: true},
		{name: "a spike and then a step", add: func(day float64) float64 { return when(day == 12, -200) + when(day >= 22, 3) }, size: 3, onset: 22},
		{name: "a wobble and then a step", add: func(day float64) float64 { return when(day < 8, 0.3) + when(day >= 24, 3) }, size: 2.9, onset: 24},
		{name: "a bend in wear", add: func(day float64) float64 { return 2*day + 0.5*max(0, day-21) }, trend: true, size: 4, onset: 22, gradual: true},
		{name: "a step on top of wear", add: func(day float64) float64 { return 2*day + when(day >= 25, 1.5) }, trend: true, size: 1.5, onset: 25},
	} {
		t.Run(c.name, func(t *testing.T) {
			got := found(t, usual(func(_, day, _ int) float64 { return c.add(float64(day)) }).fleet(t), Options{Trend: c.trend})
			if step := got.Steps[0]; step.Onset != c.onset || step.Gradual != c.gradual || got.Undone != c.undone || math.Abs(got.Size-c.size) > 0.15 {
				t.Errorf("onset %g, gradual %t, undone %t, size %g", step.Onset, step.Gradual, got.Undone, got.Size)
			}
			if course := got.Course; !c.undone {
				testkit.Near(t, "the course's end", course.Fitted[len(course.Fitted)-1], got.Effect, 1e-9)
			}
		})
	}
}

func TestTheSixThatChangedLead(t *testing.T) {
	for _, size := range []float64{5, 1e6} {
		c := found(t, usual(func(subject, day, _ int) float64 { return when(subject%10 == 3 && day >= 27, size) }).fleet(t), Options{})
		if c.Moved != 6 || c.Compared != 60 || len(c.Subjects) != 6 || c.Steps[0].Onset != 27 {
			t.Fatalf("%d of %d moved on day %g", c.Moved, c.Compared, c.Steps[0].Onset)
		}
		testkit.Near(t, "size", c.Size, size/10, 0.2)
		for _, s := range c.Subjects {
			if !strings.HasSuffix(s.Name, "3") {
				t.Errorf("subject %s did not change", s.Name)
			}
			testkit.Near(t, "a subject's size", s.Size, size, 0.2)
		}
	}
}

func TestOneRunawaySubjectDoesNotDecideTheSize(t *testing.T) {
	c := found(t, usual(func(subject, day, _ int) float64 { return when(day >= 25, 1+when(subject == 7, -999)) }).fleet(t), Options{})
	testkit.Near(t, "size", c.Size, 1, 0.1)
	if !slices.Equal(c.Lone, []string{"7"}) {
		t.Errorf("lone subjects: %v", c.Lone)
	}
}

func TestBadReadingsThatAreOverDoNotDecideTheSize(t *testing.T) {
	c := found(t, usual(func(subject, day, _ int) float64 {
		return when(day >= 15, 1) + when(subject < 7 && day >= 20 && day < 24, -999)
	}).fleet(t), Options{})
	testkit.Near(t, "size", c.Size, 1, 0.1)
}

func TestAChangeAtOnePointOfALongProfileIsFound(t *testing.T) {
	// Neighbours move in opposite ways, so no block's sum shows the change.
	s := sketch{subjects: 20, days: 10, points: 1440, noise: 1, add: func(_, day, point int) float64 {
		return when(day >= 7, when(point == 1000, 8)+when(point == 1001, -8))
	}}
	c := found(t, s.fleet(t), Options{})
	testkit.Near(t, "the change at the point", c.Profile[1000], 8, 0.1)
}

func TestWhyThereIsNoVerdict(t *testing.T) {
	for want, s := range map[string]sketch{
		"needs 8 subjects, and there are 7":         {subjects: 7, days: 9, points: 2, noise: 1},
		"hypothesis constant needs only one":        {subjects: 40, days: 9, points: 2, noise: 1, absent: func(subject, day int) bool { return subject%9 != day }},
		"do not vary":                               {subjects: 20, days: 9, points: 2},
		"visits both before and after any one time": {subjects: 20, days: 40, points: 2, noise: 1, absent: func(subject, day int) bool { return day/2 != subject }},
	} {
		if got := testkit.Must(s.fleet(t).Test(Options{Draws: 19}))(t).Insufficient; !strings.Contains(got, want) {
			t.Errorf("the reason is %q, want %q in it", got, want)
		}
	}
}

func TestTheSweepOverOnsetsAgreesWithFittingEachAlone(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	s := usual(stepOf(1, 20))
	s.subjects, s.absent = 15, func(int, int) bool { return rng.IntN(4) == 0 }
	f := s.fleet(t)
	o := Options{Trend: true, Draws: 19}
	for _, day := range f.pool.Times {
		o.Phases = append(o.Phases, uint16(day)%7)
	}
	track := testkit.Must(f.Test(o))(t).project()
	track.subtractNormal()
	alone := func(s shape) float64 {
		own, product, squares := newSubjectModel(track.stretch), 0.0, 0.0
		for subject := range f.visits {
			if own.load(subject) {
				pattern := own.patternOf(nil, s)
				product += kernel.Dot(pattern, track.valuesOf(nil, own))
				squares += kernel.Dot(pattern, pattern)
			}
		}
		return product * product / squares
	}
	fits := track.fitEveryOnset()
	if len(fits) != 29 {
		t.Fatalf("%d onsets were fitted in 30 days", len(fits))
	}
	// The ramp from the first day is a trend, which explains nothing more.
	for _, fit := range fits[:28] {
		testkit.Near(t, "a step's fit", fit.step, alone(track.shapeFrom(fit.visit, false)), 1e-8)
		testkit.Near(t, "a ramp's fit", fit.ramp, alone(track.shapeFrom(fit.visit, true)), 1e-6)
	}
}

func TestRankedAgreesWithSorting(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for range 500 {
		values := make([]float64, 1+rng.IntN(200))
		distinct := 1 + rng.IntN(100)
		for i := range values {
			values[i] = float64(rng.IntN(distinct))
		}
		place := rng.IntN(len(values))
		if want, got := slices.Sorted(slices.Values(values))[place], ranked(values, place); got != want {
			t.Fatalf("place %d of %v: got %g, want %g", place, values, got, want)
		}
	}
}
