package format

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/schemas"
)

// linkText is what a link to the dashboard says.
const linkText = "Open the dashboard"

// title says what has happened to which alert, as in "[FIRING] pumps: departure (steady)".
func (m Message) title() string {
	state := strings.ToUpper(m.State)
	switch {
	case m.Cause == CauseTest:
		return inert("[TEST] " + m.Monitor)
	case m.Accepted:
		state = "ACCEPTED"
	case m.Follows != "" && m.State == schemas.Firing:
		state = "WORSE"
	}
	title := fmt.Sprintf("[%s] %s: %s", state, m.Monitor, m.Cause)
	if m.Test != "" {
		title += " (" + m.Test + ")"
	}
	return inert(title)
}

// summary returns the alert's summary, made safe to show.
func (m Message) summary() string { return inert(m.Summary) }

// footer lets a reader match a resolution with its alert, and names the subjects that lead.
func (m Message) footer() string {
	footer := fmt.Sprintf("Alert %s, since %s.", m.ID, m.Since.UTC().Format("2 Jan 2006 15:04 MST"))
	if m.Follows != "" {
		footer += " It follows " + m.Follows + "."
	}
	if len(m.Leaders) > 0 {
		footer += " Leading subjects: " + m.LeadingSubjects() + "."
	}
	return inert(footer)
}

// LeadingSubjects lists the names of the alert's leaders, as they were sent.
func (m Message) LeadingSubjects() string {
	var names []string
	for _, leader := range m.Leaders {
		names = append(names, leader.Subject)
	}
	return strings.Join(names, ", ")
}

// activeText matches what begins a mention, a tag, a link or one of an Adaptive Card's functions.
var activeText = regexp.MustCompile(`(?i)[@<]|:/|\]\(|\{\{+|www\.`)

// inert makes users' text harmless. The formats put it only in fields of plain text, but receivers
// find addresses even there, and pass the text on to other chat programs. So a zero-width space
// goes into whatever might be acted on, and control characters are spelled out.
func inert(text string) string {
	const gap = "\u200b"
	return activeText.ReplaceAllStringFunc(display.Plain(text), func(match string) string {
		if len(match) == 1 {
			return match + gap
		}
		return strings.Join(strings.Split(match, ""), gap)
	})
}

const ellipsis = "…"

// cut shortens a text to a number of bytes, and marks the cut. Receivers count characters in
// several ways, but no count is higher than the number of bytes.
func cut(text string, limit int) string {
	if len(text) <= limit {
		return text
	}
	return strings.ToValidUTF8(text[:limit-len(ellipsis)], "") + ellipsis
}
