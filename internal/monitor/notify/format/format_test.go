package format_test

import (
	"bytes"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/meanwatch/meanwatch/internal/monitor/notify/format"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/internal/testkit/standin"
	"github.com/meanwatch/meanwatch/schemas"
)

const link = "https://fleet.test/watch/?a=1&b=2#pumps"

// message has a user's text wherever one can be.
func message(text string) format.Message {
	return format.Message{Link: link, RoutingKey: strings.Repeat("k", 32), Alert: schemas.Alert{
		ID: "0123456789abcdef", Stamp: schemas.Stamp{Monitor: "pumps"}, Cause: schemas.CauseDeparture, State: schemas.Firing,
		Test: text, Summary: "moved: " + text, Leaders: []schemas.Leader{{Subject: text}},
	}}
}

// forEachVendor runs a test with a function that delivers a message, and returns what is shown of it.
func forEachVendor(t *testing.T, test func(t *testing.T, deliver func(format.Message) standin.Message)) {
	for name, start := range map[format.Name]func(testing.TB) *standin.Receiver{"slack": standin.Slack, "teams": standin.Teams, "pagerduty": standin.PagerDuty} {
		t.Run(string(name), func(t *testing.T) {
			vendor := start(t)
			test(t, func(m format.Message) standin.Message {
				t.Helper()
				response, err := http.Post(vendor.URL, "application/json", bytes.NewReader(testkit.Must(name.Format().Body(m))(t)))
				testkit.Check(t, err)
				defer response.Body.Close()
				if response.StatusCode >= 300 {
					t.Fatalf("%.40q was refused: %s", m.Summary, testkit.Must(io.ReadAll(response.Body))(t))
				}
				taken := vendor.Messages()
				return taken[len(taken)-1]
			})
		})
	}
}

func TestAMessageSaysWhatHappenedAndLinks(t *testing.T) {
	forEachVendor(t, func(t *testing.T, deliver func(format.Message) standin.Message) {
		for title, change := range map[string]func(*format.Message){
			"[FIRING] pumps: departure (steady)": func(*format.Message) {},
			"[WORSE] pumps":                      func(m *format.Message) { m.Follows = "a1" },
			"[RESOLVED] pumps":                   func(m *format.Message) { m.Follows, m.State = "a1", schemas.Resolved },
			"[ACCEPTED] pumps":                   func(m *format.Message) { m.Accepted, m.State = true, schemas.Resolved },
			"[FIRING] pumps: quiet":              func(m *format.Message) { m.Cause, m.Test = schemas.CauseQuiet, "" },
			"[TEST] pumps":                       func(m *format.Message) { m.Cause = format.CauseTest },
		} {
			m := message("steady")
			change(&m)
			shown := deliver(m)
			if !strings.HasPrefix(shown.Text, title) || !strings.Contains(shown.Text, m.Summary) || !slices.Equal(shown.Links, []string{link}) {
				t.Errorf("for %s it shows %+v", title, shown)
			}
		}
		m := message("steady")
		m.Link = ""
		if shown := deliver(m); shown.Links != nil || shown.Markup != "" {
			t.Errorf("without a dashboard it shows %+v", shown)
		}
	})
}

func TestUsersTextStaysText(t *testing.T) {
	forEachVendor(t, func(t *testing.T, deliver func(format.Message) standin.Message) {
		for _, name := range []string{
			"<!channel>", "<@U012AB3CD>", "@here", "<at>Everyone</at>", "<https://other.test|click>", "[click](https://other.test)", "WWW.other.test",
			"*bold* _it_ `code` :smile:", "a &amp; b", "{{DATE(2017-02-14T06:00:00Z)}}", "{{{TIME(2017-02-14T06:00:00Z)}}", `"}],"x":["`, "Größe 泵",
		} {
			shown := deliver(message(name))
			if shown.Markup != "" || !slices.Equal(shown.Links, []string{link}) {
				t.Errorf("%q gives markup or a link: %+v", name, shown)
			}
			for _, active := range []string{"<!", "<@", "<at", "@here", "@U", "://", "](", "WWW.", "{{"} {
				if strings.Contains(shown.Text, active) {
					t.Errorf("%q leaves %q in %q", name, active, shown.Text)
				}
			}
			if visible := strings.ReplaceAll(shown.Text, "\u200b", ""); strings.Count(visible, name) < 3 {
				t.Errorf("%q cannot be read as the test, in the summary and as a leader: %q", name, visible)
			}
		}
		if shown := deliver(message("a\n[RESOLVED]\u202e")); !strings.Contains(shown.Text, `a\n[RESOLVED]\u202e`) {
			t.Errorf("control characters are not spelled out: %q", shown.Text)
		}
	})
}

func TestLongTextIsCutToTheVendorsLimits(t *testing.T) {
	forEachVendor(t, func(t *testing.T, deliver func(format.Message) standin.Message) {
		for _, character := range []string{"a", "&", "<", `"`, `\`, "\x00", "\xff", "泵", "😀"} {
			// The shifts move the cut through every byte of a character or an entity.
			for shift := range 5 {
				m := message(strings.Repeat("x", shift) + strings.Repeat(character, 5000))
				m.Link = "http://a.test/?" + strings.Repeat("&", format.MaxDashboardURL-15) + "#" + strings.Repeat("m", 100)
				shown := deliver(m)
				if !strings.Contains(shown.Text, "…") || shown.Markup != "" || !slices.Equal(shown.Links, []string{m.Link}) {
					t.Fatalf("%q after %d: markup %.50q, links %q", character, shift, shown.Markup, shown.Links)
				}
			}
		}
		deliver(message(strings.Repeat("a", 600_000)))
	})
}
