package study

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/meanwatch/meanwatch/internal/study/simulate"
	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/gof"
)

var power = Experiment{Name: "power", Summary: "How often the test detects a small mean (paper)", Runs: 500, run: runPower}

// The paper's amplitudes are the multiples of amplitudeStep up to 0.15.
const (
	amplitudeStep = 0.025
	amplitudes    = 7
)

// contender is a test whose power is measured.
type contender struct {
	name    string
	options gof.Options
}

// contenders returns the tests that the paper compares on a mean, and for mu1 also the default one.
func contenders(mean string, seed uint64) []contender {
	if mean == "wave" {
		return []contender{{"4 modes", literalTest(4, seed)}, {"5 modes", literalTest(5, seed)}, {"25 modes", literalTest(25, seed)}}
	}
	known := literalTest(25, seed)
	known.Weights, known.Density = gof.KnownDensity, simulate.Density{}
	return []contender{{"spacings", literalTest(25, seed)}, {"known density", known}, {"default", defaultTest(gof.Zero, seed)}}
}

type powerKey struct {
	mean, test     string
	subjects, step int
}

func runPower(ctx context.Context, o Options) (Report, error) {
	got, err := repeat(ctx, o, powerTrial)
	if err != nil {
		return Report{}, err
	}
	wave, waveCurves := powerCurves(got, "wave", "Rejections against mu3 without its trend, which lies in mode 5 alone (literal settings)")
	mu1, mu1Curves := powerCurves(got, "mu1", "Rejections against mu1 at 25 modes; the paper finds spacings ahead of the known density")
	mu1.Columns = append(mu1.Columns, "spacings less known density")
	for i := range mu1.Rows {
		n, step := paperSizes[i/amplitudes], i%amplitudes
		spacings, known := got[powerKey{"mu1", "spacings", n, step}], got[powerKey{"mu1", "known density", n, step}]
		mu1.Rows[i] = append(mu1.Rows[i], values(floats.SubTo(make([]float64, o.Runs), spacings, known)).meanCell("%+.3f"))
	}
	return Report{Tables: []Table{wave, mu1}, figures: []figure{waveCurves, mu1Curves}}, nil
}

// powerTrial tests one fleet's noise with each mean at amplitudes of −1, 0 and 1 steps. [pValueAt] gives all other amplitudes from those.
func powerTrial(seed uint64, record map[powerKey]float64) error {
	noise := design("zero", 500, testPoints, seed).Sample()
	for _, mean := range []string{"wave", "mu1"} {
		d := design(mean, 500, testPoints, seed)
		d.Amplitude = amplitudeStep
		fleets := [3]sufficient.Sample{1: noise, 2: withMean(noise, d)}
		d.Amplitude = -amplitudeStep
		fleets[0] = withMean(noise, d)
		for _, c := range contenders(mean, seed) {
			for _, n := range paperSizes {
				var results [3]gof.Result
				for i, fleet := range fleets {
					result, err := test(head(fleet, n), c.options)
					if err != nil {
						return err
					}
					results[i] = result
				}
				for step := range amplitudes {
					record[powerKey{mean, c.name, n, step}] = indicator(pValueAt(float64(step), results) <= nominal)
				}
			}
		}
	}
	return nil
}

// pValueAt returns the p-value at amplitude x from tests at -1, 0 and 1. The statistic and each
// draw are quadratic forms in the profiles, and so exactly parabolas in the amplitude.
func pValueAt(x float64, results [3]gof.Result) float64 {
	statistic, draws := 0.0, make(values, len(results[0].Draws))
	for i, lagrange := range []float64{x * (x - 1) / 2, 1 - x*x, x * (x + 1) / 2} {
		statistic += lagrange * results[i].Statistic
		floats.AddScaled(draws, lagrange, results[i].Draws)
	}
	return float64(1+floats.Count(func(draw float64) bool { return draw >= statistic }, draws)) / float64(1+len(draws))
}

func powerCurves(got map[powerKey]values, mean, title string) (Table, figure) {
	table := newTable("power-"+mean, title, "subjects", "amplitude")
	plot := figure{name: table.Name, x: "amplitude", y: "rejections", mark: nominal}
	var curves []curve
	for _, c := range contenders(mean, 0) {
		table.Columns = append(table.Columns, c.name)
		curves = append(curves, curve{name: c.name})
	}
	for _, n := range paperSizes {
		p := panel{title: fmt.Sprint(n, " subjects"), curves: append([]curve(nil), curves...)}
		for step := range amplitudes {
			amplitude := float64(step) / (1 / amplitudeStep) // A product would give 0.07500000000000001.
			row := []Cell{count(n), number("%.3f", amplitude)}
			for i, c := range p.curves {
				rejected := got[powerKey{mean, c.name, n, step}]
				row = append(row, rejected.rateCell())
				p.curves[i].add(amplitude, rejected.mean())
			}
			table.add(row...)
		}
		plot.panels = append(plot.panels, p)
	}
	return table, plot
}
