package guess

import (
	"fmt"
	"math"
	"time"

	"github.com/meanwatch/meanwatch/internal/table"
)

const day = 24 * time.Hour

// shorterPeriods gives the next period to try, and periodNames what a sentence calls each.
var (
	shorterPeriods = map[time.Duration]time.Duration{day: time.Hour, time.Hour: 10 * time.Minute, 10 * time.Minute: time.Minute}
	periodNames    = map[time.Duration]string{day: "day", time.Hour: "hour", 10 * time.Minute: "ten minutes", time.Minute: "minute"}
)

// coverage is given a series' visits, and finds out whether the recordings are long enough for the period.
type coverage struct {
	visits map[string]int
	// whole says that some visit is nearly whole, and long that a subject has more visits than one short recording can touch.
	whole, long bool
}

func (c *coverage) enough() bool { return c.whole || c.long }

func (c *coverage) add(v table.Visit) {
	if v.Profile == nil || c.whole {
		return
	}
	if c.visits == nil {
		c.visits = map[string]int{}
	}
	c.visits[v.Subject]++
	gaps := 0
	for _, value := range v.Profile {
		if math.IsNaN(value) {
			gaps++
		}
	}
	c.whole = 5*gaps <= len(v.Profile)
	c.long = c.long || c.visits[v.Subject] > 2
}

// settingsOfAnyLength calls [settingsOnce] with a day as the period of a series. While no recording fills a period, it
// tries again with a shorter one, as long as that has four slots. If none is filled, it tries the wide layout where that fits.
func settingsOfAnyLength(path string, o table.Options) (Result, error) {
	const leastSlots = 4
	period := day
	result, err := settingsOnce(path, o, period)
	for err == nil && result.tooShort && o.Period == 0 {
		shorter := shorterPeriods[period]
		if time.Duration(len(result.Layout.Positions))*shorter < leastSlots*period {
			break
		}
		period = shorter
		result, err = settingsOnce(path, o, period)
	}
	if err == nil && result.tryWide && o.Series.Stamps == "" && o.Series.Values == "" {
		result, err = settingsOnce(path, o, 0)
		result.Doubts = append(result.Doubts, Doubt{
			Guess:  "each row is taken for a visit, as the readings fill no day",
			Remedy: "to read them as a series, run init again with --value and --period",
		})
		return result, err
	}
	if period != day {
		result.Doubts = append(result.Doubts, Doubt{
			Guess:  fmt.Sprintf("each %s is taken for a visit, as the recordings are too short to fill a longer period", periodNames[period]),
			Remedy: "run init on a longer sample, or with --period, to set columns.period",
		})
	}
	return result, err
}
