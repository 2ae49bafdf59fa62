package replay

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"math"
	"strings"
	"time"

	"github.com/meanwatch/meanwatch/internal/monitor/intake"
	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/schemas"
)

const (
	day = 24 * time.Hour
	// mostLooks allows an hourly look for two years. Steps without rows cost no look.
	mostLooks = 20_000
	// mostYears keeps the clock within what it can count.
	mostYears = 100_000
)

// Options are what the user has asked for.
type Options struct {
	// Every is the length of a step. A look is taken after the last row of each step.
	Every config.Extent
	// StepLasts is how long a step lasts where times are plain numbers, or zero if the user has not said.
	StepLasts time.Duration
}

// Schedule says when each row of some files arrives, and when looks are taken.
type Schedule struct {
	settings config.Monitor
	arrivals []intake.Arrival
	clock    clock
	// step is the length of a step in the files' times, and lasts its length in a stream.
	step  float64
	lasts time.Duration
	looks int
}

// NewSchedule plans a replay, or says why the options do not suit the files.
func NewSchedule(m config.Monitor, history *intake.History, o Options) (*Schedule, error) {
	s := &Schedule{settings: m, arrivals: history.Arrivals()}
	if len(s.arrivals) == 0 {
		return nil, errors.New("no row has a time, so there is nothing to replay; analyze without --replay-every says why")
	}
	if err := s.chooseStep(history.Dated(), o); err != nil {
		return nil, err
	}
	first, last := s.span()
	unitSeconds := s.lasts.Seconds() / s.step
	s.clock = newClock(history.Dated(), first, unitSeconds, m.Every.Duration)
	if years := (last - first) * unitSeconds / (365 * day).Seconds(); !(years <= mostYears) { // The negation also catches NaN.
		return nil, config.Errorf("the files run from %s to %s, which a replay would take for %.2g years; remove any stray time, or lengthen --replay-every",
			s.show(first), s.show(last), years)
	}
	for batch := range s.batches() {
		if batch.endsStep {
			s.looks++
		}
	}
	if s.looks > mostLooks {
		return nil, config.Errorf("--replay-every would take %s from %s to %s, and %s are the most; take longer steps, or a shorter file",
			display.Count(s.looks, "look"), s.show(first), s.show(last), display.Number(mostLooks))
	}
	return s, nil
}

// chooseStep sets the step's length in the files' times and in a stream.
func (s *Schedule) chooseStep(dated bool, o Options) error {
	unit, known := s.timeUnit(dated)
	every := o.Every.Value
	switch {
	case dated && !o.Every.IsDuration:
		return config.Errorf("the files' times are dates, so --replay-every needs a unit, as in 1d or 6h")
	case o.StepLasts > 0 && (dated || o.Every.IsDuration):
		return config.Errorf("--replay-step-lasts is for files whose times are plain numbers, and goes with a number, as in --replay-every 1")
	case o.Every.IsDuration && !known:
		return config.Errorf("the files' times are plain numbers, so give --replay-every a number, such as 1; " +
			"a step is then taken to last a day, unless --replay-step-lasts says otherwise")
	case o.Every.IsDuration:
		s.step, s.lasts = every/unit.Seconds(), durationOf(every)
	case known:
		s.step, s.lasts = every, cmp.Or(o.StepLasts, durationOf(every*unit.Seconds()))
	default:
		s.step, s.lasts = every, cmp.Or(o.StepLasts, day)
	}
	return nil
}

// timeUnit returns how long one unit of the files' times lasts, if that is known. For plain numbers it is
// known only if their column is named for what it counts, such as days.
func (s *Schedule) timeUnit(dated bool) (unit time.Duration, known bool) {
	if dated {
		return time.Second, true
	}
	units := map[string]time.Duration{"second": time.Second, "minute": time.Minute, "hour": time.Hour, "day": day, "week": 7 * day}
	unit, known = units[strings.TrimSuffix(strings.ToLower(s.settings.Columns.Time), "s")]
	return unit, known
}

// durationOf converts seconds to a duration. It keeps that from one nanosecond to about the most that one can hold.
func durationOf(seconds float64) time.Duration {
	return time.Duration(math.Round(min(max(1e9*seconds, 1), 9e18)))
}

// Looks returns the number of steps that have rows.
func (s *Schedule) Looks() int { return s.looks }

