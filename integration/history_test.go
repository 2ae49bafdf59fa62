package integration

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/schemas"
)

const watchedUnits = `
monitors:
  - name: fleet
    every: 100ms
    time: {window: 20}
    profile: {points: 2}
    tests: [{hypothesis: unchanged, tolerance: 1, draws: 199}]
    alerts: {quiet: 0.25, units: 6}
`

// daily returns the visits of some units from day first to before day end, in order of subject.
func daily(units, first, end int, level func(unit, day int) float64) (rows []arrowio.Row) {
	rng := rand.New(rand.NewPCG(uint64(first), 1))
	for unit := range units {
		for day := first; day < end; day++ {
			mean := level(unit, day)
			rows = append(rows, arrowio.Row{
				Subject: fmt.Sprint("unit-", unit), Time: float64(day), Profile: []float64{mean + rng.NormFloat64(), mean + rng.NormFloat64()},
			})
		}
	}
	return rows
}

func TestLoadingHistoryPagesNobody(t *testing.T) {
	t.Parallel()
	// Long before the window, the fleet was higher for a while, and later one unit was.
	history := daily(30, 0, 80, func(unit, day int) float64 {
		if day >= 20 && day < 30 || unit == 4 && day >= 45 && day < 55 {
			return 10
		}
		return 0
	})
	byTime := slices.Clone(history)
	slices.SortStableFunc(byTime, func(a, b arrowio.Row) int { return cmp.Compare(a.Time, b.Time) })
	for name, load := range map[string]func(*site){
		"in order of subject": func(s *site) {
			// The second part is sure to find the window moved on.
			s.run("publish", s.file(history[:800]))
			s.awaitRows(800)
			s.run("publish", s.file(history[800:]))
			if look := s.awaitRows(len(history)); look.Rejected < len(history)/4 {
				s.Errorf("only %d rows were late", look.Rejected)
			}
		},
		"with partitions that lag": func(s *site) {
			for partition, messages := range s.keyed(byTime) {
				s.produce(partition, messages...)
			}
			s.awaitRows(len(history))
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, watchedUnits)
			_, aggregator := s.startStages()
			s.awaitRows(0)
			load(s)

			// The first alerts are those of real trouble: twenty units stop, and one of the others moves.
			s.send(daily(10, 80, 84, func(unit, _ int) float64 {
				if unit == 7 {
					return 20
				}
				return 0
			}))
			moved, silent := s.awaitAlert(schemas.CauseUnits, schemas.Firing), s.awaitAlert(schemas.CauseQuiet, schemas.Firing)
			if all := s.alerts(); len(all) != 2 || !slices.Equal(moved.Subjects, []string{"unit-7"}) || len(silent.Subjects) != 20 {
				t.Errorf("alerts: %+v", all)
			}
			if aggregator.metric("meanwatch_quiet_units", "fleet") != 20 || aggregator.metric("meanwatch_moved_units", "fleet") != 1 {
				t.Error("the metrics do not count the units")
			}
			s.mentions(s.run("latest"), "20 of 30 units stopped reporting", "unit-7 (")
		})
	}
}
