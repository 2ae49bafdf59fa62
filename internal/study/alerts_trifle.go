package study

import (
	"math"
	"math/rand/v2"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/meanwatch/meanwatch/internal/monitor/alerting"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/gof"
)

// A trifle is a departure that is far within the tolerance. A fleet this large finds it significant all the same.
const (
	trifleSubjects  = 100_000
	trifleTolerance = 0.5
)

// trifles is a large fleet without its profiles. Each subject has one visit, at equally spaced times.
type trifles sufficient.Sample

func newTrifles() (fleet trifles) {
	for i := range trifleSubjects {
		fleet.Subjects = append(fleet.Subjects, strconv.Itoa(i+1))
		fleet.Subject = append(fleet.Subject, int32(i))
	}
	fleet.Times = floats.Span(make([]float64, trifleSubjects), 0, 1)
	return fleet
}

// trial draws standard normal values about a line whose root mean square is a tenth of the
// tolerance, and offers them to a rule that spends its whole budget on that one look.
func (fleet trifles) trial(seed uint64, record map[alertKey]float64) error {
	rng, drawn := rand.New(rand.NewPCG(seed, 0)), make([]float64, trifleSubjects)
	fleet.Profiles = make([][]float64, trifleSubjects)
	for i, t := range fleet.Times {
		drawn[i] = rng.NormFloat64() + trifleTolerance/10*math.Sqrt(12)*(t-0.5)
		fleet.Profiles[i] = drawn[i : i+1]
	}
	evidence, err := test(sufficient.Sample(fleet), defaultTest(gof.Constant, seed))
	if err != nil {
		return err
	}
	verdict := schemas.Test{Verdict: schemas.Consistent, Level: nominal, PValue: evidence.PValue, Effect: evidence.Effect}
	if evidence.PValue <= nominal {
		verdict.Verdict = schemas.Departed
	}
	fires := func(tolerance float64) float64 {
		m := config.Default("study").Monitors[0]
		m.Tests[0].Tolerance = tolerance
		latest := look.Result{Look: schemas.Look{Tests: []schemas.Test{verdict}}, Evidence: []gof.Result{evidence}}
		return indicator(len(alerting.NewStepper(m, 1).Step(latest)) > 0)
	}
	record[alertKey{"trifle", "effect"}] = evidence.Effect
	record[alertKey{"trifle", "significant"}] = indicator(evidence.PValue <= nominal)
	record[alertKey{"trifle", "strict"}] = fires(0)
	record[alertKey{"trifle", "tolerant"}] = fires(trifleTolerance)
	return nil
}

func trifleTable(got map[alertKey]values) Table {
	of := func(what string) values { return got[alertKey{"trifle", what}] }
	table := newTable("alerts-tolerance", "A departure of 0.05 in 100,000 subjects", "effect", "significant", "fires at tolerance 0", "fires at tolerance 0.5")
	table.add(of("effect").meanCell("%.4f"), of("significant").rateCell(), of("strict").rateCell(), of("tolerant").rateCell())
	return table
}
