package integration

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/schemas"
)

// dailyVisits returns a visit of four points from each of 40 subjects on some days, which are numbers.
// Weekends are higher, and each subject has a level of its own.
func dailyVisits(firstDay, endDay int, rise float64) (rows []arrowio.Row) {
	for day := firstDay; day < endDay; day++ {
		random := rand.New(rand.NewPCG(uint64(day), 1))
		for subject := range 40 {
			row := arrowio.Row{Subject: fmt.Sprint("unit-", subject), Time: float64(day)}
			for range 4 {
				row.Profile = append(row.Profile, float64(10+subject+3*(day%7/5))+rise+0.2*random.NormFloat64())
			}
			rows = append(rows, row)
		}
	}
	return rows
}

func TestAChangeIsTheSameThroughKafka(t *testing.T) {
	s := newSite(t, `
monitors:
  - name: fleet
    every: 100ms
    time: {window: 28}
    profile: {points: 4, channels: [x, y], measure: [1, 2, 2, 1], scale: standardize, wild: exclude}
    tests:
      - {hypothesis: unchanged, cycle: 7}
      - {name: wear, hypothesis: unchanged, cycle: 7, trend: true, groups: 16}
`)
	s.startStages()
	var history []arrowio.Row
	step := func(rows []arrowio.Row) schemas.Look {
		s.send(rows)
		history = append(history, rows...)
		look := s.awaitRows(len(history))
		s.matches(look, history)
		return look
	}
	step(dailyVisits(0, 20, 0))

	changed := slices.Concat(dailyVisits(20, 35, 0), dailyVisits(35, 38, 1))
	changed[3].Profile = []float64{-999, -999, -999, -999}
	look := step(changed)
	for _, test := range look.Tests {
		if test.Change == nil || test.Change.Onset != 35 || test.Change.Moved != 40 {
			t.Fatalf("test %s: %s %s", test.Name, test.Verdict, test.Reason)
		}
	}
	if want := (schemas.WildVisit{Subject: "unit-3", Time: 20}); look.Wild.Count != 1 || look.Wild.Worst[0] != want {
		t.Errorf("wild visits: %+v", look.Wild)
	}

	leader := look.Tests[0].Change.Subjects[0].Subject
	look = step(slices.Concat(erasure(leader), erasure("unit-3")))
	named := slices.ContainsFunc(look.Tests[0].Change.Subjects, func(c schemas.ChangedSubject) bool { return c.Subject == leader })
	if named || look.Wild.Count != 0 {
		t.Errorf("an erased subject is still named: %+v, %+v", look.Tests[0].Change.Subjects, look.Wild)
	}
}
