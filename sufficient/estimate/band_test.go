package estimate_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/meanwatch/meanwatch/internal/study/simulate"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/estimate"
)

var bandTimes = []float64{0, 0.25, 0.5, 0.75, 1}

func bandOf(sample sufficient.Sample, level float64) (estimate.Band, error) {
	pool, err := sufficient.NewPool(sample, 0, 1, sufficient.Metric{Measure: sufficient.Trapezoid(len(sample.Profiles[0]))})
	if err != nil {
		return estimate.Band{}, err
	}
	return estimate.NewBand(pool, pool.Folds(10, 1), bandTimes, level, 1)
}

func bandFleet(subjects int, seed uint64) simulate.Design {
	return simulate.Design{Subjects: subjects, Points: 3, Mean: "mu3", Amplitude: 1, Seed: seed}
}

func TestABandsStandardErrorsMatchTheSpreadOfItsCentre(t *testing.T) {
	if testing.Short() {
		t.Skip("this is slow on an emulated processor")
	}
	const runs = 100
	var misses, claimed float64
	for seed := range uint64(runs) {
		design := bandFleet(200, seed)
		band := testkit.Must(bandOf(design.Sample(), 0.95))(t)
		for i, time := range bandTimes {
			for u, mean := range design.MeanAt(time) {
				misses = math.Hypot(misses, (band.Lower[i][u]+band.Upper[i][u])/2-mean)
				claimed = math.Hypot(claimed, band.StandardError[i][u])
			}
		}
	}
	testkit.Near(t, "the claimed standard error", claimed, misses, 0.15)
}

func TestABandWidensWithItsLevelAndWhereFewSubjectsInformIt(t *testing.T) {
	multiple := func(subjects int, level float64) float64 {
		band := testkit.Must(bandOf(bandFleet(subjects, 1).Sample(), level))(t)
		return (band.Upper[2][0] - band.Lower[2][0]) / (2 * band.StandardError[2][0])
	}
	if got := []float64{multiple(500, 0.8), multiple(500, 0.95), multiple(20, 0.95)}; !slices.IsSorted(got) || got[0] < 1.28 {
		t.Errorf("half-widths in standard errors = %v, want them to rise from above the pointwise 1.28", got)
	}
}

func TestACorrectedBandCoversTheMeanOfTwelveSubjects(t *testing.T) {
	const runs = 100
	times := floats.Span(make([]float64, 25), 0, 1)
	covered := 0
	for seed := range uint64(runs) {
		design := simulate.Design{Subjects: 12, Points: 8, Mean: "mu2", Amplitude: 1, Seed: seed}
		pool := poolOf(t, design.Sample())
		band := testkit.Must(estimate.NewCorrectedBand(pool, pool.Folds(10, 1), times, 0.95, seed))(t)
		inside := true
		for i, time := range times {
			for u, mean := range design.MeanAt(time) {
				inside = inside && band.Lower[i][u] <= mean && mean <= band.Upper[i][u]
			}
		}
		if inside {
			covered++
		}
	}
	// That is three standard errors below the level.
	if covered < 89 {
		t.Errorf("the band covers in %d of %d runs", covered, runs)
	}
}

func TestAConstantPointHasNoBandAndLeavesTheOthersAlone(t *testing.T) {
	sample := bandFleet(50, 1).Sample()
	want := testkit.Must(bandOf(sample, 0.95))(t)
	for i, profile := range sample.Profiles {
		sample.Profiles[i] = append(slices.Clone(profile), 7)
	}
	got := testkit.Must(bandOf(sample, 0.95))(t)
	for i := range bandTimes {
		want.Upper[i] = append(want.Upper[i], 7)
	}
	testkit.Close(t, "upper", got.Upper, want.Upper, 1e-9)
}

func TestABandNeedsEightSubjects(t *testing.T) {
	if _, err := bandOf(bandFleet(7, 1).Sample(), 0.95); !errors.Is(err, estimate.ErrTooFewSubjects) {
		t.Errorf("got %v, want ErrTooFewSubjects", err)
	}
}
