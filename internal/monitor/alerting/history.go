package alerting

import (
	"time"

	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
)

const (
	// A load is over when there has been no sign of it for lullTicks ticks, or for longestLull if that is less.
	lullTicks   = 3
	longestLull = time.Minute
	// longestLoad is how long a load may hold alerts back. A stream that always looks like one must still be judged.
	longestLoad = time.Hour
)

// loadDetector notices when history is being loaded into a window. A look taken meanwhile shows the
// fleet as it was long ago, or with some partitions weeks behind others, so it must start no alert.
// The first tick that finds the load over judges the fleet as it is then.
//
// It is not stored. So after a restart of a monitor with a window, the first tick with visits counts as loading.
type loadDetector struct {
	// previous describes the last look that had visits.
	previous schemas.Summary
	// began and lastSign are the first and the last tick that showed the present load. began is zero if there is none.
	began, lastSign time.Time
	// deferred says that a fresh look came during the load, and has yet to be judged.
	deferred bool
	// firstLook says that this tick counts as loading only because there is no earlier look to compare with.
	firstLook bool
	// backlog says that this tick brought over two rows for each subject. It is also set without a window.
	backlog bool
}

// observe takes each tick's look. It reports whether history is loading, and whether the look is to be
// judged as fresh. A look that was fresh during a load counts as fresh at the first tick after it.
func (d *loadDetector) observe(m config.Monitor, now time.Time, latest look.Result, fresh bool) (loading, judgeAsFresh bool) {
	d.backlog = latest.Input.Rows-d.previous.Input.Rows > 2*latest.Subjects
	mayLoad := m.Time.Window.Value > 0 && latest.Visits > 0
	// The first look alone cannot show whether more is on its way.
	d.firstLook = mayLoad && d.previous.Visits == 0
	loading = d.firstLook || mayLoad && d.loadGoesOn(m, now, latest.Summary)
	if latest.Visits > 0 {
		d.previous = latest.Summary
	}
	unjudged := fresh || d.deferred
	d.deferred = unjudged && loading
	return loading, unjudged && !loading
}

// loadGoesOn notes any sign of a load at this tick, and reports whether one is under way.
func (d *loadDetector) loadGoesOn(m config.Monitor, now time.Time, latest schemas.Summary) bool {
	switch {
	case d.racesAhead(m, now, latest) || d.fillsIn(latest):
		if d.began.IsZero() {
			d.began = now
		}
		d.lastSign = now
	case now.Sub(d.lastSign) >= min(lullTicks*m.Every.Duration, longestLull):
		d.began = time.Time{}
	}
	return !d.began.IsZero() && now.Sub(d.began) < longestLoad
}

// racesAhead reports whether event time advances as fast as it does while a file in time order is loaded.
func (d *loadDetector) racesAhead(m config.Monitor, now time.Time, latest schemas.Summary) bool {
	window, newest := m.Time.Window.Value, latest.Domain[1]
	advance := newest - d.previous.Domain[1]
	if latest.TimeAxis != schemas.AxisTimestamp {
		return advance > window/4
	}
	longPast := newest < float64(now.Unix())-window
	fasterThanTheClock := advance > 2*m.Every.Seconds()
	return fasterThanTheClock && (longPast || advance > window/4)
}

// fillsIn reports whether visits are being added to the window's past, as they are while a file in order
// of subject is loaded, or while a partition catches up. The sign is that more visits came than there are
// subjects, and that there are now more visits for each unit of time.
func (d *loadDetector) fillsIn(latest schemas.Summary) bool {
	const denser = 1.05
	span := latest.Domain[1] - latest.Domain[0]
	spanBefore := d.previous.Domain[1] - d.previous.Domain[0]
	manyCame := latest.Visits-d.previous.Visits > latest.Subjects
	return manyCame && float64(latest.Visits)*spanBefore > denser*float64(d.previous.Visits)*span
}
