package integration

import (
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/schemas"
)

// routesToTry are asked of every server. A server cannot list its routes, so a new one is added here.
var routesToTry = []string{"/", "/healthz", "/readyz", "/metrics", "/api/v1/monitors", "/api/v1/monitors/fleet", "/api/v1/monitors/unknown"}

// richMonitor makes looks that have most of the optional fields.
const richMonitor = `
monitors:
  - name: fleet
    every: 100ms
    profile: {points: 8, channels: [x, y], range: [0, 3]}
    estimate: {band: 0.95, grid: 5}
    tests: [{name: steady, hypothesis: constant, tolerance: 2}]
`

// TestReleasedStages runs the two stages and the dashboard until there is a look, an alert and a
// reject, and lists all that a user can then read from them.
func TestReleasedStages(t *testing.T) {
	receiver := newReceiver(t)
	s, offered := newSite(t, richMonitor+receiver.settings()), listing{}
	ingest, aggregator := s.startStages()
	dashboard := s.start("meanwatch", "dashboard")
	s.provokeEveryRecord()
	s.awaitEveryRecord(dashboard)
	s.listServer(offered, "dashboard", dashboard)
	ingest.awaitReady()
	s.listServer(offered, "ingest", ingest)
	aggregator.awaitReady()
	s.listServer(offered, "aggregator", aggregator)
	for _, path := range []string{"/webhook", "/alertmanager/api/v2/alerts"} {
		s.await("an alert is delivered to "+path, func() bool { return receiver.bodiesAt(path) != "" })
		offered.addJSON(t, "POST "+path, receiver.bodiesAt(path))
	}
	s.listTopics(offered)
	offered.addJSON(t, "latest --json", s.run("latest", "--json"))
	for _, topic := range []string{"estimates", "tests", "alerts", "rejects"} {
		// Earlier records are left out, because which looks were taken on the way depends on timing.
		offered.addJSON(t, "tail "+topic+" --json", s.run("tail", topic, "--json", "--once", "--last", "1"))
	}
	s.listArchive(offered, "parquet")
	s.listArchive(offered, "arrow")
	keepsPromises(t, "stages.txt", offered)
}

// TestReleasedRun covers meanwatch run, which serves from one address what the three above do.
func TestReleasedRun(t *testing.T) {
	s, offered := newSite(t, richMonitor+newReceiver(t).settings()), listing{}
	run := s.start("meanwatch", "run")
	s.provokeEveryRecord()
	s.awaitEveryRecord(run)
	run.awaitReady()
	s.listServer(offered, "run", run)

	// The API gives a reason only while Kafka is out of reach.
	cutOff := s.start("meanwatch", "dashboard", "--brokers", brokerThatHangsUp(t))
	s.await("the dashboard finds Kafka unreachable", func() bool {
		_, body := cutOff.get("/api/v1/monitors")
		offered.addJSON(t, "dashboard without Kafka GET /api/v1/monitors", body)
		return strings.Contains(body, `"unreachable"`)
	})
	keepsPromises(t, "run.txt", offered)
}

// provokeEveryRecord sends a worn fleet and one unreadable message, and waits for their results.
func (s *site) provokeEveryRecord() {
	s.Helper()
	visits := worn(simulated(200, 1))
	s.run("publish", s.file(visits))
	s.produce(0, kafkaio.Message{Value: []byte("noise")})
	s.awaitRows(len(visits) + 1)
	s.awaitAlert(schemas.CauseDeparture, schemas.Firing)
}

// awaitEveryRecord waits until a dashboard shows the look, the alert and the reject.
func (s *site) awaitEveryRecord(dashboard *process) {
	s.Helper()
	lookID := s.newest().LookID
	s.await("the dashboard shows the look, the alert and the reject", func() bool {
		_, body := dashboard.get("/api/v1/monitors/fleet")
		_, overview := dashboard.get("/api/v1/monitors")
		return strings.Contains(overview, `"live"`) && strings.Contains(body, lookID) &&
			strings.Contains(body, `"firing"`) && strings.Contains(body, `"unreadable"`)
	})
}

// listServer lists the routes that a process serves, with their JSON fields and metrics.
func (s *site) listServer(offered listing, name string, p *process) {
	s.Helper()
	if name == "aggregator" || name == "run" {
		// The gauges of alerts are the last to appear after a look.
		s.await(name+" has a metric that says firing", func() bool {
			_, body := p.get("/metrics")
			return firingMetric.MatchString(body)
		})
	}
	for _, route := range routesToTry {
		status, body := p.get(route)
		isJSON := strings.HasPrefix(body, "{")
		if status != http.StatusOK && !isJSON {
			continue // This server does not have the route, and a later release may add it.
		}
		where := name + " GET " + route
		offered.add("%s answers %d", where, status)
		if isJSON {
			offered.addJSON(s.T, where, body)
		}
		if route == "/metrics" {
			offered.addMetrics(name, body)
		}
	}
}

