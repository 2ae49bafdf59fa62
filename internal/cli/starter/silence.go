package starter

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/meanwatch/meanwatch/sufficient"
)

// chooseSilence lengthens alerts.silence where the fleet's normal pauses come near its default of a day.
// Otherwise a daily batch that is a minute late would raise an alert. If times are numbers, it does so
// only if the name of the time column says that they are days.
func (a *advice) chooseSilence(sample sufficient.Sample, timeColumn string) {
	const defaultHours, margin = 24, 1.5
	hoursPerUnit := 1.0 / 3600
	if !sample.Dated {
		if strings.TrimSuffix(strings.ToLower(timeColumn), "s") != "day" {
			return
		}
		hoursPerUnit = 24
	}
	var pauses []float64
	for i := 1; i < len(sample.Times); i++ {
		if pause := sample.Times[i] - sample.Times[i-1]; pause > 0 {
			pauses = append(pauses, pause*hoursPerUnit)
		}
	}
	if len(pauses) == 0 {
		return
	}
	// The very longest pause may be an outage. One that comes again, as a weekend does, is normal.
	slices.Sort(pauses)
	pause := pauses[max(0, len(pauses)-2)]
	const longestHours = 10 * 365 * 24
	if hours := math.Ceil(min(margin*pause, longestHours)); hours > defaultHours {
		a.Silence = fmt.Sprintf("%.0fh", hours)
		a.say("The alert for silence waits %s, as the whole fleet pauses for %.0f hours in its normal life.", a.Silence, pause)
	}
}
