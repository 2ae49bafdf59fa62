package layouts

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/cells"
)

// seasonalZones has one zone for each common pair of offsets and dates of change.
var seasonalZones = strings.Fields(`Europe/Berlin Europe/London Europe/Helsinki America/New_York America/Chicago America/Denver
	America/Los_Angeles America/Anchorage America/Halifax America/St_Johns America/Santiago America/Sao_Paulo America/Mexico_City
	Australia/Sydney Australia/Adelaide Pacific/Auckland Asia/Jerusalem Asia/Tehran Africa/Cairo Atlantic/Azores`)

// offsets keeps one instant for each day and each offset from UTC that was written on it.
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

// steadyZones returns zones that may keep an offset all year. Those under Etc count westwards.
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

// noticeOffsets warns where periods are cut in UTC, while the times are written in another clock.
// Etc/UTC is the way to ask for UTC in so many words.
func (st *stack) noticeOffsets() {
	written := st.offsets.distinct()
	if st.options.Zone != time.UTC || len(written) == 0 || len(written) == 1 && written[0]%st.options.Period == 0 {
		return
	}
	sign := table.Sign{
		Seen: "the times' offsets from UTC differ", Meaning: "periods are to follow a local clock",
		Key: "time.zone", Value: "its zone", Default: "Etc/UTC", Weak: true,
	}
	zones, seen := seasonalZones, "the times' offsets from UTC change with daylight saving"
	if len(written) == 1 {
		sign.Seen = fmt.Sprintf("the times are written %+g hours from UTC", written[0].Hours())
		zones, seen = steadyZones(written[0]), sign.Seen+" (name your own zone if it has daylight saving)"
	}
	for _, name := range zones {
		if st.offsets.fit(name) {
			sign.Seen, sign.Value, sign.Weak = seen, name, false
			break
		}
	}
	st.notice(sign)
}
