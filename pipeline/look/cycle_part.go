package look

import (
	"fmt"

	"github.com/meanwatch/meanwatch/schemas"
)

// A change may show in only a part of the cycle, such as at weekends. The methods here let the alert rule
// find that part, and test it apart from the rest. test names a test of the hypothesis unchanged.

// Cycle returns the length of a test's cycle on the look's axis. It is zero if there is none, if it does not
// fit the visits, or if the times are ages, which need not advance.
func (r Result) Cycle(test string) float64 {
	u := r.unchanged[test]
	if u == nil || u.options.Phases == nil || u.monitor.config.Time.Ages() {
		return 0
	}
	return u.Cycle.Value
}

// PhasesBetween marks the phases of the cycle that lie between two times, both included, which are less than a
// cycle apart. A phase at either end is marked if most of its visits in that turn of the cycle are between them.
func (r Result) PhasesBetween(test string, from, to float64) []bool {
	u := r.unchanged[test]
	turnStart := (from + to - u.Cycle.Value) / 2
	votes := make([]int, u.phaseCount)
	for visit, time := range u.counted.Times {
		switch phase := u.options.Phases[visit]; {
		case from <= time && time <= to:
			votes[phase]++
		case turnStart <= time && time < turnStart+u.Cycle.Value:
			votes[phase]--
		}
	}
	marks := make([]bool, len(votes))
	for phase, vote := range votes {
		marks[phase] = vote > 0
	}
	return marks
}

// Part returns the look as a test would see it with only the visits whose phases have the given mark. The marks
// may be of an earlier look, which cut the cycle into another number of phases. The result has an id of its own,
// and serves only for [Result.Further], [Result.Measure], [Result.Awaited] and [Result.Cycle].
func (r Result) Part(test string, marks []bool, mark bool) Result {
	part := Result{Look: schemas.Look{Stamp: r.Stamp, Summary: r.Summary}}
	part.LookID, part.Visits = fmt.Sprint(r.LookID, marks, mark), 0
	whole := r.unchanged[test]
	if whole == nil || whole.options.Phases == nil {
		return part
	}
	inPart := func(visit int) bool {
		middle := 2*int(whole.options.Phases[visit]) + 1
		return marks[middle*len(marks)/(2*whole.phaseCount)] == mark
	}
	u := *whole
	u.counted.Sample = whole.counted.Where(inPart)
	u.options.Phases, u.options.Places = nil, nil
	for visit, phase := range whole.options.Phases {
		if inPart(visit) {
			u.options.Phases = append(u.options.Phases, phase)
			u.options.Places = append(u.options.Places, whole.options.Places[visit])
		}
	}
	// The visits and the options were valid for the whole look, so only an empty part fails.
	if len(u.counted.Times) == 0 || u.counted.poolVisits(u.monitor.metric) != nil {
		return part
	}
	first, err := u.run(&Result{}, nil)
	if err != nil {
		return part
	}
	u.first = first
	part.Visits, part.unchanged = len(u.counted.Times), map[string]*unchangedTest{test: &u}
	return part
}
