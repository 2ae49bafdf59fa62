package study

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/meanwatch/meanwatch/internal/study/simulate"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/estimate"
	"github.com/meanwatch/meanwatch/sufficient/gof"
)

const (
	// nominal is the level of every test, and the false-alarm budget.
	nominal = 0.05
	// paperGrid is the paper's number of points, and of times at which errors are measured.
	paperGrid = 50
	// testPoints is enough where only a test matters, because the simulated profiles are smooth.
	testPoints = 8
	// folds is the number of folds in every cross-validation.
	folds = 10
)

var (
	paperSizes = []int{100, 200, 500}
	paperMeans = []string{"mu1", "mu2", "mu3"}
)

// design returns the paper's design with one of its means, at another number of points.
func design(mean string, subjects, points int, seed uint64) simulate.Design {
	d := simulate.Paper(mean, subjects, seed)
	d.Points = points
	return d
}

// head returns the visits of a fleet's first subjects.
func head(fleet sufficient.Sample, subjects int) sufficient.Sample {
	return fleet.Where(func(visit int) bool { return int(fleet.Subject[visit]) < subjects })
}

// altered returns a fleet with copies of the profiles, which change is free to edit.
func altered(fleet sufficient.Sample, change func(subject int32, t float64, profile []float64)) sufficient.Sample {
	fleet.Profiles = slices.Clone(fleet.Profiles)
	for i, profile := range fleet.Profiles {
		fleet.Profiles[i] = slices.Clone(profile)
		change(fleet.Subject[i], fleet.Times[i], fleet.Profiles[i])
	}
	return fleet
}

// withMean adds a design's mean to a fleet that has none.
func withMean(noise sufficient.Sample, d simulate.Design) sufficient.Sample {
	return altered(noise, func(_ int32, t float64, profile []float64) { floats.Add(profile, d.MeanAt(t)) })
}

// unitPool pools a fleet whose times lie from 0 to 1.
func unitPool(fleet sufficient.Sample) (*sufficient.Pool, error) {
	return sufficient.NewPool(fleet, 0, 1, sufficient.Metric{Measure: sufficient.Trapezoid(len(fleet.Profiles[0]))})
}

// truth is a design's mean on the paper's grid of times.
type truth [paperGrid][]float64

func truthOf(d simulate.Design) (surface truth) {
	for i := range surface {
		surface[i] = d.MeanAt(float64(i) / (paperGrid - 1))
	}
	return surface
}

// squaredError is the paper's integrated squared error.
func (surface *truth) squaredError(fit *estimate.Fit) (mean float64) {
	for i, profile := range surface {
		distance := floats.Distance(fit.At(float64(i)/(paperGrid-1)), profile, 2)
		mean += distance * distance / float64(paperGrid*len(profile))
	}
	return mean
}

// literalTest is the paper's test of a zero mean on the first so many modes.
func literalTest(modes int, seed uint64) gof.Options {
	return gof.Options{Hypothesis: gof.Zero, Modes: [2]int{1, modes}, Weights: gof.SpacingsLiteral, Multipliers: gof.Mammen, Draws: 999, Seed: seed}
}

// defaultTest has a monitor's default settings.
func defaultTest(hypothesis gof.Hypothesis, seed uint64) gof.Options {
	t := config.Default("study").Monitors[0].Tests[0]
	return gof.Options{
		Hypothesis: hypothesis, Weights: gof.Weights(t.Weights), Multipliers: gof.Multipliers(t.Multipliers),
		Draws: t.Draws, Groups: int(t.Groups.Number), Seed: seed,
	}
}

// test runs a test on a fleet. An insufficient one is an error, so that it cannot pass for a quiet one.
func test(fleet sufficient.Sample, o gof.Options) (gof.Result, error) {
	pool, err := unitPool(fleet)
	if err != nil {
		return gof.Result{}, err
	}
	result, err := gof.Run(pool, o)
	if result.Insufficient != "" {
		return result, fmt.Errorf("there is no test: %s", result.Insufficient)
	}
	return result, err
}

// watched is a monitor with the visits that it has been sent.
type watched struct {
	settings config.Monitor
	monitor  *look.Monitor
	state    sufficient.State
}

// watch returns a monitor with default settings, but for those given in YAML's flow style.
func watch(points int, seed uint64, settings string) (*watched, error) {
	c, err := config.Parse(fmt.Appendf(nil, "monitors: [{name: study, seed: %d, profile: {points: %d}, %s}]", seed%math.MaxInt32, points, settings))
	if err != nil {
		return nil, err
	}
	monitor, err := look.New(c.Monitors[0], c.Limits)
	return &watched{settings: c.Monitors[0], monitor: monitor}, err
}

// send adds visits to the monitor's state.
func (w *watched) send(visits sufficient.Sample) {
	for i, t := range visits.Times {
		w.state.Add(sufficient.Contribution{
			Subject: visits.Subjects[visits.Subject[i]], Changes: []sufficient.Change{{Time: t, Profile: visits.Profiles[i]}},
		})
	}
}

// test takes a look that runs the tests and makes no estimate.
func (w *watched) test() (look.Result, error) {
	return w.monitor.Test(w.monitor.Snapshot(&w.state), schemas.Tally{})
}
