// Package intake turns rows, from messages or files, into changes on a monitor's grid, or says
// why it will not. Ingest and analyze share it, so they accept the same visits.
package intake

import (
	"fmt"
	"math"
	"slices"
	"time"
	"unicode/utf8"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/table/missing"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/sufficient"
)

// The codes of refusals. They label rejects and metrics.
const (
	Unreadable = "unreadable"
	BadRow     = "row"
	BadSubject = "subject"
	BadTime    = "time"
	BadProfile = "profile"
	Missing    = "missing"
	Outside    = "domain"
	Late       = "late"
	OverLimit  = "limit"
)

// Codes lists them.
var Codes = []string{Unreadable, BadRow, BadSubject, BadTime, BadProfile, Missing, Outside, Late, OverLimit}

// Refusal says why a row is rejected.
type Refusal struct{ Code, Reason string }

// Refuse returns a refusal.
func Refuse(code, format string, args ...any) *Refusal {
	return &Refusal{Code: code, Reason: fmt.Sprintf(format, args...)}
}

// Gate checks rows against a monitor's settings.
type Gate struct {
	monitor config.Monitor
	limits  config.Limits
	grid    []float64
	rule    *missing.Rule
	lo, hi  float64
}

// NewGate returns the gate of a monitor whose number of points is known.
func NewGate(monitor config.Monitor, limits config.Limits) *Gate {
	g := &Gate{monitor: monitor, limits: limits, grid: monitor.Profile.Positions(), lo: math.Inf(-1), hi: math.Inf(1)}
	g.rule = missingRule(monitor.Profile)
	// An age depends on visits that may come later, so the look applies a domain of ages.
	if lo, hi, fixed := monitor.Time.Bounds(); fixed && !monitor.Time.Ages() {
		g.lo, g.hi = lo, hi
	}
	return g
}

func missingRule(p config.Profile) *missing.Rule { return missing.New(p.Valid, p.MissingValues) }

// NewDecoder returns the decoder of a monitor's messages.
func NewDecoder(monitor config.Monitor, limits config.Limits) *arrowio.VisitDecoder {
	decoder := arrowio.NewVisitDecoder(arrowio.Limits{MessageBytes: limits.MessageBytes, Rows: limits.Rows}, monitor.Time.Zone.Location)
	if len(monitor.Profile.MissingValues) > 0 {
		decoder.AllowText(missingRule(monitor.Profile).Read)
	}
	return decoder
}

// Admit returns the change that a row makes. now is when the row was sent.
// The row is left as it is, and a complete profile is shared with the change.
func (g *Gate) Admit(row arrowio.Row, now time.Time) (sufficient.Change, *Refusal) {
	change := sufficient.Change{Op: row.Op}
	switch {
	case row.Problem != "":
		return change, Refuse(BadRow, "%s", row.Problem)
	case row.Subject == "":
		return change, Refuse(BadSubject, "the subject is empty")
	case len(row.Subject) > g.limits.SubjectBytes:
		return change, Refuse(OverLimit, "the subject is %d bytes long; limits.subject_bytes is %d", len(row.Subject), g.limits.SubjectBytes)
	case !utf8.ValidString(row.Subject):
		return change, Refuse(BadSubject, "the subject is not valid UTF-8")
	case row.Op == sufficient.Erase:
		return change, nil
	}
	if refusal := g.checkTime(row, now); refusal != nil {
		return change, refusal
	}
	change.Time, change.Dated = row.Time, row.Dated
	if change.Time == 0 {
		change.Time = 0 // and not minus zero, which would be another visit's hash
	}
	if row.Op == sufficient.Retract {
		return change, nil
	}
	if row.Time < g.lo || row.Time > g.hi {
		return change, Refuse(Outside, "time %s lies outside time.domain, %s to %s", g.Show(row.Time, row.Dated), g.Show(g.lo, row.Dated), g.Show(g.hi, row.Dated))
	}
	row.Profile = g.rule.Profile(row.Profile)
	refusal := g.place(&change, row)
	if refusal != nil && refusal.Code == Missing {
		if causes := missing.Causes(row.Profile); causes != "" {
			refusal.Reason = causes + ": " + refusal.Reason
		}
	}
	return change, refusal
}

