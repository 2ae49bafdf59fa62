package look

import (
	"slices"

	"github.com/meanwatch/meanwatch/internal/monitor/rhythm"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient/change"
)

// namedUnits is the most units that a look names as quiet, or as moved. A unit is a subject.
const namedUnits = 50

// findQuiet says which units have stopped reporting, if alerts.quiet is set. A wild visit is a
// report too, so it takes the view before profile.wild is applied.
func (m *Monitor) findQuiet(r *Result, v view) {
	limit := m.config.Alerts.Quiet
	if limit == 0 {
		return
	}
	r.Rhythms = rhythm.Judge(v.Sample, m.config.Time.Quorum)
	quiet := r.Rhythms.Quiet(nil)
	r.Quiet = &schemas.Quiet{Count: len(quiet.Units), Reporting: quiet.Reporting, Share: quiet.Share(), Limit: limit, Subjects: []schemas.QuietSubject{}}
	for _, u := range quiet.Units[:min(namedUnits, len(quiet.Units))] {
		r.Quiet.Subjects = append(r.Quiet.Subjects, schemas.QuietSubject{Subject: u.Name, Last: u.Last})
	}
	switch window := m.config.Time.Window.Value; {
	case r.Rhythms.Patience == 0:
		r.warn("alerts.quiet can judge no unit until half of them have a second visit")
	case window > 0 && window < 2*r.Rhythms.Patience:
		r.warn("time.window is too short for alerts.quiet: a unit may leave it before it is overdue; make it hold ten of a unit's visits")
	}
}

// findSingles says which single units have moved, if alerts.units is set. It allows for the cycle
// and the trend of the monitor's first test of unchanged, which must have been run.
func (m *Monitor) findSingles(r *Result, c counted) {
	limit := m.config.Alerts.Units
	if limit == 0 {
		return
	}
	r.Units = &schemas.Units{Limit: limit, Subjects: []schemas.MovedSubject{}}
	var options change.Options
	if i := slices.IndexFunc(m.tests, func(t test) bool { return t.Hypothesis == config.Unchanged }); i >= 0 {
		unchanged := r.unchanged[m.tests[i].Name]
		if unchanged.misfit != "" {
			r.warn("alerts.units can judge no unit: %s", unchanged.misfit)
			return
		}
		options = unchanged.options
	}
	r.Singles = c.fleet.Singles(options, limit)
	moves := r.Singles.Moves
	r.Units.Count, r.Units.Judged = len(moves), r.Singles.Judged
	for _, move := range moves[:min(namedUnits, len(moves))] {
		r.Units.Subjects = append(r.Units.Subjects, schemas.MovedSubject{Subject: move.Subject, Onset: move.Onset, Multiple: move.Size, Size: move.Average})
	}
}
