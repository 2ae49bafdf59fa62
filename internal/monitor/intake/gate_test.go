package intake_test

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/monitor/intake"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/sufficient"
)

var (
	nan = math.NaN()
	now = time.Unix(1.8e9, 0)
)

func gate(t *testing.T, settings string) *intake.Gate {
	c := testkit.Must(config.Parse([]byte("limits: {visits_per_subject: 2, visits_per_monitor: 3}\nmonitors: [{name: m, " + settings + "}]")))(t)
	return intake.NewGate(c.Monitors[0], c.Limits)
}

func row(profile ...float64) arrowio.Row { return arrowio.Row{Subject: "a", Time: 1, Profile: profile} }

func at(r arrowio.Row, positions ...float64) arrowio.Row {
	r.Positions = positions
	return r
}

func TestProfilesArePutOnTheGrid(t *testing.T) {
	for name, c := range map[string]struct {
		profile string
		row     arrowio.Row
		want    []float64
		filled  int32
	}{
		"a hole":              {"points: 5", row(1, 2, nan, 6, 7), []float64{1, 2, 4, 6, 7}, 1},
		"cut short":           {"points: 5", row(1, 2, 3, 4, nan), []float64{1, 2, 3, 4, 4}, 1},
		"an uneven grid":      {"grid: [0, 1, 4, 5, 6]", row(0, nan, 8, 9, 9), []float64{0, 2, 8, 9, 9}, 1},
		"between channels":    {"points: 4, channels: 2, max_missing: 0.5", row(1, nan, 100, 200), []float64{1, 1, 100, 200}, 1},
		"fewer positions":     {"points: 3, range: [0, 4]", at(row(0, 8), 0, 4), []float64{0, 4, 8}, 0},
		"more, out of order":  {"points: 3, range: [0, 4]", at(row(8, 0, 1, 3), 4, 0, 1, 3), []float64{0, 2, 8}, 0},
		"resampled channels":  {"points: 6, channels: 2, range: [0, 4]", at(row(0, 8, 10, 20), 0, 4), []float64{0, 4, 8, 10, 15, 20}, 0},
		"positions cut short": {"points: 5, range: [0, 4]", at(row(0, 1, 2, 3), 0, 1, 2, 3), []float64{0, 1, 2, 3, 3}, 1},
		"one point":           {"points: 1", row(7), []float64{7}, 0},
	} {
		change, refusal := gate(t, "profile: {"+c.profile+"}").Admit(c.row, now)
		if refusal != nil || !slices.Equal(change.Profile, c.want) || change.Filled != c.filled {
			t.Errorf("%s: got %v with %d filled, and %v", name, change.Profile, change.Filled, refusal)
		}
	}
}

func TestRefusalsNameTheirCause(t *testing.T) {
	const five = "profile: {points: 5}"
	with := func(edit func(*arrowio.Row)) arrowio.Row {
		r := row(1, 2, 3, 4, 5)
		edit(&r)
		return r
	}
	for _, c := range []struct {
		settings     string
		row          arrowio.Row
		code, reason string
	}{
		{five, row(1, 2), intake.BadProfile, "has 2 points, and profile.points is 5"},
		{five, row(1, 2, math.Inf(1), 4, 5), intake.BadProfile, "value 3 of the profile is +Inf"},
		{five, row(1, 2, 3, 4, 1e200), intake.BadProfile, "1e+200"},
		{five, row(nan, nan, nan, nan, nan), intake.Missing, "has no values"},
		{five, row(1, 2, 3, nan, nan), intake.Missing, "lacks 2 of 5 values"},
		{five, at(row(1, 2), 0, 1), intake.BadProfile, "set profile.range"},
		{"profile: {points: 5, range: [0, 4]}", at(row(1, 2), 0, 1), intake.Missing, "lacks 3 of 5"},
		{"profile: {points: 5, range: [0, 4]}", at(row(1, 2), 0, nan), intake.BadProfile, "positions is missing"},
		{"profile: {points: 5, missing: reject}", row(1, 2, nan, 4, 5), intake.Missing, "profile.missing is reject"},
		{"profile: {points: 5, measure: uniform}", row(1, 2, nan, 4, 5), intake.Missing, "point 3 is missing, and unordered"},
		{"profile: {points: 2, channels: [x, y], max_missing: 1}", row(1, nan), intake.Missing, `channel "y" has no values`},
		{five, with(func(r *arrowio.Row) { r.Subject = "" }), intake.BadSubject, "empty"},
		{five, with(func(r *arrowio.Row) { r.Subject = strings.Repeat("x", 257) }), intake.OverLimit, "subject_bytes"},
		{five, with(func(r *arrowio.Row) { r.Time = nan }), intake.BadTime, "missing"},
		{five, with(func(r *arrowio.Row) { r.Time = math.Inf(-1) }), intake.BadTime, "beyond"},
		{five, with(func(r *arrowio.Row) { r.Time, r.Dated = 1.8e12, true }), intake.BadTime, "future"},
		{five + ", time: {domain: [2, 3]}", row(1, 2, 3, 4, 5), intake.Outside, "time 1 lies outside time.domain, 2 to 3"},
	} {
		if _, got := gate(t, c.settings).Admit(c.row, now); got == nil || got.Code != c.code || !strings.Contains(got.Reason, c.reason) {
			t.Errorf("got %+v, want %s: %s", got, c.code, c.reason)
		}
	}
}

func TestLimitsLetCorrectionsThrough(t *testing.T) {
	g := gate(t, "profile: {points: 1}")
	var state sufficient.State
	for i, step := range []struct {
		subject string
		time    float64
		limit   string
	}{{"a", 1, ""}, {"a", 2, ""}, {"a", 3, "visits_per_subject"}, {"a", 2, ""}, {"b", 1, ""}, {"c", 1, "visits_per_monitor"}, {"b", 1, ""}} {
		change := sufficient.Change{Time: step.time}
		refusal := g.Room(&state, step.subject, change, 0, 0)
		if refusal == nil {
			state.Add(sufficient.Contribution{Subject: step.subject, Changes: []sufficient.Change{change}})
		}
		if (refusal == nil) != (step.limit == "") || refusal != nil && !strings.Contains(refusal.Reason, step.limit) {
			t.Errorf("step %d: %+v", i, refusal)
		}
	}
}
