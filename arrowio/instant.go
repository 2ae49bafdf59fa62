package arrowio

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/meanwatch/meanwatch/arrowio/internal/wire"
)

var errFarInstant = errors.New("it is hundreds of thousands of years away; check the column's unit")

// seconds converts Unix microseconds to a visit's time. All readers must use it: a visit is
// identified by its time, so every way of writing an instant must give the same bits.
func seconds(micros int64) float64 { return float64(micros) / 1e6 }

// microseconds is the inverse of seconds, and reports whether the result fits 64 bits.
func microseconds(t float64) (int64, bool) {
	// Beyond 2^53 the product is a whole number already. The condition is also true for NaN.
	if product := t * 1e6; !(math.Abs(product) < wire.MaxExact) {
		return int64(product), math.Abs(product) < math.MaxInt64
	}
	// Rounding the product would round twice, and could miss by one.
	whole, fraction := math.Modf(t)
	return int64(whole)*1e6 + int64(math.Round(fraction*1e6)), true
}

// inZone takes a wall-clock time that was read as if it were in UTC, and returns the instant that it
// means in the given zone. If the zone's clocks show that time twice or never, [time.Date] decides.
func inZone(micros int64, zone *time.Location) int64 {
	if zone == time.UTC {
		return micros
	}
	wall := time.UnixMicro(micros).UTC()
	year, month, day := wall.Date()
	hour, minute, second := wall.Clock()
	return time.Date(year, month, day, hour, minute, second, wall.Nanosecond(), zone).UnixMicro()
}

// isoLayouts has the common ones first. Go accepts a fraction after the seconds of any layout.
var isoLayouts = []string{
	time.RFC3339, "2006-01-02T15:04:05", time.DateOnly,
	"2006-01-02T15:04:05Z07", "2006-01-02T15:04:05Z0700",
	"2006-01-02T15:04", "2006-01-02T15:04Z07:00", "2006-01-02T15:04Z07", "2006-01-02T15:04Z0700",
	"20060102T150405", "20060102T150405Z07", "20060102T150405Z0700",
}

// parseInstant reads ISO 8601 text, in which a space may stand for the T. Blank text gives NaN and no error.
func parseInstant(text []byte, zone *time.Location) (t float64, dated bool, err error) {
	if len(text) <= maxWordBytes {
		upper := bytes.ToUpper(bytes.TrimSpace(text))
		iso := string(bytes.Replace(upper, []byte(" "), []byte("T"), 1))
		if iso == "" {
			return math.NaN(), false, nil
		}
		for _, layout := range isoLayouts {
			if instant, err := time.ParseInLocation(layout, iso, zone); err == nil {
				return seconds(instant.UnixMicro()), true, nil
			}
		}
	}
	return math.NaN(), false, fmt.Errorf("%s is not ISO 8601; write it like 2026-03-04T05:06:07Z, or send a number without quotes", quote(text))
}
