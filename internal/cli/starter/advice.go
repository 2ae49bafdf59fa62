package starter

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/meanwatch/meanwatch/internal/monitor/rhythm"
	"github.com/meanwatch/meanwatch/internal/monitor/settings"
	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

// advice holds the settings that suit a sample: its test, its window and its alerts. The template reads
// the exported fields. A string is as the configuration spells it, or empty if the setting is left out.
type advice struct {
	// Unchanged says that the test's hypothesis is unchanged. Otherwise it is constant.
	Unchanged bool
	Cycle     string
	Trend     bool
	Tolerance float64
	Window    string
	Silence   string
	// Aged says that the times seem to be each subject's age, which a window does not suit.
	Aged bool
	// Quiet and Units are the settings of those alerts, or zero if they are off.
	Quiet, Units float64
	// reasons says why each was chosen.
	reasons []string
}

// say records the reason for a choice.
func (a *advice) say(format string, args ...any) {
	a.reasons = append(a.reasons, fmt.Sprintf(format, args...))
}

// poolOf returns all of a state's visits, with the monitor's metric. The state must not be empty.
func poolOf(state *sufficient.State, m config.Monitor) (*sufficient.Pool, error) {
	m.Tests = nil
	monitor, err := look.New(m, config.Limits{})
	if err != nil {
		return nil, err
	}
	return monitor.Pool(monitor.Snapshot(state))
}

// DefaultTest returns the test of unchanged for visits that come without a configuration, and notes on it.
// It has the cycle that the visits show. It never has a trend: whether wear is normal is for the user to say.
func DefaultTest(state *sufficient.State, m config.Monitor) (test config.Test, notes []string, err error) {
	test = settings.Defaults[config.Test]()
	test.Name, test.Hypothesis = config.Unchanged, config.Unchanged
	if state.Visits() == 0 {
		return test, nil, nil
	}
	pool, err := poolOf(state, m)
	if err != nil {
		return test, nil, err
	}
	f := newFleet(pool, m.Time.Zone.Location)
	if c, found := f.removeCycles(); found {
		err = test.Cycle.Parse(c.setting)
		notes = append(notes, fmt.Sprintf("the fleet has a pattern that repeats %s; test %q allows for it (cycle: %s), and %q does not",
			c.every, test.Name, c.setting, m.Tests[0].Name))
	}
	if f.hasTrend() {
		notes = append(notes, fmt.Sprintf("the subjects move steadily one way, which test %q counts as a change; if that is normal wear, set trend: true, as meanwatch init does", test.Name))
	}
	return test, notes, err
}

// advise chooses the test and the window for a sample.
func advise(pool *sufficient.Pool, m config.Monitor) (a advice) {
	f := newFleet(pool, m.Time.Zone.Location)
	repeated := countRepeated(pool.Sample)
	// Enough subjects must have a past: at least a quarter, and leastSubjects or all there are.
	a.Unchanged = repeated >= min(leastSubjects, len(pool.Subjects)) && 4*repeated >= len(pool.Subjects)
	if !a.Unchanged {
		a.say("The test is constant, which asks whether the fleet's mean is flat. The test unchanged compares each subject with its own past, "+
			"and only %d of %s have a second visit here. Use it once they do.", repeated, display.Count(len(pool.Subjects), "subject"))
		a.chooseWindow(pool.Sample, 0)
		return a
	}
	a.say("The test is unchanged, which compares each subject with its own past, so units may differ, join and leave.")

	c, found := f.removeCycles()
	if found {
		a.Cycle = c.setting
		a.say("The cycle is %s, as the fleet has a pattern that repeats %s.", c.setting, c.every)
	} else {
		a.say("There is no cycle, as the sample shows no weekly or daily pattern.")
	}
	a.Trend = f.hasTrend()
	if a.Trend {
		a.say("A trend is allowed, as the subjects move steadily one way through the whole sample. Only a bend or a step then counts; remove it if this wear is not normal.")
	} else {
		a.say("There is no trend, as the subjects do not move steadily one way through the whole sample.")
	}
	a.chooseTolerance(f, m.Profile.Scale == "standardize")
	// The window has room for four cycles and for ten visits of a subject, even if the sample is shorter.
	// Where visits are irregular it must also outlast the silence that alerts.quiet allows a unit.
	patience := rhythm.Judge(pool.Sample, m.Time.Quorum).Patience
	a.chooseWindow(pool.Sample, max(4*c.length(), 10*f.usualGap(), 2*patience))
	return a
}

