package study

import (
	"fmt"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/estimate"
)

// keptShare is the chance that thinning keeps a visit.
const keptShare = 1.0 / 7

// realFleet is a user's visits, whose mean at each time stands in for the truth.
type realFleet struct {
	*sufficient.Pool
	name string
	// times are the distinct times of the visits, and means has the mean profile at each.
	times []float64
	means [][]float64
}

// realFleets returns the user's fleet, if there is one. Where one subject makes up over half of the
// variance, the error mostly shows which of its visits were kept, so the fleet without it follows.
func realFleets(data *sufficient.Pool) ([]realFleet, error) {
	if data == nil {
		return nil, nil
	}
	const fewestAtATime = 14
	if data.Distinct < 2 || len(data.T) < fewestAtATime*data.Distinct {
		return nil, fmt.Errorf("it compares with the mean at each time, so it needs 2 times or more with %d visits each on average, "+
			"and the data have %d visits at %d times; study heldout takes any times", fewestAtATime, len(data.T), data.Distinct)
	}
	fleets := []realFleet{newRealFleet("all subjects", data)}
	squares := make([]float64, len(data.Subjects))
	for visit, subject := range data.Subject {
		squares[subject] += scaledSquares(data, data.Profiles[visit], data.Mean)
	}
	largest := floats.MaxIdx(squares)
	share := squares[largest] / floats.Sum(squares)
	if !(share > 0.5) {
		return fleets, nil
	}
	rest, err := sufficient.NewPool(data.Where(func(visit int) bool { return int(data.Subject[visit]) != largest }), data.Lo, data.Hi, data.Metric)
	if err != nil {
		return nil, err
	}
	return append(fleets, newRealFleet(fmt.Sprintf("without %q, which has %.0f%% of the variance", data.Subjects[largest], 100*share), rest)), nil
}

func newRealFleet(name string, pool *sufficient.Pool) realFleet {
	f := realFleet{Pool: pool, name: name}
	for from, to := 0, 0; from < len(pool.T); from = to {
		mean := make([]float64, pool.Points())
		for ; to < len(pool.T) && pool.T[to] == pool.T[from]; to++ {
			floats.Add(mean, pool.Profiles[to])
		}
		floats.Scale(1/float64(to-from), mean)
		f.times = append(f.times, pool.T[from])
		f.means = append(f.means, mean)
	}
	return f
}

// scaledSquares returns the mean squared difference between two profiles, on a pool's scale.
func scaledSquares(pool *sufficient.Pool, a, b []float64) (mean float64) {
	for u, scale := range pool.Scale {
		difference := (a[u] - b[u]) * scale
		mean += difference * difference / float64(len(a))
	}
	return mean
}

// measure thins the fleet once, and records each method's error.
func (f realFleet) measure(seed uint64, record func(what estimate.Method, value float64)) error {
	rng := rand.New(rand.NewPCG(seed, 0))
	var kept sufficient.Sample
	for len(kept.Times) == 0 {
		kept = f.Where(func(int) bool { return rng.Float64() < keptShare })
	}
	pool, err := sufficient.NewPool(kept, f.Lo, f.Hi, f.Metric)
	if err != nil {
		return err
	}
	for _, method := range append([]estimate.Method{estimate.Mixed}, mixedRivals...) {
		fit, err := estimate.New(pool, estimate.Options{Method: method, Folds: pool.Folds(folds, seed)})
		if err != nil {
			return err
		}
		var squares float64
		for i, t := range f.times {
			squares += scaledSquares(f.Pool, fit.At(t), f.means[i])
		}
		record(method, squares/float64(len(f.times)))
	}
	return nil
}
