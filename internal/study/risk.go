package study

import (
	"context"
	"math"

	"github.com/meanwatch/meanwatch/internal/study/simulate"
	"github.com/meanwatch/meanwatch/sufficient/estimate"
	"github.com/meanwatch/meanwatch/sufficient/risk"
)

var riskBounds = Experiment{Name: "risk", Summary: "Simulated risk beside the four bounds (paper)", Runs: 1000, run: runRisk}

const (
	// riskPoints lets the trapezoid rule integrate the squares of the simulated cosines exactly.
	riskPoints = 24
	// waveMode is the only basis function, counted from 0, that the wave has a coefficient on.
	waveMode = 4
)

var (
	riskMethods = []estimate.Method{estimate.Obs, estimate.Subj, estimate.MC, estimate.SpacingsLiteral}
	riskTerms   = []int{3, 5, 10, 20}
)

// waveModel returns the constants of the paper's design with the mean S(u) cos(4πt), at smoothness 1.
func waveModel() risk.Model {
	norm := 0.0 // ‖S‖²
	for p := 1.0; p <= 8; p++ {
		norm += 0.5 / math.Pow(p, 4)
	}
	zeta := math.Pow(math.Pi, 4) / 90 // the sum of 1/l⁴
	return risk.Model{
		Smoothness: 1, Decay: (waveMode + 1) * (waveMode + 1) * norm / 2,
		MinDensity: 0.4, MaxDensity: 1.6,
		PeakMean: norm, Mean: norm / 2,
		PeakField: zeta * zeta / 2, Field: zeta * zeta / 4,
		Noise:  0.25,
		Holder: 1, HolderNorm: 16 * math.Pi * math.Pi * norm,
	}
}

type riskKey struct {
	method estimate.Method
	terms  int
	bound  bool
}

func runRisk(ctx context.Context, o Options) (Report, error) {
	got, err := repeat(ctx, o, riskTrial)
	if err != nil {
		return Report{}, err
	}
	table := newTable("risk", "Mean integrated squared error on the wave with 200 subjects, in the cosine basis",
		"estimator", "terms", "risk", "bound", "risk over bound")
	for _, method := range riskMethods {
		for _, terms := range riskTerms {
			errors, bound := got[riskKey{method, terms, false}], got[riskKey{method, terms, true}].mean()
			table.add(label(string(method)), count(terms), errors.meanCell("%.4f"), number("%.3f", bound), number("%.3f", errors.mean()/bound))
		}
	}
	return Report{Tables: []Table{table}}, nil
}

// riskTrial records each estimator's exact squared error with each number of terms, and its bound for the same visits.
func riskTrial(seed uint64, record map[riskKey]float64) error {
	d := design("wave", 200, riskPoints, seed)
	pool, err := unitPool(d.Sample())
	if err != nil {
		return err
	}
	visits, model, shape := make([]int, d.Subjects), waveModel(), d.MeanAt(0)
	for _, subject := range pool.Subject {
		visits[subject]++
	}
	// The paper gives no value for the quadrature constant. Zero can only lower that bound.
	bounds := []risk.Bound{model.Obs(visits), model.Subj(visits), model.MC(visits, 0, 1), model.Spacings(visits)}
	for i, method := range riskMethods {
		fit, err := estimate.New(pool, estimate.Options{Method: method, Degrees: []int{0}, Terms: riskTerms[len(riskTerms)-1], Density: simulate.Density{}})
		if err != nil {
			return err
		}
		// By Parseval, each coefficient c of a true β adds ‖c‖² - 2⟨c, β⟩ to the error of fitting nothing.
		squares := model.Mean
		for k, coefficient := range fit.Coefficients {
			for u, c := range coefficient {
				squares += pool.Measure[u] * c * (c - indicator(k == waveMode)*math.Sqrt2*shape[u])
			}
			record[riskKey{method, k + 1, false}], record[riskKey{method, k + 1, true}] = squares, bounds[i].At(float64(k+1))
		}
	}
	return nil
}
