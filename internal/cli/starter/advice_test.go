package starter

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/sufficient"
)

// monday is 6 January 2025, in Unix seconds.
const monday = 1736121600

// design is a fleet of 40 subjects with 4 points, noise of 1, and levels that spread by 5.
type design struct {
	days int
	// perDay is how many visits a subject has in a day, or 1 if left out. absent is the share that it skips.
	perDay int
	absent float64
	// mean is what the fleet shares on a day, and wear is the subjects' average rise over the whole time.
	mean func(day float64) float64
	wear float64
	// weather is the standard deviation of a shared wobble, correlated 0.7 from day to day.
	weather float64
	// wild is the share of visits that read -500. With turnover, half the subjects join late, higher by 10.
	wild               float64
	turnover, numbered bool
}

func (d design) draw(t *testing.T, seed uint64) *fleet {
	rng, perDay := rand.New(rand.NewPCG(seed, 7)), max(1, d.perDay)
	weather := []float64{rng.NormFloat64()}
	for day := range d.days {
		weather = append(weather, 0.7*weather[day]+math.Sqrt(1-0.7*0.7)*rng.NormFloat64())
	}
	var state sufficient.State
	for subject := range 40 {
		c, first := sufficient.Contribution{Subject: fmt.Sprint(subject)}, 0
		level, rate := 5*rng.NormFloat64(), d.wear*(0.5+rng.Float64())/float64(d.days)
		if d.turnover && subject%4 < 2 {
			first, level = rng.IntN(d.days*perDay), level+10
		}
		for visit := first; visit < d.days*perDay; visit++ {
			when := float64(visit) / float64(perDay)
			value := level + rate*when + d.weather*weather[int(when)]
			if d.mean != nil {
				value += d.mean(when)
			}
			if rng.Float64() < d.wild {
				value = -500
			}
			change := sufficient.Change{Time: monday + when*day, Dated: true}
			if d.numbered {
				change = sufficient.Change{Time: when}
			}
			for range 4 {
				change.Profile = append(change.Profile, value+rng.NormFloat64())
			}
			if rng.Float64() >= d.absent {
				c.Changes = append(c.Changes, change)
			}
		}
		state.Add(c)
	}
	m := config.Default("m").Monitors[0]
	m.Profile.Points = 4
	return newFleet(testkit.Must(poolOf(&state, m))(t), m.Time.Zone.Location)
}

func weekends(size float64) func(float64) float64 {
	return func(day float64) float64 { return size * float64(int(day)%7/5) }
}

func stepAt(onset, size float64) func(float64) float64 {
	return func(day float64) float64 {
		if day < onset {
			return 0
		}
		return size
	}
}

func TestCyclesAndTrendsAreProposedWhereTheyAre(t *testing.T) {
	const runs, mostWrong = 40, 2
	for name, c := range map[string]struct {
		design
		cycle string
		trend bool
	}{
		"quiet":                    {design: design{days: 42}},
		"quiet for two weeks":      {design: design{days: 14}},
		"weather":                  {design: design{days: 56, weather: 1}},
		"turnover":                 {design: design{days: 42, turnover: true}},
		"wild visits":              {design: design{days: 42, wild: 0.02}},
		"a step halfway":           {design: design{days: 42, mean: stepAt(21, 3)}},
		"a huge early step":        {design: design{days: 42, mean: stepAt(9, 100)}},
		"a step, sparse":           {design: design{days: 84, absent: 0.8, mean: stepAt(40, 3)}},
		"a late drift":             {design: design{days: 42, mean: func(day float64) float64 { return max(0, day-21) / 4 }}},
		"weekends":                 {design{days: 35, mean: weekends(0.5)}, "7d", false},
		"weekends for two weeks":   {design{days: 14, mean: weekends(3)}, "7d", false},
		"weekends in day numbers":  {design{days: 35, mean: weekends(1), numbered: true}, "7", false},
		"weekends, sparse, wild":   {design{days: 70, mean: weekends(2), absent: 0.7, wild: 0.02}, "7d", false},
		"weekends and weather":     {design{days: 56, mean: weekends(3), weather: 1}, "7d", false},
		"weekends and a step":      {design{days: 56, mean: func(day float64) float64 { return weekends(1)(day) + stepAt(31, 10)(day) }}, "7d", false},
		"days and nights":          {design{days: 10, perDay: 4, mean: func(day float64) float64 { return math.Sin(2 * math.Pi * day) }}, "24h", false},
		"wear":                     {design{days: 42, wear: 2}, "", true},
		"fast wear":                {design{days: 42, wear: 100}, "", true},
		"wear, turnover, and wild": {design{days: 42, wear: 5, turnover: true, wild: 0.02}, "", true},
		"wear and weekends":        {design{days: 42, wear: 4, mean: weekends(3)}, "7d", true},
	} {
		wrong := 0
		for seed := range uint64(runs) {
			f := c.draw(t, seed)
			if found, _ := f.removeCycles(); found.setting != c.cycle || f.hasTrend() != c.trend {
				wrong++
			}
		}
		t.Logf("%s: %d of %d wrong", name, wrong, runs)
		if wrong > mostWrong {
			t.Errorf("%s: %d of %d runs do not give cycle %q and trend %v", name, wrong, runs, c.cycle, c.trend)
		}
	}
}

// Weather of 0.5 calls for about 1.5. Without weather, the tolerance is a small part of a subject's noise.
func TestTheToleranceFollowsTheWeatherAndNothingElse(t *testing.T) {
	const runs, mostWrong = 20, 2
	for name, c := range map[string]struct {
		design
		least, most float64
	}{
		"quiet":                {design{days: 56}, 0.03, 0.3},
		"a step":               {design{days: 56, mean: stepAt(40, 5)}, 0.03, 0.3},
		"a step, sparse":       {design{days: 112, absent: 0.5, mean: stepAt(60, 5)}, 0.03, 0.5},
		"a drift":              {design{days: 56, mean: func(day float64) float64 { return max(0, day-35) / 4 }}, 0.03, 0.3},
		"one bad day":          {design{days: 56, mean: func(day float64) float64 { return stepAt(20, 5)(day) - stepAt(21, 5)(day) }}, 0.03, 0.3},
		"weekends and wear":    {design{days: 56, mean: weekends(3), wear: 4}, 0.03, 0.3},
		"turnover":             {design{days: 56, turnover: true}, 0.03, 0.3},
		"weather":              {design{days: 56, weather: 0.5}, 1, 2},
		"weather and a step":   {design{days: 56, weather: 0.5, mean: stepAt(40, 5)}, 1, 2},
		"weather, wild visits": {design{days: 56, weather: 0.5, wild: 0.02}, 1, 2},
	} {
		var wrong []float64
		for seed := range uint64(runs) {
			f := c.draw(t, seed)
			f.removeCycles()
			a := advice{Trend: f.hasTrend()}
			a.chooseTolerance(f, false)
			if a.Tolerance < c.least || a.Tolerance > c.most {
				wrong = append(wrong, a.Tolerance)
			}
		}
		if len(wrong) > mostWrong {
			t.Errorf("%s: tolerances %v are not from %g to %g", name, wrong, c.least, c.most)
		}
	}
}

func TestRoundFigures(t *testing.T) {
	got := fmt.Sprint(nearestRound(0.00031), nearestRound(1), nearestRound(0.97), nearestRound(137), roundUp(1000), roundUp(8.1), " ",
		roundDuration(30*day), " ", roundDuration(400*day), " ", roundDuration(2*hour))
	if want := "0.0003 1 1 150 1000 10 56d 730d 6h"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