// Show writes a time for a message.
func (g *Gate) Show(t float64, dated bool) string {
	if dated && math.Abs(t) < 1e11 {
		return time.UnixMicro(int64(math.Round(t * 1e6))).In(g.monitor.Time.Zone.Location).Format(time.RFC3339Nano)
	}
	return fmt.Sprintf("%.15g", t)
}

func (g *Gate) checkTime(row arrowio.Row, now time.Time) *Refusal {
	switch {
	case math.IsNaN(row.Time):
		return Refuse(BadTime, "the time is missing")
	case math.Abs(row.Time) > config.MaxTime:
		return Refuse(BadTime, "time %g is beyond ±%g", row.Time, config.MaxTime)
	case row.Dated && row.Time > float64(now.Unix())+g.limits.Future.Seconds():
		return Refuse(BadTime, "time %s is further in the future than limits.future allows; check the sender's clock and the timestamp's unit", g.Show(row.Time, true))
	case row.Dated && row.Time < float64(time.Time{}.Unix()):
		return Refuse(BadTime, "the timestamp is before the year 1; check its unit")
	}
	return nil
}

// place puts the row's profile on the grid.
func (g *Gate) place(change *sufficient.Change, row arrowio.Row) *Refusal {
	complete := true
	if !surelyInRange(row.Profile) {
		for i, v := range row.Profile {
			if math.Abs(v) > missing.MaxValue {
				return Refuse(BadProfile, "value %d of the profile is %g; values must lie within ±%g", i+1, v, missing.MaxValue)
			}
			complete = complete && !math.IsNaN(v)
		}
	}
	points := g.monitor.Profile.Points
	switch {
	case row.Positions != nil && !slices.Equal(row.Positions, g.grid):
		return g.resample(change, row)
	case len(row.Profile) != points:
		return Refuse(BadProfile, "the profile has %d points, and profile.points is %d", len(row.Profile), points)
	case !complete:
		return g.fill(change, row)
	}
	change.Profile = row.Profile
	return nil
}

// surelyInRange is a quick test that no value is NaN or near [missing.MaxValue]. Either would show in the sum of squares.
func surelyInRange(values []float64) bool {
	var a, b, c, d float64 // Four sums do not wait for each other.
	for ; len(values) >= 4; values = values[4:] {
		a, b, c, d = a+values[0]*values[0], b+values[1]*values[1], c+values[2]*values[2], d+values[3]*values[3]
	}
	for _, v := range values {
		a += v * v
	}
	return a+b+c+d < missing.MaxValue*missing.MaxValue/2
}

// Room refuses a new visit that would take a subject or a monitor past its limit. state holds the
// subject, and pending and elsewhere count the subject's and the monitor's visits that it lacks.
func (g *Gate) Room(state *sufficient.State, subject string, change sufficient.Change, pending, elsewhere int) *Refusal {
	if change.Op != sufficient.Upsert {
		return nil
	}
	var key string
	var limit int
	switch held := state.Visits() + elsewhere; {
	case held >= g.limits.VisitsPerMonitor:
		key, limit = "visits_per_monitor", g.limits.VisitsPerMonitor
	case held >= g.limits.VisitsPerSubject && state.Count(subject)+pending >= g.limits.VisitsPerSubject:
		key, limit = "visits_per_subject", g.limits.VisitsPerSubject
	}
	if key == "" || state.Has(subject, change.Time) {
		return nil
	}
	return Refuse(OverLimit, "limits.%s is %d, and so many are held; raise it, or set time.window", key, limit)
}
