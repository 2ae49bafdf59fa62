package study

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

var locate = Experiment{Name: "locate", Summary: "How often a departure's place and its subjects are found", Runs: 1000, run: runLocate}

const (
	locatePoints = 24
	// faultWidth is the standard deviation of a planted bump, in time and along the profile.
	faultWidth  = 0.06
	faultyUnits = 10
)

// These are the sizes of the planted faults. For comparison, a value's standard deviation is about 0.75.
var (
	bumpHeights = []float64{1, 2, 3}
	stepHeights = []float64{4, 8, 16}
)

// unitFleets differ in each subject's visits. Zero stands for the paper's 2 to 15.
var unitFleets = []struct {
	name   string
	visits int
}{{"2 to 15", 0}, {"30", 30}}

type locateKey struct {
	height float64
	visits int
	what   string
}

func runLocate(ctx context.Context, o Options) (Report, error) {
	got, err := repeat(ctx, o, func(seed uint64, record map[locateKey]float64) error {
		noise, rng := design("zero", 200, locatePoints, seed).Sample(), rand.New(rand.NewPCG(seed, 0))
		when, where := 0.1+0.8*rng.Float64(), 0.1+0.8*rng.Float64()
		if err := plantBumps(noise, when, where, seed, record); err != nil {
			return err
		}
		for _, fleet := range unitFleets {
			if err := plantUnits(fleet.visits, seed, record); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return Report{}, err
	}
	place := newTable("locate-place", "A bump of width 0.06 in all of 200 subjects; it is located if reported within one width in time and position",
		"height", "detected", "located")
	for _, h := range bumpHeights {
		place.add(number("%g", h), got[locateKey{h, 0, "bump detected"}].rateCell(), got[locateKey{h, 0, "located"}].rateCell())
	}
	units := newTable("locate-units", "Ten of 200 subjects step up over half of the profile, half-way through time",
		"visits each", "height", "detected", "faulty among the ten leaders", "all ten lead")
	for _, fleet := range unitFleets {
		for _, h := range stepHeights {
			found := got[locateKey{h, fleet.visits, "found"}]
			units.add(label(fleet.name), number("%g", h), got[locateKey{h, fleet.visits, "units detected"}].rateCell(),
				found.meanCell("%.2f"), found.where(func(n float64) bool { return n == faultyUnits }).rateCell())
		}
	}
	return Report{Tables: []Table{place, units}}, nil
}

// bump is a Gaussian of height one, at distances in time and along the profile from its centre.
func bump(dt, du float64) float64 {
	return math.Exp(-(dt*dt + du*du) / (2 * faultWidth * faultWidth))
}

func position(point int) float64 { return float64(point) / (locatePoints - 1) }

// departureWith adds a fault to each value, and returns what a default monitor reports, if anything.
func departureWith(noise sufficient.Sample, seed uint64, fault func(subject string, t, u float64) float64) (*schemas.Departure, error) {
	w, err := watch(locatePoints, seed, "time: {domain: [0, 1]}")
	if err != nil {
		return nil, err
	}
	w.send(altered(noise, func(subject int32, t float64, profile []float64) {
		for u := range profile {
			profile[u] += fault(noise.Subjects[subject], t, position(u))
		}
	}))
	result, err := w.test()
	if err != nil {
		return nil, err
	}
	return result.Tests[0].Departure, nil
}

// plantBumps adds a bump of each height at one time and position to every subject.
func plantBumps(noise sufficient.Sample, when, where float64, seed uint64, record map[locateKey]float64) error {
	for _, h := range bumpHeights {
		d, err := departureWith(noise, seed, func(_ string, t, u float64) float64 { return h * bump(t-when, u-where) })
		if err != nil {
			return err
		}
		record[locateKey{h, 0, "bump detected"}] = indicator(d != nil)
		record[locateKey{h, 0, "located"}] = indicator(d != nil && max(math.Abs(d.Time-when), math.Abs(position(d.Point)-where)) <= faultWidth)
	}
	return nil
}

// plantUnits breaks the first ten subjects that have a visit to show it.
func plantUnits(visits int, seed uint64, record map[locateKey]float64) error {
	const onset = 0.5
	fleet := design("zero", 200, locatePoints, seed)
	fleet.Visits = visits
	noise := fleet.Sample()
	faulty := noise.Between(onset, 1).Subjects[:faultyUnits]
	for _, h := range stepHeights {
		d, err := departureWith(noise, seed, func(subject string, t, u float64) float64 {
			return h * indicator(t >= onset && u < 0.5 && slices.Contains(faulty, subject))
		})
		if err != nil {
			return err
		}
		found := 0.0
		if d != nil {
			for _, leader := range d.Leaders {
				found += indicator(slices.Contains(faulty, leader.Subject))
			}
		}
		record[locateKey{h, visits, "units detected"}], record[locateKey{h, visits, "found"}] = indicator(d != nil), found
	}
	return nil
}
