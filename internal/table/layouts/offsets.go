package layouts

import (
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

// change reports whether there are several offsets.
func (o offsets) change() bool {
	seen := map[time.Duration]bool{}
	for key := range o {
		seen[key.offset] = true
	}
	return len(seen) > 1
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

// noticeOffsets warns where periods are cut in UTC, while the times follow daylight saving.
// Etc/UTC is the way to ask for UTC in so many words.
func (st *stack) noticeOffsets() {
	if st.options.Zone != time.UTC || !st.offsets.change() {
		return
	}
	sign := table.Sign{
		Seen: "the times' offsets from UTC differ", Meaning: "periods are to follow a local clock",
		Key: "time.zone", Value: "its zone", Default: "Etc/UTC", Weak: true,
	}
	for _, name := range seasonalZones {
		if st.offsets.fit(name) {
			sign.Seen, sign.Value, sign.Weak = "the times' offsets from UTC change with daylight saving", name, false
			break
		}
	}
	st.notice(sign)
}
