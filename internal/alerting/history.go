package alerting

import (
	"time"

	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
)

// historyGuard notices when history is being loaded into a window. A look taken meanwhile shows the
// fleet as it was long ago, or with some partitions weeks behind others, and must page nobody.
// The first tick that finds the load over judges the fleet as it is.
type historyGuard struct {
	// newest is the newest time of the last look that had visits, if seen says that there was one.
	newest float64
	seen   bool
	// owed says that a fresh look came during the load, and has yet to be judged.
	owed bool
}

// observe takes each tick's look. It says whether history is loading, and whether the look is to be judged as fresh.
func (h *historyGuard) observe(axis config.Time, now time.Time, latest look.Result, fresh bool) (loading, judge bool) {
	if window := axis.Window.Value; window > 0 && latest.Visits > 0 {
		newest := latest.Domain[1]
		longPast := latest.TimeAxis == schemas.AxisTimestamp && newest < float64(now.Unix())-window
		loading = !h.seen || newest > h.newest+window/4 || newest > h.newest && longPast
		h.newest, h.seen = newest, true
	}
	judge = (fresh || h.owed) && !loading
	h.owed = (fresh || h.owed) && loading
	return loading, judge
}
