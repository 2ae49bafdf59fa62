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

// Refusal says why a row is rejected. Code is one of [Codes], and Reason is a sentence for people.
type Refusal struct{ Code, Reason string }

// Refuse returns a refusal whose reason is formatted as by [fmt.Sprintf].
func Refuse(code, format string, args ...any) *Refusal {
	return &Refusal{Code: code, Reason: fmt.Sprintf(format, args...)}
}

// Gate checks rows against a monitor's settings.
type Gate struct {
	monitor config.Monitor
	limits  config.Limits
	// grid has the positions of one channel's points. It is nil if the monitor sets none.
	grid []float64
	// missing says which values are no reading.
	missing *missing.Rule
	// lo and hi are the first and last time that a visit may have.
	lo, hi float64
}

// NewGate returns the gate of a monitor whose number of points is known.
func NewGate(monitor config.Monitor, limits config.Limits) *Gate {
	g := &Gate{monitor: monitor, limits: limits, grid: monitor.Profile.Positions(), lo: math.Inf(-1), hi: math.Inf(1)}
	g.missing = missingRule(monitor.Profile)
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

// Admit returns the change that a row makes, or else why the row is rejected. now is when the row was sent.
//
// An erasure needs only a subject, and a retraction a subject and a time. The row is left as it is. If its profile
// needs no interpolation, the change shares it.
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
		change.Time = 0 // This turns minus zero into zero. The two are one time, and must have one hash.
	}
	if row.Op == sufficient.Retract {
		return change, nil
	}
	if row.Time < g.lo || row.Time > g.hi {
		return change, Refuse(Outside, "time %s lies outside time.domain, %s to %s", g.Show(row.Time, row.Dated), g.Show(g.lo, row.Dated), g.Show(g.hi, row.Dated))
	}
	row.Profile = g.missing.Profile(row.Profile)
	refusal := g.place(&change, row)
	if refusal != nil && refusal.Code == Missing {
		if causes := missing.Causes(row.Profile); causes != "" {
			refusal.Reason = causes + ": " + refusal.Reason
		}
	}
	return change, refusal
}

// Show writes a time for a reason of refusal: as a timestamp in the monitor's zone if it is dated, and else as a number.
func (g *Gate) Show(t float64, dated bool) string {
	if dated && math.Abs(t) < 1e11 {
		return time.UnixMicro(int64(math.Round(t * 1e6))).In(g.monitor.Time.Zone.Location).Format(time.RFC3339Nano)
	}
	return fmt.Sprintf("%.15g", t)
}

// checkTime refuses a time that is missing or cannot be true.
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

// place sets a change's profile to the row's, on the monitor's grid and without missing values.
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

// surelyInRange is a quick test that no value is NaN or near [missing.MaxValue]. Either would show in the sum
// of squares. If it fails, the values must be checked one by one.
func surelyInRange(values []float64) bool {
	var a, b, c, d float64 // The processor can work on four separate sums at once.
	for ; len(values) >= 4; values = values[4:] {
		a, b, c, d = a+values[0]*values[0], b+values[1]*values[1], c+values[2]*values[2], d+values[3]*values[3]
	}
	for _, v := range values {
		a += v * v
	}
	return a+b+c+d < missing.MaxValue*missing.MaxValue/2
}

// Room refuses a new visit that would take a subject or a monitor past its limit. A correction, a retraction
// and an erasure always have room.
//
// state must have the subject's visits. pending counts any of them that are not in it yet, and elsewhere
// counts all of the monitor's visits that are not in it.
func (g *Gate) Room(state *sufficient.State, subject string, change sufficient.Change, pending, elsewhere int) *Refusal {
	if change.Op != sufficient.Upsert {
		return nil
	}
	var setting string
	var limit int
	switch held := state.Visits() + elsewhere; {
	case held >= g.limits.VisitsPerMonitor:
		setting, limit = "visits_per_monitor", g.limits.VisitsPerMonitor
	// The first comparison spares a small monitor from looking the subject up.
	case held >= g.limits.VisitsPerSubject && state.Count(subject)+pending >= g.limits.VisitsPerSubject:
		setting, limit = "visits_per_subject", g.limits.VisitsPerSubject
	default:
		return nil
	}
	if state.Has(subject, change.Time) {
		return nil
	}
	return Refuse(OverLimit, "limits.%s is %d, and so many are held; raise it, or set time.window", setting, limit)
}
