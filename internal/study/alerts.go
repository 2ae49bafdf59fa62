package study

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/meanwatch/meanwatch/internal/monitor/alerting"
	"github.com/meanwatch/meanwatch/sufficient"
)

var alerts = Experiment{Name: "alerts", Summary: "False alarms and detection over 100 looks, and tolerance", Runs: 1000, run: runAlerts}

const (
	looks       = 100
	alertPoints = 5
	// fullDraws is the default, and the fewest whose p-value can reach Bonferroni's threshold.
	fullDraws = 1999
)

// rules names the ways of alerting that are compared: the budget of package alerting, an alarm at any p-value up to the
// nominal level, and an alarm at any p-value up to that level over the number of looks.
var rules = []string{"meanwatch", "naive", "Bonferroni"}

// stream is a way for visits to arrive.
type stream struct {
	name string
	// settings are the monitor's, in YAML's flow style and with a final comma.
	settings string
	draws    int
	// plotted streams have a panel in the figure.
	plotted bool
	// batches returns what arrives before each look.
	batches func(seed uint64) []sufficient.Sample
}

var streams = []stream{
	{name: "growing", draws: fullDraws, plotted: true, batches: inTimeOrder(0, 0)},
	{name: "sliding", draws: fullDraws, plotted: true, batches: inTimeOrder(0, 0), settings: "time: {window: 0.25},"},
	{name: "sliding, 53 distinct times", draws: fullDraws, batches: inTimeOrder(53, 0), settings: "time: {window: 0.25},"},
	{name: "growing from 16 to 700 subjects", draws: 399, batches: joining},
	{name: "growing, with a drift of 0.7", draws: fullDraws, plotted: true, batches: inTimeOrder(0, 0.7)},
}

// inTimeOrder has 30 subjects report 14 times each. The first look has a quarter of the visits.
func inTimeOrder(ticks int, drift float64) func(uint64) []sufficient.Sample {
	return func(seed uint64) []sufficient.Sample {
		d := design("zero", 30, alertPoints, seed)
		d.Visits, d.Ticks, d.Drift = 14, ticks, drift
		fleet := d.Sample()
		total := len(fleet.Times)
		return dealToLooks(fleet, func(visit int) int { return (visit - total/4) * looks / (total - total/4) })
	}
}

// joining grows a fleet at a steady rate past the size at which subjects are grouped.
func joining(seed uint64) []sufficient.Sample {
	const first, last = 16.0, 700
	d := design("zero", last, alertPoints, seed)
	d.Visits = 3
	fleet := d.Sample()
	arrival := make([]int, last)
	for subject := range arrival {
		arrival[subject] = int(math.Ceil((looks - 1) * math.Log(float64(subject+1)/first) / math.Log(last/first)))
	}
	return dealToLooks(fleet, func(visit int) int { return arrival[fleet.Subject[visit]] })
}

// dealToLooks sorts visits into a batch for each look. One that is due before the first look or after the last goes to that look.
func dealToLooks(fleet sufficient.Sample, due func(visit int) int) []sufficient.Sample {
	batches := make([]sufficient.Sample, looks)
	for i, t := range fleet.Times {
		b := &batches[min(max(due(i), 0), looks-1)]
		b.Subjects = fleet.Subjects
		b.Subject = append(b.Subject, fleet.Subject[i])
		b.Times = append(b.Times, t)
		b.Profiles = append(b.Profiles, fleet.Profiles[i])
	}
	return batches
}

// firstAlarms returns the look at which each rule first fires, or infinity.
func (s stream) firstAlarms(seed uint64) ([]float64, error) {
	w, err := watch(alertPoints, seed, fmt.Sprintf("%s tests: [{draws: %d}]", s.settings, s.draws))
	if err != nil {
		return nil, err
	}
	stepper, first := alerting.NewStepper(w.settings, looks), []float64{math.Inf(1), math.Inf(1), math.Inf(1)}
	for j, batch := range s.batches(seed) {
		w.send(batch)
		result, err := w.test()
		if err != nil {
			return nil, err
		}
		p := result.Tests[0].PValue
		fine := p
		if s.draws < fullDraws && p <= 1/float64(s.draws+1) {
			fine, err = s.finePValue(w, seed)
			if err != nil {
				return nil, err
			}
		}
		for rule, fired := range []bool{len(stepper.Step(result)) > 0, p <= nominal, fine <= nominal/looks} {
			if fired {
				first[rule] = min(first[rule], float64(j+1))
			}
		}
	}
	return first, nil
}

// finePValue repeats a look with fullDraws draws. It is for a p-value that is the smallest that fewer draws can give.
func (s stream) finePValue(w *watched, seed uint64) (float64, error) {
	fine, err := watch(alertPoints, seed, s.settings)
	if err != nil {
		return 0, err
	}
	fine.send(w.state.Sample(false))
	result, err := fine.test()
	if err != nil {
		return 0, err
	}
	return result.Tests[0].PValue, nil
}

type alertKey struct{ stream, what string }

func runAlerts(ctx context.Context, o Options) (Report, error) {
	trifles := newTrifles()
	got, err := repeat(ctx, o, func(seed uint64, record map[alertKey]float64) error {
		for _, s := range streams {
			first, err := s.firstAlarms(seed)
			if err := cmp.Or(err, ctx.Err()); err != nil {
				return err
			}
			for i, rule := range rules {
				record[alertKey{s.name, rule}] = first[i]
			}
		}
		return trifles.trial(seed, record)
	})
	if err != nil {
		return Report{}, err
	}
	table := newTable("alerts", "Runs with an alarm in 100 looks, at a budget of 0.05; all are false but those with a drift", append([]string{"stream"}, rules...)...)
	plot := figure{name: "alerts", x: "look", y: "runs with an alarm so far", mark: nominal}
	for _, s := range streams {
		row, p := []Cell{label(s.name)}, panel{title: s.name}
		for _, rule := range rules {
			firedBy := func(j int) values {
				return got[alertKey{s.name, rule}].where(func(first float64) bool { return first <= float64(j) })
			}
			c := curve{name: rule}
			for j := range looks + 1 {
				c.add(float64(j), firedBy(j).mean())
			}
			row = append(row, firedBy(looks).rateCell())
			p.curves = append(p.curves, c)
		}
		table.add(row...)
		if s.plotted {
			plot.panels = append(plot.panels, p)
		}
	}
	return Report{Tables: []Table{table, trifleTable(got)}, figures: []figure{plot}}, nil
}
