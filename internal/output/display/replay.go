package display

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/meanwatch/meanwatch/schemas"
)

// replay returns the lines that describe a look's replay, if it had one.
func replay(look schemas.Look) (lines []string) {
	axis := AxisOf(look.Summary)
	if look.Replay != nil {
		lines = append(lines, look.Replay.Notes...)
	}
	// Alerts is nil without a replay, and empty after a replay that raised none.
	if look.Alerts != nil && len(look.Alerts) == 0 {
		lines = append(lines, "no alert would have been raised")
	}
	for _, a := range look.Alerts {
		if a.FileTime == nil {
			lines = append(lines, fmt.Sprintf("look %d, %s %s: %s %s", a.Look, axis.Noun(), axis.Time(a.Time), cmp.Or(a.Test, a.Cause), a.State))
			continue
		}
		words := Alert(schemas.Alert{Cause: a.Cause, Test: a.Test, State: a.State, Summary: a.Summary})
		if a.Follows != "" {
			words = "further " + words
		}
		lines = append(lines, replayTime(look.Replay, axis.Zone, *a.FileTime)+"  "+words)
	}
	return lines
}

// replayTime writes when a replayed alert came: to the second, or to a hundredth of a step or finer.
func replayTime(r *schemas.Replay, zone *time.Location, t float64) string {
	if r.TimeAxis == schemas.AxisTimestamp {
		return Axis{Kind: r.TimeAxis, Zone: zone}.Time(t)
	}
	decimals := max(0, 2-int(math.Floor(math.Log10(r.Every))))
	return "time " + strconv.FormatFloat(t, 'f', decimals, 64)
}
