package layouts

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/cells"
)

// SeasonalZones has one zone for each common pair of offsets and dates of change.
var SeasonalZones = strings.Fields(`Europe/Berlin Europe/London Europe/Helsinki America/New_York America/Chicago America/Denver
	America/Los_Angeles America/Anchorage America/Halifax America/St_Johns America/Santiago America/Sao_Paulo America/Mexico_City
	Australia/Sydney Australia/Adelaide Pacific/Auckland Asia/Jerusalem Asia/Tehran Africa/Cairo Atlantic/Azores`)

// offsets records the offsets from UTC that times were written with. It keeps one instant for each day and offset,
// which is enough to test whether a zone fits.
type offsets map[offsetDay]float64

type offsetDay struct {
	day    int64
	offset time.Duration
}

func (o offsets) add(seconds float64, offset time.Duration) {
	o[offsetDay{int64(seconds / 86400), offset}] = seconds
}

// distinct returns the different offsets.
func (o offsets) distinct() []time.Duration {
	seen := map[time.Duration]bool{}
	for key := range o {
		seen[key.offset] = true
	}
	return slices.Collect(maps.Keys(seen))
}

// steadyZones returns the zones to try for an offset that never changes. The names under Etc have the opposite sign:
// Etc/GMT-1 is one hour east.
func steadyZones(offset time.Duration) []string {
	return []string{fmt.Sprintf("Etc/GMT%+d", -offset/time.Hour), "Asia/Kolkata", "Asia/Kathmandu", "Asia/Yangon", "Asia/Kabul", "Australia/Darwin"}
}

// fit reports whether a zone has all the offsets at their instants.
func (o offsets) fit(name string) bool {
	zone, err := time.LoadLocation(name)
	if err != nil {
		return false
	}
	for key, seconds := range o {
		if _, offset := cells.InstantOf(seconds).In(zone).Zone(); time.Duration(offset)*time.Second != key.offset {
			return false
		}
	}
	return true
}

// noticeOffsets reports a sign if periods are cut in UTC by default, while the times are written with offsets that
// would cut them elsewhere. A user who does want UTC sets the zone to Etc/UTC, which is not the default.
func (vt *valueTable) noticeOffsets() {
	written := vt.offsets.distinct()
	if vt.options.Zone != time.UTC || len(written) == 0 || len(written) == 1 && written[0]%vt.options.Period == 0 {
		return
	}
	sign := table.Sign{
		Seen: "the times' offsets from UTC differ", Meaning: "periods are to follow a local clock",
		Key: "time.zone", Value: "its zone", Default: "Etc/UTC", Weak: true,
	}
	zones, seen := SeasonalZones, "the times' offsets from UTC change with daylight saving"
	if len(written) == 1 {
		sign.Seen = fmt.Sprintf("the times are written %+g hours from UTC", written[0].Hours())
		zones, seen = steadyZones(written[0]), sign.Seen+" (name your own zone if it has daylight saving)"
	}
	for _, name := range zones {
		if vt.offsets.fit(name) {
			sign.Seen, sign.Value, sign.Weak = seen, name, false
			break
		}
	}
	vt.reportSign(sign)
}

// noticeShiftedDays reports a weak sign if days are cut in UTC by default, while most tracks cover whole days that start
// at another hour. That is how local days look when their times were converted to UTC.
func (se *series) noticeShiftedDays(tracks []track) {
	const hour, day = 60 * 60, 24 * 60 * 60
	if se.options.Zone != time.UTC || se.options.Period%(day*time.Second) != 0 || se.options.Series.Stamps == "end" {
		return
	}
	starts := map[float64]int{}
	for _, t := range tracks {
		if len(t) < 3 {
			continue
		}
		start := math.Mod(t[0].time, day)
		step := t[1].time - t[0].time
		length := t[len(t)-1].time - t[0].time + step
		// A change of daylight saving makes the days an hour longer or shorter.
		excess := math.Abs(math.Remainder(length, day))
		if start >= step && math.Mod(start, hour/2) == 0 && length > day+hour && (excess == 0 || excess == hour) {
			starts[start]++
		}
	}
	for start, count := range starts {
		if 2*count > len(tracks) {
			se.reportSign(table.Sign{
				Seen:    "the readings cover whole days that start at " + cells.InstantOf(start).Format("15:04") + " UTC",
				Meaning: "that is midnight where they were taken", Key: "time.zone", Value: "the zone there", Default: "Etc/UTC", Weak: true,
			})
		}
	}
}
