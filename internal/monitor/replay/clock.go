package replay

import (
	"math"
	"time"
)

// clock maps the files' times to the instants of a stream, and numbers the monitor's ticks from 0,
// which is at the first row. It counts in microseconds, because a [time.Duration] ends at 292 years.
type clock struct {
	// dated says that the files' times are instants already, in Unix seconds.
	dated bool
	// first is the first row's time in the files, and start its instant.
	first float64
	start int64
	// perUnit is how long one unit of the files' times lasts, and every the time between ticks.
	perUnit float64
	every   int64
}

// numbersStart is the instant that stands for the first row where times are plain numbers. Any would do.
var numbersStart = time.Date(2000, time.January, 1, 0, 0, 0, 0, time.UTC)

// newClock takes the number of seconds that one unit of the files' times lasts.
func newClock(dated bool, first, unitSeconds float64, every time.Duration) clock {
	c := clock{dated: dated, first: first, start: numbersStart.UnixMicro(), perUnit: 1e6 * unitSeconds, every: every.Microseconds()}
	if dated {
		c.start = int64(math.Round(1e6 * first))
	}
	return c
}

// instant returns when a time of the files comes in the stream.
func (c clock) instant(fileTime float64) time.Time {
	return time.UnixMicro(c.start + int64(math.Round((fileTime-c.first)*c.perUnit))).UTC()
}

// fileTime is the inverse of [clock.instant].
func (c clock) fileTime(instant time.Time) float64 {
	return c.first + float64(instant.UnixMicro()-c.start)/c.perUnit
}

// timeOf returns when a tick comes.
func (c clock) timeOf(tick int64) time.Time { return time.UnixMicro(c.start + tick*c.every).UTC() }

// tickFrom returns the first tick that is not before an instant.
func (c clock) tickFrom(instant time.Time) int64 {
	return (instant.UnixMicro() - c.start + c.every - 1) / c.every
}

// tickUntil returns the last tick that is not after an instant.
func (c clock) tickUntil(instant time.Time) int64 { return (instant.UnixMicro() - c.start) / c.every }
