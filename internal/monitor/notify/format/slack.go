package format

import (
	"net/http"
	"regexp"
	"strings"
)

// slack is a message of blocks for an incoming webhook. Slack answers 400 to a body that it cannot
// use. Its 403, 404 and 410 are about the webhook or the channel.
//
// See https://api.slack.com/changelog/2016-05-17-changes-to-errors-for-incoming-webhooks.
var slack = Format{
	Name:  "slack",
	Body:  slackBody,
	Final: []int{http.StatusBadRequest, http.StatusRequestEntityTooLarge},
	Manual: Manual{
		URL:   "That of an incoming webhook",
		Sends: "Blocks of plain text, and the link",
		Limit: "[3,000 characters a block](https://docs.slack.dev/reference/block-kit/composition-objects/text-object)",
	},
}

// slackTextLimit is the most characters in a text object.
const slackTextLimit = 3000

type slackMessage struct {
	// Text is what a notification shows. The channel shows the blocks.
	Text        string       `json:"text"`
	Markup      bool         `json:"mrkdwn"`
	UnfurlLinks bool         `json:"unfurl_links"`
	Blocks      []slackBlock `json:"blocks"`
}

type slackBlock struct {
	Type     string      `json:"type"`
	Text     slackText   `json:"text,omitzero"`
	Elements []slackText `json:"elements,omitempty"`
}

// slackText is a text object. Only plain text may have Emoji, and only markup may have Verbatim.
type slackText struct {
	Type     string `json:"type"`
	Text     string `json:"text"`
	Emoji    *bool  `json:"emoji,omitempty"`
	Verbatim bool   `json:"verbatim,omitempty"`
}

func slackBody(m Message) ([]byte, error) {
	plain := func(text string) slackText {
		return slackText{Type: "plain_text", Text: slackEscape(text), Emoji: new(false)}
	}
	// The last block has our link, which is the only markup.
	footer := slackBlock{Type: "context", Elements: []slackText{plain(m.footer())}}
	if m.Link != "" {
		link := "<" + slackEscape(m.Link) + "|" + linkText + ">"
		footer.Elements = append(footer.Elements, slackText{Type: "mrkdwn", Text: link, Verbatim: true})
	}
	text := m.title() + "\n" + m.summary()
	return encode(slackMessage{Text: slackEscape(text), Blocks: []slackBlock{{Type: "section", Text: plain(text)}, footer}})
}

var (
	slackEntities = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;")
	// brokenEntity matches the start of an entity that a cut has left at the end of a text.
	brokenEntity = regexp.MustCompile(`&[a-z]*` + ellipsis + `$`)
)

// slackEscape escapes the three characters that Slack reserves, and cuts the result to fit.
func slackEscape(text string) string {
	return brokenEntity.ReplaceAllString(cut(slackEntities.Replace(text), slackTextLimit), ellipsis)
}
