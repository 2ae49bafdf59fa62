package format

import (
	"net/http"

	"github.com/meanwatch/meanwatch/schemas"
)

// teams is an Adaptive Card for the trigger "When a Teams webhook request is received" of Workflows.
//
// See https://learn.microsoft.com/en-us/adaptive-cards/authoring-cards/text-features.
var teams = Format{
	Name:  "teams",
	Body:  teamsBody,
	Final: []int{http.StatusBadRequest, http.StatusRequestEntityTooLarge},
	Manual: Manual{
		URL:   `That of a workflow with the trigger "When a Teams webhook request is received"`,
		Sends: "An Adaptive Card, with the link as a button",
		Limit: "[28 KB a message](https://learn.microsoft.com/en-us/microsoftteams/platform/webhooks-and-connectors/how-to/add-incoming-webhook)",
	},
}

// A message may have 28 KB. These shares of it, in bytes, leave room for the link and the card
// even if JSON's escapes double the text, and Teams doubles it again by counting in UTF-16.
const (
	teamsTitleLimit   = 600
	teamsSummaryLimit = 4000
	teamsFooterLimit  = 1000
)

type teamsMessage struct {
	Type        string            `json:"type"`
	Attachments []teamsAttachment `json:"attachments"`
}

type teamsAttachment struct {
	ContentType string    `json:"contentType"`
	ContentURL  *string   `json:"contentUrl"`
	Content     teamsCard `json:"content"`
}

type teamsCard struct {
	Schema  string        `json:"$schema"`
	Type    string        `json:"type"`
	Version string        `json:"version"`
	Body    []teamsBlock  `json:"body"`
	Actions []teamsAction `json:"actions,omitempty"`
}

// teamsBlock is a RichTextBlock. Unlike a TextBlock, it does not read its text as Markdown.
type teamsBlock struct {
	Type    string     `json:"type"`
	Inlines []teamsRun `json:"inlines"`
}

type teamsRun struct {
	Type     string `json:"type"`
	Text     string `json:"text"`
	Weight   string `json:"weight,omitempty"`
	Color    string `json:"color,omitempty"`
	IsSubtle bool   `json:"isSubtle,omitempty"`
}

type teamsAction struct {
	Type  string `json:"type"`
	Title string `json:"title"`
	URL   string `json:"url"`
}

func teamsBody(m Message) ([]byte, error) {
	colour := "attention"
	if m.State == schemas.Resolved || m.Cause == CauseTest {
		colour = "good"
	}
	card := teamsCard{Schema: "http://adaptivecards.io/schemas/adaptive-card.json", Type: "AdaptiveCard", Version: "1.2"}
	for _, run := range []teamsRun{
		{Text: cut(m.title(), teamsTitleLimit), Weight: "bolder", Color: colour},
		{Text: cut(m.summary(), teamsSummaryLimit)},
		{Text: cut(m.footer(), teamsFooterLimit), IsSubtle: true},
	} {
		run.Type = "TextRun"
		card.Body = append(card.Body, teamsBlock{Type: "RichTextBlock", Inlines: []teamsRun{run}})
	}
	if m.Link != "" {
		card.Actions = []teamsAction{{Type: "Action.OpenUrl", Title: linkText, URL: m.Link}}
	}
	attachment := teamsAttachment{ContentType: "application/vnd.microsoft.card.adaptive", Content: card}
	return encode(teamsMessage{Type: "message", Attachments: []teamsAttachment{attachment}})
}
