package integration

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/internal/testkit/standin"
	"github.com/meanwatch/meanwatch/schemas"
)

// labelled is a monitor with labels. It has no visits, so the only alerts are those that a test publishes.
const labelled = `
monitors:
  - name: fleet
    profile: {points: 8}
    labels: {severity: warning, team: pumps}
    tests: [{name: steady, labels: {severity: critical}}]
`

const (
	dashboardSetting = "  dashboard_url: https://fleet.test/watch\n"
	dashboardLink    = "https://fleet.test/watch/#fleet"
	routingKey       = "0123456789abcdef0123456789abcdef"
)

// departure returns an alert of the test steady that begins now.
func departure(id, follows string) schemas.Alert {
	now := time.Now().UTC()
	return schemas.Alert{
		Version: schemas.AlertVersion, ID: id, Follows: follows, Stamp: schemas.Stamp{Monitor: "fleet", At: now},
		Cause: schemas.CauseDeparture, Test: "steady", State: schemas.Firing, Since: now, Summary: "the summary of " + id,
	}
}

func resolution(alert schemas.Alert) schemas.Alert {
	alert.State, alert.At = schemas.Resolved, time.Now().UTC()
	return alert
}

// startDelivering starts an aggregator, and waits until its webhooks follow the topic.
func (s *site) startDelivering(webhooks int) *process {
	s.Helper()
	aggregator := s.start("aggregator")
	s.await("the webhooks are taken on", func() bool { return strings.Count(aggregator.log(), "delivering alerts") >= webhooks })
	return aggregator
}

func (s *site) publishAlerts(alerts ...schemas.Alert) {
	s.Helper()
	s.must(s.feed.PublishAlerts(s.ctx, s.monitor, alerts))
}

func TestSlackTeamsAndPagerDutyFollowAnAlertsLife(t *testing.T) {
	slack, teams, pager := standin.Slack(t), standin.Teams(t), standin.PagerDuty(t)
	s := newSite(t, labelled+"notify:\n"+dashboardSetting+fmt.Sprintf(
		"  webhooks: [{url: %s, format: slack}, {url: %s, format: teams}, {url: %s, format: pagerduty, routing_key_file: %q}]\n",
		slack.URL, teams.URL, pager.URL, testkit.File(t, "key", routingKey+"\n")))
	aggregator := s.startDelivering(3)
	first, worse := departure("first", ""), departure("worse", "first")
	s.publishAlerts(first, worse, resolution(first), resolution(worse), first)
	s.await("all have been delivered", func() bool { return aggregator.metric("meanwatch_deliveries_total", "") == 12 })
	s.stop(aggregator)

	// A firing that comes after its resolution opens nothing, before a restart or after one.
	quiet := departure("quiet", "")
	quiet.Cause, quiet.Test = schemas.CauseQuiet, ""
	s.publishAlerts(worse, quiet)
	s.start("aggregator")
	for _, vendor := range []*standin.Receiver{slack, teams, pager} {
		var got []standin.Message
		s.await("the last alert has come", func() bool {
			got = slices.CompactFunc(vendor.Messages(), func(a, b standin.Message) bool { return a.Text == b.Text })
			return strings.Contains(got[len(got)-1].Text, "quiet")
		})
		want := [][]string{{"[FIRING]", first.Summary}, {"[WORSE]", worse.Summary}, {"[RESOLVED]", first.Summary}, {"[RESOLVED]", worse.Summary}, {"[FIRING]", quiet.Summary}}
		if len(got) != len(want) {
			t.Fatalf("received %+v", got)
		}
		for i, message := range got {
			s.mentions(message.Text, want[i]...)
			s.mentions(strings.Join(message.Links, " "), dashboardLink)
		}
	}
	var events []string
	for _, m := range pager.Messages() {
		events = append(events, m.Action+" "+m.DedupKey+" "+m.Severity)
		s.mentions(m.RoutingKey, routingKey)
	}
	want := []string{"trigger first critical", "trigger worse critical", "resolve first critical", "resolve worse critical", "trigger quiet warning"}
	events = slices.Compact(events)
	if !slices.Equal(events, want) {
		t.Errorf("PagerDuty received %q, want %q", events, want)
	}
}

// A throttle answers its first request with a 429 and Retry-After: 1, and takes the rest.
type throttle struct {
	*httptest.Server
	mu    sync.Mutex
	times []time.Time
}

func newThrottle(t *testing.T) *throttle {
	h := &throttle{}
	h.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		h.mu.Lock()
		defer h.mu.Unlock()
		h.times = append(h.times, time.Now())
		if len(h.times) == 1 {
			w.Header().Set("Retry-After", "1")
			w.WriteHeader(http.StatusTooManyRequests)
		}
	}))
	t.Cleanup(h.Close)
	return h
}

// waited fails unless the second request kept to Retry-After.
func (h *throttle) waited(t *testing.T) {
	t.Helper()
	h.mu.Lock()
	defer h.mu.Unlock()
	if len(h.times) < 2 || h.times[1].Sub(h.times[0]) < time.Second {
		t.Errorf("requests came at %v", h.times)
	}
}

