package look

import (
	"fmt"
	"slices"

	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

const (
	day = 24 * 60 * 60 // seconds
	// longAfter1970 is the least plain number that is believed to be a time in Unix seconds.
	longAfter1970 = 1e8
)

// view is the visits within a monitor's domain or window, on its time axis. It still has any wild visits.
type view struct {
	sufficient.Sample
	display.Axis
	// lo and hi are the ends of the domain.
	lo, hi   float64
	warnings []string
}

// onAxis returns a sample in the units of the monitor's axis, and the kind of that axis.
func (m *Monitor) onAxis(s sufficient.Sample) (sufficient.Sample, string) {
	switch axis := m.config.Time; {
	case axis.Ages() && s.Dated:
		s.Times = slices.Clone(s.Times)
		for i := range s.Times {
			s.Times[i] /= day
		}
		return s, schemas.AxisAgeDays
	case axis.Ages():
		return s, schemas.AxisAge
	case s.Dated || axis.Dated():
		return s, schemas.AxisTimestamp
	}
	return s, schemas.AxisNumber
}

// view selects the visits of a snapshot that lie in the fixed domain or the window. Without a fixed domain, the
// look's domain is the span of those visits.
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
	v.lo, v.hi = lo, hi
	if !fixed && len(v.Times) > 0 {
		v.lo, v.hi = v.Times[0], v.Times[len(v.Times)-1]
	}
	v.Span = v.hi - v.lo
	if len(all.Times) > 0 {
		v.warnOfTimes(all, axis, s.window, hi)
		// Only a window, or a fixed domain of times, can leave the deleted visits out.
		hasStart := s.window.Length > 0 || fixed && !axis.Ages()
		if s.DeletedThrough != nil && (!hasStart || lo <= *s.DeletedThrough) {
			v.warnOfDeleted(*s.DeletedThrough, all.Dated)
		}
	}
	return v
}

// warnOfTimes warns of visits that the view has left out of all, and of times whose kind does not suit
// the settings. hi is the end of the window, if there is one.
func (v *view) warnOfTimes(all sufficient.Sample, axis config.Time, window sufficient.Window, hi float64) {
	_, _, fixed := axis.Bounds()
	last := len(all.Times) - 1
	switch {
	case fixed && len(v.Times) < len(all.Times):
		v.warn("%d visit(s) lie outside time.domain and do not count", len(all.Times)-len(v.Times))
	case window.Length > 0 && all.Times[last] > hi:
		v.warn("subject %q has a visit at %s, far ahead of the fleet; such visits count once %d subjects get there",
			all.Subjects[all.Subject[last]], v.Time(all.Times[last]), axis.Quorum)
	}
	if all.Dated && all.Undated {
		v.warn("some visits have dates and others plain numbers, which are read as Unix seconds; if they are not, retract them")
	}
	switch {
	case window.Length > 0 && axis.Window.IsDuration && !all.Dated && all.Times[last] < longAfter1970:
		v.warn("time.window is a duration, and the visits' times are plain numbers, so it is read as %g of them; write a number instead", window.Length)
	case window.Length > 0 && !axis.Window.IsDuration && all.Dated:
		v.warn("time.window has no unit, and the visits have timestamps, so it is read as %g seconds; write a duration such as 90d", window.Length)
	}
}

// warnOfDeleted warns that the view reaches back to a time whose visits once left the window.
func (v *view) warnOfDeleted(through float64, dated bool) {
	axis := v.Axis // The time is not an age, even if the view's times are.
	axis.Kind = schemas.AxisNumber
	if dated {
		axis.Kind = schemas.AxisTimestamp
	}
	v.warn("visits up to %s were deleted when they left time.window, which has since moved back or been changed; "+
		"this look lacks them, unless they have been sent again", axis.Time(through))
}

// Pool returns the visits that a look at a snapshot counts, for an analysis of one's own.
func (m *Monitor) Pool(s Snapshot) (*sufficient.Pool, error) {
	c, err := m.count(m.view(s))
	return c.pool, err
}

func (v *view) warn(format string, args ...any) {
	v.warnings = append(v.warnings, fmt.Sprintf(format, args...))
}