// countRepeated counts the subjects that have more than one visit.
func countRepeated(sample sufficient.Sample) (repeated int) {
	visits := make([]int, len(sample.Subjects))
	for _, subject := range sample.Subject {
		visits[subject]++
		if visits[subject] == 2 {
			repeated++
		}
	}
	return repeated
}

// chooseTolerance takes three times the fleet's shared fluctuation, which is about the distance from a
// usual low to a usual high. If that is less than the standard error of a comparison between the
// sample's halves, it takes the standard error.
func (a *advice) chooseTolerance(f *fleet, standardized bool) {
	if len(f.times) == 0 || f.noise == 0 {
		a.say("The tolerance is 0, as no subject varies in the sample. Set it to the least change that is worth an alert.")
		return
	}
	unit := ""
	if standardized {
		unit = " standard deviations of a subject's noise"
	}
	w := f.fluctuation(a.Trend)
	resolution := 2 * f.noise / math.Sqrt(float64(len(f.times)))
	a.Tolerance = nearestRound(max(3*w.size, resolution))
	if 3*w.size > resolution {
		a.say("The tolerance is %g%s, about three times the ups and downs that the whole fleet shares in the sample (%s), so that these raise no alert.",
			a.Tolerance, unit, strconv.FormatFloat(significant(w.size, 2), 'g', -1, 64))
	} else {
		a.say("The tolerance is %g%s, about the least change that a sample of this size can show, as the fleet shares no ups and downs beyond noise. "+
			"Raise it to the least change that is worth an alert.", a.Tolerance, unit)
	}
	if w.stepped {
		axis := display.Axis{Kind: schemas.AxisNumber, Zone: f.zone, Span: f.times[len(f.times)-1] - f.times[0]}
		if f.dated {
			axis.Kind = schemas.AxisTimestamp
		}
		a.say("The sample has a clear change from about %s %s, which was not counted as normal.", axis.Noun(), axis.Time(w.onset))
	}
}

// chooseWindow takes a round length that is no less than shortest, and longer than the sample. So no row
// of the sample expires or is late, in whatever order it is sent.
func (a *advice) chooseWindow(sample sufficient.Sample, shortest float64) {
	span := sample.Times[len(sample.Times)-1] - sample.Times[0]
	length := max(shortest, span*(1+1e-9))
	a.Aged = seemAges(sample)
	switch {
	case span == 0:
		a.say("There is no window, as all visits have one time. Set time.window before old visits fill the memory.")
		return
	case a.Aged:
		a.say("There is no window, as the times seem to be ages: the subjects start together and end far apart. A window would reject a new subject's visits as late.")
		return
	case length > config.MaxTime/2 || sample.Dated && length > 100*365*day:
		a.say("There is no window, as the sample's times are too far apart for one. Check the earliest and the latest.")
		return
	case sample.Dated:
		a.Window = roundDuration(length)
	case a.Cycle != "":
		// The window is a whole number of cycles. Where times are numbers, so is the cycle.
		cycleLength, _ := strconv.ParseFloat(a.Cycle, 64)
		a.Window = fmt.Sprint(cycleLength * math.Ceil(roundUp(length/cycleLength)))
	default:
		a.Window = fmt.Sprint(roundUp(length))
	}
	a.say("The window is %s, which holds the whole sample. Visits older than that are forgotten, or rejected if they come late.", a.Window)
}

// seemAges reports whether plain numbers count each subject's own time: nearly all subjects start at
// the first time, and most end long before the last.
func seemAges(sample sufficient.Sample) bool {
	if sample.Dated {
		return false
	}
	first := sample.Times[0]
	starters := 0 // the subjects with a visit at the first time
	lives := make([]float64, len(sample.Subjects))
	for visit, t := range sample.Times {
		lives[sample.Subject[visit]] = t - first
		if t == first {
			starters++
		}
	}
	return 10*starters >= 9*len(lives) && quantile(lives, 0.5) < 0.75*slices.Max(lives)
}
