package sufficient

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"testing"
)

func TestAPackedStateGivesTheSameSamplesAndBoundsItsWaste(t *testing.T) {
	const points, subjects, times = 50, 40, 100
	rng := rand.New(rand.NewPCG(1, 1))
	var plain, packed State
	packed.Pack()
	var plainSamples, packedSamples []Sample
	reused := make([]float64, points)
	for i := range 60_000 {
		change := Change{Time: float64(i/500 + rng.IntN(times))}
		switch roll := rng.IntN(1000); {
		case roll == 0:
			change.Op = Erase
		case roll < 100:
			change.Op = Retract
		default:
			change.Profile = slices.Repeat([]float64{float64(i)}, points)
		}
		c := Contribution{Subject: strconv.Itoa(rng.IntN(subjects)), Origin: Origin{Offset: int64(i)}, Changes: []Change{change}}
		plain.Add(c)
		if change.Op == Upsert {
			reused = append(reused[:0], change.Profile...)
			c.Changes[0].Profile = reused
		}
		packed.Add(c)
		if i%2000 == 0 {
			plain.Expire(float64(i / 500))
			packed.Expire(float64(i / 500))
			plainSamples = append(plainSamples, plain.Sample(false))
			packedSamples = append(packedSamples, packed.Sample(false))
		}
		if s := packed.slabs; s.live != points*packed.Visits() || s.total > s.live*5/4+2*smallestSlab {
			t.Fatalf("after %d changes the slabs hold %d values, %d of them live, for %d visits", i, s.total, s.live, packed.Visits())
		}
	}
	// The earlier samples are compared only now, to show that later changes left them alone.
	if !reflect.DeepEqual(plainSamples, packedSamples) || plain.Digest() != packed.Digest() {
		t.Error("the samples differ")
	}
	if len(packed.slabs.all) > 40 {
		t.Errorf("%d slab numbers were used, so they are not given out again", len(packed.slabs.all))
	}
}

func TestAPoolSumsAnyStretchOfVisits(t *testing.T) {
	var state State
	for i := range 3*runVisits + 7 {
		state.Add(Contribution{Subject: "a", Changes: []Change{{Time: float64(i), Profile: []float64{float64(i)}}}})
	}
	pool, err := NewPool(state.Sample(false), 0, 1e6, Metric{Measure: []float64{1}})
	if err != nil {
		t.Fatal(err)
	}
	for _, stretch := range [][2]int{{0, 0}, {3, 9}, {0, runVisits}, {1, 2*runVisits + 1}, {runVisits, 3*runVisits + 7}} {
		from, to := stretch[0], stretch[1]
		if got, want := pool.Sum(from, to)[0], float64((from+to-1)*(to-from)/2); got != want {
			t.Errorf("from %d to %d: got %v, want %v", from, to, got, want)
		}
	}
}
