package look

import (
	"fmt"
	"slices"

	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

// view is the visits that a look counts, on the monitor's time axis.
type view struct {
	sufficient.Sample
	display.Axis
	lo, hi   float64
	warnings []string
}

// onAxis returns a sample in the units of the monitor's axis, and the kind of that axis.
func (m *Monitor) onAxis(s sufficient.Sample) (sufficient.Sample, string) {
	switch axis := m.config.Time; {
	case axis.Ages() && s.Dated:
		s.Times = slices.Clone(s.Times)
		for i := range s.Times {
			s.Times[i] /= 24 * 60 * 60
		}
		return s, schemas.AxisAgeDays
	case axis.Ages():
		return s, schemas.AxisAge
	case s.Dated || axis.Dated():
		return s, schemas.AxisTimestamp
	}
	return s, schemas.AxisNumber
}

func (m *Monitor) view(s Snapshot) view {
	axis := m.config.Time
	v := view{Axis: display.Axis{Zone: axis.Zone.Location}}
	v.Sample, v.Kind = m.onAxis(s.sample)
	all := v.Sample
	lo, hi, fixed := axis.Bounds()
	if s.window.Length > 0 {
		lo, hi = s.window.Bounds(all)
	}
	if fixed || s.window.Length > 0 {
		v.Sample = all.Between(lo, hi)
	}
	if v.lo, v.hi = lo, hi; !fixed && len(v.Times) > 0 {
		v.lo, v.hi = v.Times[0], v.Times[len(v.Times)-1]
	}
	v.Span = v.hi - v.lo
	if len(all.Times) == 0 {
		return v
	}

	last := len(all.Times) - 1
	switch {
	case fixed && len(v.Times) < len(all.Times):
		v.warn("%d visit(s) lie outside time.domain and do not count", len(all.Times)-len(v.Times))
	case s.window.Length > 0 && all.Times[last] > hi:
		v.warn("subject %q has a visit at %s, far ahead of the fleet; such visits count once %d subjects get there",
			all.Subjects[all.Subject[last]], v.Time(all.Times[last]), axis.Quorum)
	}
	if all.Dated && all.Undated {
		v.warn("some visits have dates and others plain numbers, which are read as Unix seconds; if they are not, retract them")
	}
	const longAfter1970 = 1e8 // seconds
	switch {
	case s.window.Length > 0 && axis.Window.IsDuration && !all.Dated && all.Times[last] < longAfter1970:
		v.warn("time.window is a duration, and the visits' times are plain numbers, so it is read as %g of them; write a number instead", s.window.Length)
	case s.window.Length > 0 && !axis.Window.IsDuration && all.Dated:
		v.warn("time.window has no unit, and the visits have timestamps, so it is read as %g seconds; write a duration such as 90d", s.window.Length)
	}
	return v
}

// Pool returns the visits that a look at a snapshot counts, for an analysis of one's own.
func (m *Monitor) Pool(s Snapshot) (*sufficient.Pool, error) {
	c, err := m.count(m.view(s))
	return c.pool, err
}

func (v *view) warn(format string, args ...any) {
	v.warnings = append(v.warnings, fmt.Sprintf(format, args...))
}
