package spell

import (
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Order is a set of orders in which a date's three numbers may be written.
type Order uint8

// The orders, named as in the time.format setting.
const (
	DMY Order = 1 << iota
	MDY
	YMD
)

// Orders lists the single orders.
var Orders = [...]Order{DMY, MDY, YMD}

// String names a single order.
func (o Order) String() string {
	return map[Order]string{DMY: "dmy", MDY: "mdy", YMD: "ymd"}[o]
}

// Stamp is a date with an optional time of day, taken apart but not yet placed in a zone.
type Stamp struct {
	// Open is the set of orders that are still possible for a date such as 03/04/2026: those that give a real date. It
	// is 0 if the spelling itself fixes the order, as 2026-03-04 and 4 Mar 2026 do.
	Open Order
	// HasClock says that a time of day was written.
	HasClock bool
	// HasOffset says that Offset, east of UTC, was written.
	HasOffset bool
	Offset    time.Duration
	// Abbreviation is a zone's short name other than UTC or GMT, where no offset was written.
	Abbreviation string

	// parts holds the year, the month and the day. If Open is not 0, it holds the three numbers as they were written.
	parts [3]int
	// clock is the time since midnight.
	clock time.Duration
}

// Wall returns the date and the time of day as a time in UTC, and reports whether the date exists. The order is used
// only if [Stamp.Open] is not 0.
func (s Stamp) Wall(order Order) (time.Time, bool) {
	year, month, day := s.parts[0], s.parts[1], s.parts[2]
	if s.Open != 0 {
		switch order {
		case DMY:
			day, year = year, day
		case MDY:
			month, day, year = year, month, day
		}
		year = fullYear(year)
	}
	date := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	valid := date.Day() == day && int(date.Month()) == month && (s.Open == 0 || s.Open&order != 0)
	return date.Add(s.clock), valid
}

// fullYear puts a year of two digits between 1969 and 2068.
func fullYear(year int) int {
	switch {
	case year < 69:
		return year + 2000
	case year < 100:
		return year + 1900
	}
	return year
}

const monthName = `(jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|` +
	`sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)\.?`

var (
	weekday      = regexp.MustCompile(`^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +`)
	yearFirst    = regexp.MustCompile(`^(\d{4})(?:[-/年]|\. ?)(\d\d?)(?:[-/月]|\. ?)(\d\d?)(?:日|\.\B)?`)
	yearLast     = regexp.MustCompile(`^(\d\d?)(?:[-/]|\. ?)(\d\d?)(?:[-/]|\. ?)(\d{4}|\d\d)`)
	dayThenName  = regexp.MustCompile(`^(\d\d?)(?:st|nd|rd|th|\.)?[- /]?` + monthName + `,?[- /]?(\d{4}|\d\d)`)
	nameThenDay  = regexp.MustCompile(`^` + monthName + `[- /](\d\d?)(?:st|nd|rd|th)?,?[- /](\d{4})`)
	yearThenName = regexp.MustCompile(`^(\d{4})[- /]` + monthName + `[- /](\d\d?)`)
	compact      = regexp.MustCompile(`^(\d{4})(\d\d)(\d\d)[t_ ]`)
	// yearAtEnd matches a stamp of C's ctime, such as "mar 14 15:04:05 utc 2026".
	yearAtEnd    = regexp.MustCompile(`^([a-z]{3}) +(\d\d?) (\d\d:\d\d:\d\d(?: [a-z]{1,5})?) (\d{4})$`)
	yearAndMonth = regexp.MustCompile(`^(\d{4})-(\d\d)$`)
)

// ParseStamp reads the common spellings of a date or a timestamp. A bare number is not one. Of a stretch between
// two timestamps, such as "14.03.2026 15:00 - 14.03.2026 16:00", it reads the start.
func ParseStamp(text string) (Stamp, bool) {
	if len(text) < len("1/1/26") || len(text) > 80 {
		return Stamp{}, false
	}
	text = strings.ToLower(typography.Replace(text))
	if start, end, found := strings.Cut(text, " - "); found && strings.Contains(start, ":") && strings.Contains(end, " ") {
		if _, ok := ParseStamp(end); ok {
			text = start
		}
	}
	if text[0] > '9' { // a letter, which may start the name of a weekday
		text = yearAtEnd.ReplaceAllString(text[len(weekday.FindString(text)):], "$1 $2 $4 $3")
	}
	s, rest, ok := parseDate(text)
	if !ok {
		s, rest, ok = parseDate(withEnglishMonth(text))
	}
	if !ok || (rest != "" && !s.parseClock(rest)) {
		return Stamp{}, false
	}
	if s.Open == 0 {
		_, ok = s.Wall(YMD)
		return s, ok
	}
	var possible Order
	for _, order := range Orders {
		if _, ok := s.Wall(order); ok {
			possible |= order
		}
	}
	s.Open = possible
	return s, possible != 0
}

// parseDate reads the date at the start of a text in lower case, and returns the rest of the text.
func parseDate(text string) (s Stamp, rest string, ok bool) {
	var m []string
	matches := func(pattern *regexp.Regexp) bool {
		m = pattern.FindStringSubmatch(text)
		return m != nil
	}
	switch {
	case matches(yearFirst):
		s.parts = [3]int{atoi(m[1]), atoi(m[2]), atoi(m[3])}
	case matches(yearLast):
		s.parts, s.Open = [3]int{atoi(m[1]), atoi(m[2]), atoi(m[3])}, DMY|MDY
		if len(m[1]) == 2 && len(m[3]) == 2 {
			s.Open |= YMD
		}
	case matches(dayThenName):
		s.parts = [3]int{fullYear(atoi(m[3])), monthOf(m[2]), atoi(m[1])}
	case matches(nameThenDay):
		s.parts = [3]int{atoi(m[3]), monthOf(m[1]), atoi(m[2])}
	case matches(yearThenName):
		s.parts = [3]int{atoi(m[1]), monthOf(m[2]), atoi(m[3])}
	case matches(compact):
		s.parts = [3]int{atoi(m[1]), atoi(m[2]), atoi(m[3])}
		return s, text[len("20260131"):], true
	case matches(yearAndMonth):
		s.parts = [3]int{atoi(m[1]), atoi(m[2]), 1}
	default:
		return s, "", false
	}
	return s, text[len(m[0]):], true
}

func monthOf(name string) int {
	return strings.Index("jan feb mar apr may jun jul aug sep oct nov dec", name[:3])/4 + 1
}

// atoi reads digits that a pattern has matched. An absent group is 0.
func atoi(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}
