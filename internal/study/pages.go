package study

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"github.com/meanwatch/meanwatch/internal/monitor/alerting"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

var pages = Experiment{
	Name: "pages", Summary: "False alerts in a week, and how soon a change pages, for fleets that report daily", Runs: 1000, run: runPages,
}

// pagedFleet is a simulated fleet whose alerts are followed. It has the default budget of 0.05 a week and a tick every 10 seconds.
type pagedFleet struct {
	hypothesis string
	subjects   int
	// looksADay is how many batches a day's visits come in.
	looksADay int
	// step is added to every value from some day on, and tolerance is the test's.
	step, tolerance float64
}

var pagedFleets = []pagedFleet{
	{hypothesis: "unchanged", subjects: 8, looksADay: 1, step: 10},
	{hypothesis: "unchanged", subjects: 12, looksADay: 1, step: 10},
	{hypothesis: "unchanged", subjects: 12, looksADay: 4, step: 10},
	{hypothesis: "unchanged", subjects: 60, looksADay: 1, step: 10},
	{hypothesis: "unchanged", subjects: 60, looksADay: 1, step: 0.375, tolerance: 0.25},
	{hypothesis: "constant", subjects: 12, looksADay: 1, step: 10},
	{hypothesis: "constant", subjects: 60, looksADay: 1, step: 10},
}

type pagesKey struct {
	fleet int
	what  string
}

const (
	falseInAWeek = "false alert in a week"
	firstLook    = "pages at the first look"
	secondLook   = "by the second"
)

func runPages(ctx context.Context, o Options) (Report, error) {
	got, err := repeat(ctx, o, func(seed uint64, record map[pagesKey]float64) error {
		for i, fleet := range pagedFleets {
			if err := fleet.trial(seed, func(what string, happened bool) { record[pagesKey{i, what}] = indicator(happened) }); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return Report{}, err
	}
	table := newTable("pages", "Fleets with noise of 1 and 30 quiet days behind them; the step comes at a random tick of a later week",
		"hypothesis", "subjects", "looks a day", "step", "tolerance", falseInAWeek, firstLook, secondLook)
	for i, f := range pagedFleets {
		table.add(label(f.hypothesis), count(f.subjects), count(f.looksADay), number("%g", f.step), number("%g", f.tolerance),
			got[pagesKey{i, falseInAWeek}].rateCell(), got[pagesKey{i, firstLook}].rateCell(), got[pagesKey{i, secondLook}].rateCell())
	}
	return Report{Tables: []Table{table}}, nil
}

// dailyWatch feeds a monitor and its rule day by day.
type dailyWatch struct {
	*watched
	rule  alerting.Rule
	fleet daily
	now   time.Time
}

// report sends the visits of one day from some subjects, raised by a step.
func (w *dailyWatch) report(day, from, to int, step float64) {
	for subject := from; subject < to; subject++ {
		visit := sufficient.Change{Time: float64(day), Profile: mapped(w.fleet[subject][day], adding(step))}
		w.state.Add(sufficient.Contribution{Subject: strconv.Itoa(subject), Changes: []sufficient.Change{visit}})
	}
}

// look reports whether an alert fires at the tick of a new look, and whether one has by the last tick
// of a wait after it. The ticks between change nothing that the last one would not.
func (w *dailyWatch) look(wait time.Duration) (atOnce, inTheWait bool, err error) {
	latest, err := w.test()
	fired := func(alerts []schemas.Alert) bool {
		return slices.ContainsFunc(alerts, func(a schemas.Alert) bool { return a.State == schemas.Firing })
	}
	atOnce = fired(w.rule.Step(w.now, latest, true, schemas.Tally{}))
	w.now = w.now.Add(wait)
	later := fired(w.rule.Step(w.now.Add(-w.settings.Every.Duration), latest, false, schemas.Tally{}))
	return atOnce, atOnce || later, err
}

// trial loads a quiet history, records whether the next week has a false alert, and then how soon a step pages.
func (f pagedFleet) trial(seed uint64, record func(what string, happened bool)) error {
	const history, week, day = 30, 7, 24 * time.Hour
	rng := rand.New(rand.NewPCG(seed, 0))
	monitor, err := watch(usualPoints, seed, fmt.Sprintf("alerts: {silence: 0}, tests: [{hypothesis: %s, tolerance: %g}]", f.hypothesis, f.tolerance))
	if err != nil {
		return err
	}
	w := &dailyWatch{watched: monitor, rule: alerting.Rule{Monitor: monitor.settings}, now: time.Unix(0, 0)}
	for range f.subjects {
		w.fleet = append(w.fleet, ownLevels(rng, history+2*week+2, usualPoints, func(int) float64 { return rng.NormFloat64() }))
	}
	for today := range history {
		w.report(today, 0, f.subjects, 0)
	}

	// The second week is cut short by the step, so that it meets a budget that is partly spent.
	stepDay, falseAlert := history+week+rng.IntN(week), false
	for today := history; today < stepDay; today++ {
		for batch := range f.looksADay {
			w.report(today, batch*f.subjects/f.looksADay, (batch+1)*f.subjects/f.looksADay, 0)
			_, fired, err := w.look(day / time.Duration(f.looksADay))
			if err != nil {
				return err
			}
			falseAlert = falseAlert || fired
		}
		if today == history+week-1 {
			record(falseInAWeek, falseAlert)
		}
	}
	if falseAlert {
		return nil // An alert that is firing already says nothing about the step.
	}
	w.now = w.now.Add(time.Duration(rng.Float64() * float64(day)))
	w.report(stepDay, 0, f.subjects, f.step)
	first, sameDay, err := w.look(day)
	if err != nil {
		return err
	}
	w.report(stepDay+1, 0, f.subjects, f.step)
	second, _, err := w.look(day)
	record(firstLook, first)
	record(secondLook, sameDay || second)
	return err
}
