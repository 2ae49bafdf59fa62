package alerting

import (
	"time"

	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
)

const (
	// A load is over when there has been no sign of it for lullTicks ticks, or for longestLull.
	lullTicks   = 3
	longestLull = time.Minute
	// longestLoad is how long a load is believed. A stream that always looks like one must still be judged.
	longestLoad = time.Hour
)

// historyGuard notices when history is being loaded into a window. A look taken meanwhile shows the
// fleet as it was long ago, or with some partitions weeks behind others, and must page nobody.
// The first tick that finds the load over judges the fleet as it is.
//
// Ticks without news must soon leave it as it is, because a replay skips only such ticks.
type historyGuard struct {
	// previous describes the last look that had visits.
	previous schemas.Summary
	// began and lastSign are the first and the last tick that showed the present load.
	began, lastSign time.Time
	// owed says that a fresh look came during the load, and has yet to be judged.
	owed bool
	// backlog says that this tick brought several visits of each unit at once, with or without a window.
	backlog bool
}

// observe takes each tick's look. It says whether history is loading, and whether the look is to be judged as fresh.
func (h *historyGuard) observe(m config.Monitor, now time.Time, latest look.Result, fresh bool) (loading, judge bool) {
	h.backlog = latest.Input.Rows-h.previous.Input.Rows > 2*latest.Subjects
	if m.Time.Window.Value > 0 && latest.Visits > 0 {
		// One look cannot show whether more is on its way.
		loading = h.previous.Visits == 0 || h.loadGoesOn(m, now, latest.Summary)
	}
	if latest.Visits > 0 {
		h.previous = latest.Summary
	}
	judge = (fresh || h.owed) && !loading
	h.owed = (fresh || h.owed) && loading
	return loading, judge
}

func (h *historyGuard) loadGoesOn(m config.Monitor, now time.Time, latest schemas.Summary) bool {
	if h.racesAhead(m, now, latest) || h.fillsIn(latest) {
		if h.began.IsZero() {
			h.began = now
		}
		h.lastSign = now
	} else if now.Sub(h.lastSign) >= min(lullTicks*m.Every.Duration, longestLull) {
		h.began = time.Time{}
	}
	return !h.began.IsZero() && now.Sub(h.began) < longestLoad
}

// racesAhead reports whether event time runs as it does while a file in time order is loaded.
func (h *historyGuard) racesAhead(m config.Monitor, now time.Time, latest schemas.Summary) bool {
	window, newest := m.Time.Window.Value, latest.Domain[1]
	advance := newest - h.previous.Domain[1]
	if latest.TimeAxis != schemas.AxisTimestamp {
		return advance > window/4
	}
	longPast := newest < float64(now.Unix())-window
	fasterThanLife := advance > 2*m.Every.Seconds()
	return fasterThanLife && (longPast || advance > window/4)
}

// fillsIn reports whether the window's past is filling, as it does while a file in order of subject
// is loaded, or while a partition catches up.
func (h *historyGuard) fillsIn(latest schemas.Summary) bool {
	const denser = 1.05
	span, spanBefore := latest.Domain[1]-latest.Domain[0], h.previous.Domain[1]-h.previous.Domain[0]
	return latest.Visits-h.previous.Visits > latest.Subjects && float64(latest.Visits)*spanBefore > denser*float64(h.previous.Visits)*span
}
