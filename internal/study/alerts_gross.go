package study

import (
	"strconv"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/meanwatch/meanwatch/internal/alerting"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

var (
	grossFleets    = []int{12, 25, 40, 50, 60, 100}
	grossDeadlines = []string{"one look", "two looks", "two hours"}
)

// grossTrial has a quiet look, and then two that each bring a tenth of the domain raised by 10.
func grossTrial(seed uint64, record map[alertKey]float64) error {
	const onset = 0.8
	d := design("zero", grossFleets[len(grossFleets)-1], alertPoints, seed)
	d.Visits = 10
	fleet := altered(d.Sample(), func(_ int32, t float64, profile []float64) { floats.AddConst(10*indicator(t > onset), profile) })
	for _, n := range grossFleets {
		first := head(fleet, n)
		fired, err := firedBy(seed, first.Between(0, onset), first.Between(onset, 0.9), first.Between(0.9, 1))
		if err != nil {
			return err
		}
		for i, deadline := range grossDeadlines {
			record[alertKey{strconv.Itoa(n), deadline}] = indicator(fired[i+1])
		}
	}
	return nil
}

// firedBy says whether the default rule has fired by the look at each batch, and then by two hours
// later without more visits.
func firedBy(seed uint64, batches ...sufficient.Sample) (fired []bool, err error) {
	w, err := watch(alertPoints, seed, "")
	if err != nil {
		return nil, err
	}
	var latest look.Result
	rule, now := alerting.Rule{Monitor: w.settings}, time.Unix(0, 0)
	step := func(wait time.Duration, fresh bool) {
		now = now.Add(wait)
		rule.Step(now, latest, fresh, schemas.Tally{})
		fired = append(fired, !rule.State.Watches[0].Since.IsZero())
	}
	for _, batch := range batches {
		w.send(batch)
		if latest, err = w.test(); err != nil {
			return nil, err
		}
		step(w.settings.Every.Duration, true)
	}
	step(2*time.Hour, false)
	return fired, nil
}

func grossTable(got map[alertKey]values) Table {
	table := newTable("alerts-gross", "Runs in which a jump of 10 has fired, with the default budget (0.05 per 7d, a look every 10s)",
		append([]string{"subjects"}, grossDeadlines...)...)
	for _, n := range grossFleets {
		row := []Cell{count(n)}
		for _, deadline := range grossDeadlines {
			row = append(row, got[alertKey{strconv.Itoa(n), deadline}].rateCell())
		}
		table.add(row...)
	}
	return table
}