// newRefuser returns the URL of a webhook that answers with a 400, which echoes the request's secrets.
func newRefuser(t *testing.T) string {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		http.Error(w, "no such channel at "+r.RequestURI+" for "+r.Header.Get("Authorization"), http.StatusBadRequest)
	}))
	t.Cleanup(server.Close)
	return server.URL
}

func TestDeliveryWaitsWhenAskedAndCountsWhatItDrops(t *testing.T) {
	hook, manager := newThrottle(t), newThrottle(t)
	s := newSite(t, labelled+"notify: {webhooks: [{url: "+hook.URL+"}, {url_env: HOOK, token_env: TOKEN}], alertmanagers: [{url: "+manager.URL+"}]}\n")
	s.env = []string{"HOOK=" + newRefuser(t) + "/hushed-path", "TOKEN=hushed-token"}
	aggregator := s.startDelivering(2)
	s.publishAlerts(departure("first", ""))
	s.await("both have asked for a wait", func() bool {
		return aggregator.metric("meanwatch_delivery_failures_total", "[0]") == 2
	})
	// A further alert does not cut the wait short.
	s.publishAlerts(departure("worse", "first"))
	s.await("both alerts are delivered or dropped", func() bool {
		return aggregator.metric("meanwatch_deliveries_total", "webhooks[0]") == 2 && aggregator.metric("meanwatch_deliveries_total", "alertmanagers[0]") > 0 &&
			aggregator.metric("meanwatch_dropped_alerts_total", "webhooks[1]") == 2
	})
	hook.waited(t)
	manager.waited(t)
	if dropped := aggregator.series("meanwatch_dropped_alerts_total"); len(dropped) != 3 || aggregator.metric("meanwatch_dropped_alerts_total", "[0]") != 0 {
		t.Errorf("dropped: %v", dropped)
	}
	s.stop(aggregator)
	s.mentions(aggregator.log(), "dropped an alert", `"alert": "worse"`, "status 400 Bad Request: no such channel at [hidden] for Bearer [hidden]")
	s.keepsSecret(aggregator.log(), "hushed")
}

func TestTestAlertSaysWhatEachDestinationAnswered(t *testing.T) {
	slack, teams, pager, own, busy := standin.Slack(t), standin.Teams(t), standin.PagerDuty(t), newWebhook(t), newThrottle(t)
	working := fmt.Sprintf("{url: %s, format: slack}, {url: %s, format: teams}, {url: %s, format: pagerduty, routing_key_env: KEY}, {url: %s}",
		slack.URL, teams.URL, pager.URL, own.URL)
	s := newSite(t, labelled+"notify:\n"+dashboardSetting+"  webhooks: ["+working+"]\n  alertmanagers: [{url: "+busy.URL+"}]\n")
	s.env = []string{"KEY=" + routingKey, "HOOK=" + newRefuser(t) + "/hushed-path", "TOKEN=hushed-token"}
	const want = `webhooks[0] (slack): delivered: status 200 OK
webhooks[1] (teams): delivered: status 202 Accepted
webhooks[2] (pagerduty): delivered: status 202 Accepted
webhooks[2] (pagerduty): resolved: status 202 Accepted
webhooks[3] (json): delivered: status 200 OK
webhooks[3] (json): resolved: status 200 OK
alertmanagers[0]: delivered (2 attempts): status 200 OK
`
	if got := s.run("test-alert", "--resolve-after", "0s"); got != want {
		t.Errorf("it printed:\n%s", got)
	}
	busy.waited(t)
	for _, vendor := range []*standin.Receiver{slack, teams, pager} {
		s.mentions(fmt.Sprint(vendor.Messages()[0]), "[TEST] fleet", "This is a test", dashboardLink)
	}
	if got := pager.Messages(); len(got) != 2 || got[1].Action != "resolve" || got[1].DedupKey != got[0].DedupKey {
		t.Errorf("PagerDuty received %+v", got)
	}

	own.status.Store(http.StatusServiceUnavailable)
	s.configure(labelled + "notify: {webhooks: [{url_env: HOOK, token_env: TOKEN}, {url: " + own.URL + "}, {url: " + slack.URL + ", format: slack}]}\n")
	failing := s.command("test-alert")
	failing.exits(1)
	s.mentions(failing.output()+failing.log(), "webhooks[0] (json): FAILED: status 400 Bad Request: no such channel",
		"webhooks[1] (json): FAILED (3 attempts): status 503", "webhooks[2] (slack): delivered", "failed at 2 of 3 destinations", "dashboard_url is not set")
	s.keepsSecret(failing.output()+failing.log(), "hushed")

	s.env = []string{"KEY=hushed"}
	for settings, problem := range map[string]string{"": "no destination", "notify: {webhooks: [" + working + "]}": "webhooks[2]: the routing key has 6 characters"} {
		s.configure(labelled + settings)
		refused := s.command("test-alert")
		refused.exits(2)
		s.mentions(refused.log(), problem)
	}
}
