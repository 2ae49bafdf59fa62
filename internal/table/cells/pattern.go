package cells

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// Pattern takes fields out of a file's path or a column's name. In "{site}/{unit}_*", a name in braces is a
// field and a star is any text. Letter case does not matter.
type Pattern struct {
	// Fields names the fields in order.
	Fields []string
	// expressions are tried in turn. They differ in the dates that the field {date} takes.
	expressions []*regexp.Regexp
}

var patternPart = regexp.MustCompile(`\{[^{}]+\}|[^{}*]+|.`)

// HasFields reports whether text is meant as a pattern.
func HasFields(text string) bool { return strings.Contains(text, "{") }

// NamePattern compiles a pattern that must match a whole name.
func NamePattern(text string) (Pattern, error) { return compile(text, `^`, `.`, `$`) }

// PathPattern compiles a pattern that must match the last elements of a path with forward slashes.
func PathPattern(text string) (Pattern, error) { return compile(text, `(?:^|/)`, `[^/]`, `$`) }

// dateInName matches a date as it is written in a name, with or without a time of day.
const dateInName = `(?:(?:19|20)\d\d[-_.]?[01]\d[-_.]?[0-3]\d|(?:19|20)\d\d/[01]\d/[0-3]\d|[0-3]\d[-_.][0-3]\d[-_.](?:19|20)\d\d)(?:[T_ .-][0-2]\d[-_.:h]?[0-5]\d(?:[-_.:]?[0-5]\d)?Z?)?`

// shortStampInName matches a date of six digits with a time of day, such as 260314_150405.
const shortStampInName = `\d{6}[-_][0-2]\d[0-5]\d(?:[0-5]\d)?`

// unixInName matches a Unix time from 2008 to early 2030, in seconds or milliseconds.
const unixInName = `1[2-8]\d{8}(?:\d{3})?`

// vagueDateInName matches the other ways to write a date in a name: 14Mar2026, 3-14-2026, 14.03.26, 14032026, 260314,
// 260314_1504, 202603141504 and a Unix time.
// Ids and times of day can look like these, so they count only where no other date is found.
const vagueDateInName = `(?:(?:19|20)\d{10}(?:\d\d)?|` + shortStampInName + `|` + unixInName + `|` +
	`\d\d?[-_ ]?(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[-_ ]?(?:\d\d){1,2}|` +
	`(?:\d\d?-\d\d?-|\d\d?\.\d\d?\.|\d\d?_\d\d?_|\d{4})(?:19|20)?\d\d)`

// DateInName and VagueDateInName find a date in a file's name. UnixInName matches such a date if it is a Unix time.
var (
	UnixInName      = regexp.MustCompile(`^` + unixInName + `$`)
	DateInName      = regexp.MustCompile(dateInName)
	VagueDateInName = regexp.MustCompile(vagueDateInName)
)

// compile turns a pattern into a regular expression between start and end. The argument character is the expression for
// one character of a field or a star.
func compile(text, start, character, end string) (Pattern, error) {
	var p Pattern
	expression := "(?is)" + start
	for _, part := range patternPart.FindAllString(text, -1) {
		name := strings.TrimSpace(strings.Trim(part, "{}"))
		switch {
		case part == "{" || part == "}":
			return p, fmt.Errorf("%q has a brace without its partner", text)
		case part == "*":
			expression += character + "*?"
		case part[0] != '{':
			expression += regexp.QuoteMeta(part)
		case slices.Contains(p.Fields, name):
			return p, fmt.Errorf("%q has the field %s twice", text, part)
		case name == "date":
			// This field takes only a date, so that an underscore within the date or an id cannot move the cut.
			p.Fields = append(p.Fields, name)
			expression += "(" + dateInName + ")"
		default:
			p.Fields = append(p.Fields, name)
			expression += "(" + character + "+)"
		}
	}
	// A short stamp comes before the other vague dates, since its time of day alone would pass for one of those.
	short, vague := strings.Replace(expression, dateInName, shortStampInName, 1), strings.Replace(expression, dateInName, vagueDateInName, 1)
	for _, one := range slices.Compact([]string{expression, short, vague}) {
		compiled, err := regexp.Compile(one + end)
		if err != nil {
			return p, err
		}
		p.expressions = append(p.expressions, compiled)
	}
	return p, nil
}

// Match returns the value of each field. An earlier field takes as much text as it can.
func (p Pattern) Match(text string) (values []string, matched bool) {
	for _, expression := range p.expressions {
		if found := expression.FindStringSubmatch(text); found != nil {
			return found[1:], true
		}
	}
	return nil, false
}
