package spell

import (
	"regexp"
	"strconv"
	"strings"
)

// stopwatch matches days, hours, minutes and seconds. The days are optional, and are written as "1d " or "1.".
var stopwatch = regexp.MustCompile(`^(?:(\d{1,6})(?:d +|\.))?(\d{1,6}):(\d\d):(\d\d(?:[.,]\d+)?)$`)

// Stopwatch reads a length of time such as 26:00:05 or "1d 02:00:05.00", in seconds.
func Stopwatch(text string) (seconds float64, ok bool) {
	m := stopwatch.FindStringSubmatch(text)
	if m == nil {
		return 0, false
	}
	seconds, err := strconv.ParseFloat(strings.Replace(m[4], ",", ".", 1), 64)
	return seconds + float64(86400*atoi(m[1])+3600*atoi(m[2])+60*atoi(m[3])), err == nil
}