// span returns the times of the first and the last row.
func (s *Schedule) span() (first, last float64) {
	return s.arrivals[0].Time, s.arrivals[len(s.arrivals)-1].Time
}

// batch is the rows that one tick is the first to see.
type batch struct {
	tick     int64
	arrivals []intake.Arrival
	// endsStep says that it has the last row of a step, so that a look is due.
	endsStep bool
}

// batches yields the rows, grouped by tick, in time order.
func (s *Schedule) batches() iter.Seq[batch] {
	tickOf := func(a intake.Arrival) int64 { return s.clock.tickFrom(s.clock.instant(a.Time)) }
	return func(yield func(batch) bool) {
		for rest := s.arrivals; len(rest) > 0; {
			b, count := batch{tick: tickOf(rest[0])}, 1
			for count < len(rest) && tickOf(rest[count]) == b.tick {
				count++
			}
			b.arrivals, rest = rest[:count], rest[count:]
			b.endsStep = len(rest) == 0 || s.stepOf(rest[0].Time) != s.stepOf(b.arrivals[0].Time)
			if !yield(b) {
				return
			}
		}
	}
}

// stepOf numbers the step that a time falls in. Dates go by the zone's clock, counted from a Monday's
// midnight, so a day is a calendar day even where it has 23 or 25 hours.
func (s *Schedule) stepOf(t float64) float64 {
	if !s.clock.dated {
		return math.Floor(t/s.step + 1e-9) // The margin is for rounding: 0.3 / 0.1 is a little under 3.
	}
	_, offset := s.clock.instant(t).In(s.settings.Time.Zone.Location).Zone()
	firstMonday := (4 * day).Seconds() // Unix time begins on a Thursday.
	return math.Floor((t + float64(offset) - firstMonday) / s.step)
}

// lastTick ends the replay a step after the last row, so that the last look has time to fire or resolve an alert.
// It ends it sooner if the end of the files would otherwise raise an alert of silence.
func (s *Schedule) lastTick(lastVisit time.Time) int64 {
	_, last := s.span()
	lastRow := s.clock.instant(last)
	end := lastRow.Add(s.lasts - time.Microsecond)
	if limit := s.settings.Alerts.Silence.Duration; limit > 0 {
		if silent := lastVisit.Add(limit); !silent.Before(lastRow) && silent.Before(end) {
			end = silent
		}
	}
	return s.clock.tickUntil(end)
}

// show writes one of the files' times for a message.
func (s *Schedule) show(t float64) string {
	first, last := s.span()
	axis := display.Axis{Kind: schemas.AxisNumber, Zone: s.settings.Time.Zone.Location, Span: last - first}
	if s.clock.dated {
		axis.Kind = schemas.AxisTimestamp
		return axis.Time(t)
	}
	return display.NewCalendar(axis, first, last, s.settings.Columns.Time).Time(t)
}

// Describe says how the replay reads the files, and what it cannot show.
func (s *Schedule) Describe() *schemas.Replay {
	first, last := s.span()
	r := &schemas.Replay{TimeAxis: schemas.AxisNumber, Span: []float64{first, last}, Every: s.step, StepSeconds: s.lasts.Seconds(), Looks: s.looks}
	note := func(format string, args ...any) { r.Notes = append(r.Notes, fmt.Sprintf(format, args...)) }
	if s.clock.dated {
		r.TimeAxis = schemas.AxisTimestamp
		note("%s from %s to %s, one for each step of %s that has rows, by the clock of %s",
			display.Count(s.looks, "look"), s.show(first), s.show(last), durationText(s.lasts), s.settings.Time.Zone.Location)
	} else {
		note("%s from %s to %s, one for each step of %g that has rows; a step is taken to last %s (--replay-step-lasts sets that)",
			display.Count(s.looks, "look"), s.show(first), s.show(last), s.step, durationText(s.lasts))
	}
	if s.settings.Time.Ages() {
		note("rows arrive at their times in the files, and not by age, so alerts are listed at those times")
	}
	note("a file cannot show silence or rejects that come from late rows, unreadable messages or outages, or what meanwatch accept would change")
	return r
}

// durationText writes a duration as the configuration does.
func durationText(d time.Duration) string {
	for _, unit := range []struct {
		size time.Duration
		name string
	}{{day, "d"}, {time.Hour, "h"}, {time.Minute, "m"}} {
		if d%unit.size == 0 {
			return fmt.Sprintf("%d%s", d/unit.size, unit.name)
		}
	}
	return d.String()
}