var (
	firingMetric = regexp.MustCompile(`(?m)^meanwatch_.*"departure".* 1$`)
	// Of the Go runtime's metrics, only the one that meanwatch asks for is promised.
	metricType   = regexp.MustCompile(`(?m)^# TYPE (meanwatch_\w+|go_gc_heap_live_bytes) (\w+)$`)
	metricSample = regexp.MustCompile(`(?m)^(meanwatch_\w+)\{(.*)\} `)
	metricLabel  = regexp.MustCompile(`(\w+)="([^"]*)"`)
)

// addMetrics lists the metrics in Prometheus's text format, with their types and labels.
func (l listing) addMetrics(program, text string) {
	for _, match := range metricType.FindAllStringSubmatch(text, -1) {
		l.add("%s metric %s is a %s", program, match[1], match[2])
	}
	for _, sample := range metricSample.FindAllStringSubmatch(text, -1) {
		for _, label := range metricLabel.FindAllStringSubmatch(sample[2], -1) {
			name, value := label[1], label[2]
			l.add("%s metric %s has the label %s", program, sample[1], name)
			// These labels have values from a fixed list, which users' rules match on.
			if slices.Contains([]string{"cause", "reason", "stage"}, name) {
				l.add("%s metric %s has %s=%q", program, sample[1], name, value)
			}
		}
	}
}

// listTopics lists the site's topics and the fields of their messages, with P for its prefix.
func (s *site) listTopics(offered listing) {
	s.Helper()
	metadata := testkit.Must(kmsg.NewPtrMetadataRequest().RequestWith(s.ctx, s.foreign()))(s)
	for _, topic := range metadata.Topics {
		suffix, isOurs := strings.CutPrefix(*topic.Topic, s.prefix)
		if !isOurs {
			continue
		}
		offered.add("topic P%s exists", suffix)
		for _, message := range s.messages(*topic.Topic) {
			isTombstone := len(message.Value) == 0
			if !isTombstone && string(message.Value) != "noise" {
				offered.addMessage(s.T, "topic P"+suffix, message.Value)
			}
		}
	}
}

// listArchive archives the site's topics, and lists the columns in each topic's folder.
func (s *site) listArchive(offered listing, format string) {
	s.Helper()
	folder := s.TempDir()
	s.run("archive", "--out", folder, "--format", format, "--visits", "--once")
	for _, path := range testkit.Must(filepath.Glob(filepath.Join(folder, "*", "monitor=fleet", "date=*", "*."+format)))(s) {
		topic, _, _ := strings.Cut(filepath.ToSlash(testkit.Must(filepath.Rel(folder, path))(s)), "/")
		offered.addTable(s.T, "archive of "+topic, path)
	}
}

// A receiver stands for a webhook and an Alertmanager, and keeps the bodies that it is sent.
type receiver struct {
	url    string
	mu     sync.Mutex
	bodies map[string]string // joined, by path
}

func newReceiver(t *testing.T) *receiver {
	r := &receiver{bodies: map[string]string{}}
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, request *http.Request) {
		body, err := io.ReadAll(request.Body)
		if err != nil {
			return // The sender was stopped in the middle.
		}
		r.mu.Lock()
		defer r.mu.Unlock()
		r.bodies[request.URL.Path] += string(body)
	}))
	t.Cleanup(server.Close)
	r.url = server.URL
	return r
}

func (r *receiver) settings() string {
	return "notify: {webhooks: [{url: " + r.url + "/webhook}], alertmanagers: [{url: " + r.url + "/alertmanager}]}\n"
}

func (r *receiver) bodiesAt(path string) string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.bodies[path]
}

// brokerThatHangsUp returns the address of a listener that closes every connection.
func brokerThatHangsUp(t *testing.T) string {
	listener := testkit.Must(net.Listen("tcp", "127.0.0.1:0"))(t)
	t.Cleanup(func() { listener.Close() })
	go func() {
		for {
			connection, err := listener.Accept()
			if err != nil {
				return
			}
			connection.Close()
		}
	}()
	return listener.Addr().String()
}

func TestGuardJudgesMetrics(t *testing.T) {
	const metrics = `# HELP meanwatch_rejects_total Rows rejected.
# TYPE meanwatch_rejects_total counter
meanwatch_rejects_total{monitor="fleet",reason="late"} 3
`
	list := func(text string) listing {
		offered := listing{}
		offered.addMetrics("ingest", text)
		return offered
	}
	judgesEdits(t, metrics, list, []edit{
		{metrics, "", "ingest metric meanwatch_rejects_total is a counter"},
		{"counter", "gauge", "ingest metric meanwatch_rejects_total is a counter"},
		{"monitor=", "name=", "ingest metric meanwatch_rejects_total has the label monitor"},
		{"late", "old", `ingest metric meanwatch_rejects_total has reason="late"`},
		{"Rows rejected", "Other words", ""},
		{"} 3", `,partition="0"} 4`, ""},
	})
}
