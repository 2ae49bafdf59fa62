package integration

import (
	"encoding/json"
	"math"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/schemas"
)

// alerting has a tolerance that the quiet fleet is well within, and the worn one far beyond.
const alerting = `
monitors:
  - name: fleet
    every: 100ms
    profile: {points: 8}
    tests: [{name: steady, hypothesis: constant, tolerance: 2}]
`

func worn(rows []arrowio.Row) []arrowio.Row {
	return raised(rows, func(time float64) float64 { return 30 * time })
}

// A webhook answers with its status, and keeps what it accepts. With a status of 0 it never answers.
type webhook struct {
	*httptest.Server
	status, calls atomic.Int32

	mu      sync.Mutex
	alerts  []schemas.Alert
	headers http.Header
}

func newWebhook(t *testing.T) *webhook {
	h := &webhook{}
	h.status.Store(http.StatusOK)
	h.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var alert schemas.Alert
		err := json.NewDecoder(r.Body).Decode(&alert)
		status := int(h.status.Load())
		h.calls.Add(1)
		switch {
		case status == 0:
			<-t.Context().Done()
		case err != nil || status != http.StatusOK:
			w.WriteHeader(max(status, http.StatusBadRequest))
		default:
			h.mu.Lock()
			defer h.mu.Unlock()
			h.alerts, h.headers = append(h.alerts, alert), r.Header
		}
	}))
	t.Cleanup(h.Close)
	return h
}

// received returns the id and state of each alert, without repeats, and the last one's headers.
func (h *webhook) received() (events []string, headers http.Header) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, alert := range h.alerts {
		events = append(events, alert.ID+"-"+alert.State)
	}
	return slices.Compact(events), h.headers
}

func TestWebhookRetriesHoldUpNothing(t *testing.T) {
	failing, hanging := newWebhook(t), newWebhook(t)
	failing.status.Store(http.StatusServiceUnavailable)
	hanging.status.Store(0)
	s := newSite(t, alerting+"notify: {webhooks: [{url: "+hanging.URL+"}, {url_env: HOOK, token_env: TOKEN}]}\n")
	s.env = []string{"HOOK=" + failing.URL + "/secret-path", "TOKEN=secret-token", "MEANWATCH_LOG_LEVEL=debug"}
	_, aggregator := s.startStages()
	s.await("both webhooks are taken on", func() bool { return strings.Count(aggregator.log(), "delivering alerts") >= 2 })
	visits := simulated(200, 1)
	s.send(worn(visits))
	firing := s.awaitAlert(schemas.CauseDeparture, schemas.Firing)
	s.await("both have been tried, and one again", func() bool { return failing.calls.Load() >= 2 && hanging.calls.Load() >= 1 })

	// Looks go on, and the alert resolves, while neither has taken anything.
	s.send(visits)
	s.matches(s.awaitRows(2*len(visits)), visits)
	s.awaitAlert(schemas.CauseDeparture, schemas.Resolved)
	if aggregator.metric("meanwatch_delivery_failures_total", "webhooks[1]") == 0 {
		t.Error("no failure was counted")
	}

	// What is owed outlasts the process that owed it.
	s.stop(aggregator)
	s.keepsSecret(aggregator.log(), "secret-path", "secret-token")
	failing.status.Store(http.StatusOK)
	s.start("aggregator")
	s.await("the webhook has both", func() bool { events, _ := failing.received(); return len(events) >= 2 })
	events, headers := failing.received()
	if want := []string{firing.ID + "-firing", firing.ID + "-resolved"}; !slices.Equal(events, want) ||
		headers.Get("Authorization") != "Bearer secret-token" || headers.Get("Idempotency-Key") != want[1] {
		t.Errorf("received %q with %v, want %q", events, headers, want)
	}
}

func TestAlertsAboutTheInput(t *testing.T) {
	t.Parallel()
	spoil := func(change func(profile []float64) []float64) []arrowio.Row {
		rows := simulated(30, 1)
		for i := range rows {
			rows[i].Profile = change(rows[i].Profile)
		}
		return rows
	}
	for cause, c := range map[string]struct {
		silence string
		rows    []arrowio.Row
	}{
		schemas.CauseSilence: {"3s", simulated(30, 1)},
		schemas.CauseRejects: {"1h", spoil(func(p []float64) []float64 { return p[:5] })},
		schemas.CauseMissing: {"1h", spoil(func(p []float64) []float64 { p[3] = math.NaN(); return p })},
	} {
		t.Run(cause, func(t *testing.T) {
			s := newSite(t, alerting+"    alerts: {silence: "+c.silence+"}\n")
			s.send(c.rows)
			s.startStages()
			firing := s.awaitAlert(cause, schemas.Firing)
			s.await("sound visits resolve it", func() bool {
				s.send(simulated(30, 1))
				return len(s.alerts()) > 1
			})
			if resolved := s.alerts()[1]; resolved.State != schemas.Resolved || resolved.ID != firing.ID || s.alerts()[0].ID != firing.ID {
				t.Errorf("alerts: %+v", s.alerts())
			}
			s.mentions(s.run("tail", "alerts", "--once"), firing.Summary)
		})
	}
}

func TestANewWebhookHearsOnlyOfWhatIsFiring(t *testing.T) {
	hook, other := newWebhook(t), "  - {name: other, every: 100ms, profile: {points: 8}, alerts: {silence: 1s}}\n"
	s := newSite(t, alerting+strings.ReplaceAll(other, "other", "removed")+other)
	_, aggregator := s.startStages()
	visits := simulated(200, 1)
	s.send(worn(visits))
	s.awaitAlert(schemas.CauseDeparture, schemas.Firing)
	s.send(visits)
	s.awaitAlert(schemas.CauseDeparture, schemas.Resolved)
	s.of("removed").awaitAlert(schemas.CauseSilence, schemas.Firing)
	firing := s.of("other").awaitAlert(schemas.CauseSilence, schemas.Firing)
	s.stop(aggregator)

	s.configure(alerting + other + "notify: {webhooks: [{url: " + hook.URL + "}]}\n")
	s.start("aggregator").awaitLog("delivering alerts")
	if events, _ := hook.received(); !slices.Equal(events, []string{firing.ID + "-firing"}) {
		t.Errorf("received %q of %+v", events, s.alerts())
	}
}

func TestAnAlertOutlastsARebuiltChangelog(t *testing.T) {
	s := newSite(t, alerting)
	ingest, aggregator := s.startStages()
	visits := simulated(200, 1)
	s.send(worn(visits))
	firing := s.awaitAlert(schemas.CauseDeparture, schemas.Firing)
	s.stop(ingest, aggregator)

	s.deleteTopic(s.feed.Changelog(s.monitor))
	s.send(visits)
	s.startStages()
	if resolved := s.awaitAlert(schemas.CauseDeparture, schemas.Resolved); resolved.ID != firing.ID {
		t.Errorf("%s fired, and %s was resolved", firing.ID, resolved.ID)
	}
}
