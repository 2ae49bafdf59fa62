package standin

import (
	"errors"
	"html"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
)

type slackText struct {
	Type, Text      string
	Emoji, Verbatim *bool
}

var (
	slackLink = regexp.MustCompile(`^<([^|<> ]+)\|[^<>]+>$`)
	// slackEscaped matches a text in which the three reserved characters occur only as whole entities.
	slackEscaped = regexp.MustCompile(`^([^&<>]|&amp;|&lt;|&gt;)*$`)
)

// Slack starts an incoming webhook.
func Slack(t testing.TB) *Receiver { return start(t, http.StatusOK, readSlack) }

func readSlack(body []byte) (m Message, err error) {
	var in struct {
		Text        string
		Mrkdwn      *bool
		UnfurlLinks bool `json:"unfurl_links"`
		Blocks      []struct {
			Type     string
			Text     *slackText
			Elements []slackText
		}
	}
	if decode(body, &in) != nil || in.Text == "" {
		return m, errors.New("invalid_payload")
	}
	if in.Mrkdwn == nil || *in.Mrkdwn || !slackEscaped.MatchString(in.Text) {
		m.Markup = in.Text
	}
	var texts []slackText
	for _, block := range in.Blocks {
		switch {
		case block.Type == "section" && block.Text != nil && block.Elements == nil:
			texts = append(texts, *block.Text)
		case block.Type == "context" && block.Text == nil && len(block.Elements) > 0:
			texts = append(texts, block.Elements...)
		default:
			return m, errors.New("invalid_blocks")
		}
	}
	for _, text := range texts {
		plain := text.Type == "plain_text" && text.Verbatim == nil
		markup := text.Type == "mrkdwn" && text.Emoji == nil
		link := slackLink.FindStringSubmatch(text.Text)
		switch {
		case !plain && !markup || text.Text == "" || length(text.Text) > 3000:
			return m, errors.New("invalid_blocks")
		case plain && text.Emoji != nil && !*text.Emoji && slackEscaped.MatchString(text.Text):
			m.Text += html.UnescapeString(text.Text) + "\n"
		case markup && link != nil:
			m.Links = append(m.Links, html.UnescapeString(link[1]))
		default:
			m.Markup += text.Text
		}
	}
	return m, nil
}

// Teams starts a webhook of Workflows.
func Teams(t testing.TB) *Receiver { return start(t, http.StatusAccepted, readTeams) }

func readTeams(body []byte) (m Message, err error) {
	var in struct {
		Type        string
		Attachments []struct {
			ContentType string
			ContentURL  *string
			Content     struct {
				Schema        string `json:"$schema"`
				Type, Version string
				Body          []struct {
					Type, Text string
					Inlines    []struct {
						Type, Text, Weight, Color string
						IsSubtle                  bool
					}
				}
				Actions []struct{ Type, Title, URL string }
			}
		}
	}
	if max(len(body), 2*length(string(body))) > 28_000 {
		return m, errors.New("the message is over 28 KB")
	}
	if decode(body, &in) != nil || in.Type != "message" || len(in.Attachments) != 1 {
		return m, errors.New("not a message with one attachment")
	}
	card := in.Attachments[0].Content
	if in.Attachments[0].ContentType != "application/vnd.microsoft.card.adaptive" || card.Type != "AdaptiveCard" || card.Version != "1.2" {
		return m, errors.New("not an Adaptive Card of version 1.2")
	}
	for _, block := range card.Body {
		m.Markup += block.Text // A TextBlock's text is Markdown.
		for _, run := range block.Inlines {
			if block.Type != "RichTextBlock" || run.Type != "TextRun" {
				return m, errors.New("unknown element")
			}
			m.Text += run.Text + "\n"
		}
	}
	for _, action := range card.Actions {
		if action.Type != "Action.OpenUrl" || !isLink(action.URL) {
			return m, errors.New("unknown action")
		}
		m.Links = append(m.Links, action.URL)
	}
	return m, nil
}

// PagerDuty starts an Events API v2.
func PagerDuty(t testing.TB) *Receiver { return start(t, http.StatusAccepted, readPagerDuty) }

func readPagerDuty(body []byte) (m Message, err error) {
	var in struct {
		RoutingKey string `json:"routing_key"`
		Action     string `json:"event_action"`
		DedupKey   string `json:"dedup_key"`
		Client     string
		Links      []struct{ Href, Text string }
		Payload    struct {
			Summary, Source, Severity, Class string
			Timestamp                        time.Time
			Details                          map[string]string `json:"custom_details"`
		}
	}
	if err := decode(body, &in); err != nil {
		return m, err
	}
	payload := in.Payload
	switch {
	case len(body) > 512_000:
		return m, errors.New("the event is over 512 KB")
	case len(in.RoutingKey) != 32:
		return m, errors.New("the routing key must have 32 characters")
	case !slices.Contains([]string{"trigger", "acknowledge", "resolve"}, in.Action):
		return m, errors.New("unknown action")
	case length(in.DedupKey) > 255 || in.DedupKey == "" && in.Action != "trigger":
		return m, errors.New("the dedup key is missing or too long")
	case payload.Summary == "" || length(payload.Summary) > 1024 || payload.Source == "":
		return m, errors.New("the summary or the source is missing or too long")
	case !slices.Contains([]string{"critical", "error", "warning", "info"}, payload.Severity):
		return m, errors.New("unknown severity")
	}
	texts := []string{payload.Summary}
	for _, detail := range payload.Details {
		texts = append(texts, detail)
	}
	m = Message{Text: strings.Join(texts, "\n"), Action: in.Action, RoutingKey: in.RoutingKey, DedupKey: in.DedupKey, Severity: payload.Severity}
	for _, link := range in.Links {
		m.Links = append(m.Links, link.Href)
	}
	return m, nil
}
