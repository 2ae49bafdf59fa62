package format

import (
	"net/http"
	"slices"
	"time"

	"github.com/meanwatch/meanwatch/schemas"
)

// pagerDuty is an event of the Events API v2, which says to send again after a 429 or a 5xx, and
// not after a 400.
//
// See docs/events-API-v2 in https://github.com/PagerDuty/developer-docs.
var pagerDuty = Format{
	Name:      "pagerduty",
	Body:      pagerDutyBody,
	Final:     []int{http.StatusBadRequest, http.StatusRequestEntityTooLarge},
	KeyLength: 32,
	KeepsOpen: true,
	Manual: Manual{
		URL:   "That of the Events API v2 in your region",
		Sends: "`trigger` and `resolve` events, with the link",
		Limit: "[1,024 characters a summary](https://github.com/PagerDuty/developer-docs/blob/main/docs/events-API-v2/02-Trigger-Events.md)",
	},
}

const (
	// pagerDutySummaryLimit is the most characters in an event's summary.
	pagerDutySummaryLimit = 1024
	// pagerDutyDetailLimit keeps each detail, in bytes, well within the 512 KB of an event.
	pagerDutyDetailLimit = 32 << 10
)

var pagerDutySeverities = []string{"critical", "error", "warning", "info"}

type pagerDutyEvent struct {
	RoutingKey string `json:"routing_key"`
	Action     string `json:"event_action"`
	// DedupKey is the alert's id. So a repeat opens nothing new, and an alert that follows another does.
	DedupKey string           `json:"dedup_key"`
	Payload  pagerDutyPayload `json:"payload"`
	Client   string           `json:"client"`
	Links    []pagerDutyLink  `json:"links,omitempty"`
}

type pagerDutyPayload struct {
	Summary   string           `json:"summary"`
	Source    string           `json:"source"`
	Severity  string           `json:"severity"`
	Timestamp string           `json:"timestamp"`
	Class     string           `json:"class"`
	Details   pagerDutyDetails `json:"custom_details"`
}

type pagerDutyDetails struct {
	// Summary has the end of a summary that is too long for the event's own.
	Summary string `json:"summary"`
	Alert   string `json:"alert"`
}

type pagerDutyLink struct {
	Href string `json:"href"`
	Text string `json:"text"`
}

func pagerDutyBody(m Message) ([]byte, error) {
	event := pagerDutyEvent{
		RoutingKey: m.RoutingKey, Action: "trigger", DedupKey: m.ID, Client: "meanwatch",
		Payload: pagerDutyPayload{
			Summary: cut(m.title()+": "+m.summary(), pagerDutySummaryLimit),
			Source:  m.Monitor, Severity: "error", Timestamp: m.At.UTC().Format(time.RFC3339), Class: m.Cause,
			Details: pagerDutyDetails{Summary: cut(m.summary(), pagerDutyDetailLimit), Alert: cut(m.footer(), pagerDutyDetailLimit)},
		},
	}
	if m.State == schemas.Resolved {
		event.Action = "resolve"
	}
	if severity := m.Labels["severity"]; slices.Contains(pagerDutySeverities, severity) {
		event.Payload.Severity = severity
	}
	if m.Link != "" {
		event.Links = []pagerDutyLink{{Href: m.Link, Text: linkText}}
	}
	return encode(event)
}
