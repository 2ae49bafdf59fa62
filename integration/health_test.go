package integration

import (
	"net/http"
	"os"
	"regexp"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/schemas"
)

func TestAMisfitIsRefusedWithTheWayOut(t *testing.T) {
	s := newSite(t, strings.Replace(fleet, "points: 8", "points: 8, range: [0, 7]", 1))
	visits := simulated(20, 1)
	for i := range visits {
		visits[i].Positions = []float64{0, 1, 2, 3, 4, 5, 6, 7}
	}
	ingest, aggregator := s.startStages()
	s.send(visits)
	s.awaitRows(100)
	s.stop(ingest, aggregator)

	for profile, says := range map[string]string{"points: 8, range: [0, 3.5]": "another grid", "points: 2, range: [0, 7]": "profile.points is 2"} {
		s.configure(strings.Replace(fleet, "points: 8", profile, 1))
		for _, p := range []*process{s.start("ingest"), s.start("aggregator")} {
			p.exits(2)
			s.mentions(p.log(), says, s.feed.Changelog("fleet"), "give the monitor a new name", "delete that topic")
		}
	}

	// One way out: the changelog is rebuilt from the visits, on the new grid.
	narrow := strings.Replace(fleet, "points: 8", "points: 2, range: [0, 7]", 1)
	s.configure(narrow)
	s.deleteTopic(s.feed.Changelog("fleet"))
	ingest, aggregator = s.startStages()
	var ends []arrowio.Row
	for _, visit := range visits {
		ends = append(ends, arrowio.Row{Subject: visit.Subject, Time: visit.Time, Profile: []float64{visit.Profile[0], visit.Profile[7]}})
	}
	s.matches(s.awaitLook("has the new grid", func(l schemas.Look) bool { return l.Points == 2 && l.Input.Rows == 100 }), ends)

	// The other: a new name starts afresh.
	s.configure(strings.Replace(fleet, "fleet", "renamed", 1))
	s.restart(ingest, aggregator)
	s.send(simulated(10, 2))
	s.matches(s.awaitRows(50), simulated(10, 2))
}

func TestOneMonitorsFailureStopsNoOther(t *testing.T) {
	s := newSite(t, fleet+"  - {name: broken, every: 100ms, profile: {points: 8}}\n")
	ingest, aggregator := s.startStages()
	broken, visits := s.of("broken"), simulated(20, 1)
	broken.awaitRows(0)
	s.must(s.feed.Produce(s.ctx, s.feed.Changelog("broken"), 1, []kafkaio.Message{s.message(visits[0])}))
	aggregator.awaitLog("visits belong on the visits topic")
	s.send(visits)
	s.matches(s.awaitRows(100), visits)

	s.stop(ingest, aggregator)
	ingest, aggregator = s.startStages()
	s.send(corrected(visits))
	s.matches(s.awaitRows(200), corrected(visits))
	for _, p := range []*process{ingest, aggregator} {
		s.await("readiness names the monitor that failed, and no other", func() bool {
			status, body := p.get("/readyz")
			return status == http.StatusServiceUnavailable && strings.Contains(body, "visits belong") && !strings.Contains(body, "fleet")
		})
		if p.metric("meanwatch_monitor_failures_total", "broken") == 0 || p.metric("meanwatch_monitor_failures_total", "fleet") != 0 {
			t.Errorf("failures: %v", p.series("meanwatch_monitor_failures_total"))
		}
	}
}

func TestMetricsAndRoutes(t *testing.T) {
	hook := newWebhook(t)
	// Coefficient blocks and the alerts about units have metrics only where they are configured.
	everything := strings.Replace(fleet, "every:", "time: {domain: [0, 1]}, estimate: {density: uniform}, alerts: {quiet: 0.9, units: 6}, every:", 1)
	s := newSite(t, everything+"notify: {webhooks: [{url: "+hook.URL+"}]}\n")
	ingest, aggregator := s.startStages()
	s.send(simulated(20, 1))
	s.produce(0, kafkaio.Message{Value: []byte("noise")})
	look := s.awaitRows(101)
	for _, want := range []struct {
		from         *process
		name, labels string
		value        float64
	}{
		{ingest, "accepted_rows_total", `{monitor="fleet"}`, 100},
		{ingest, "rejects_total", `{monitor="fleet",reason="unreadable"}`, 1},
		{ingest, "rejects_total", `{monitor="fleet",reason="late"}`, 0},
		{ingest, "lost_messages_total", `{monitor="fleet"}`, 0},
		{ingest, "lag_messages", `{monitor="fleet",partition="3",stage="ingest"}`, 0},
		{aggregator, "monitor_failures_total", `{monitor="fleet",stage="aggregator"}`, 0},
		{aggregator, "visits", `{monitor="fleet"}`, 100},
		{aggregator, "subjects", `{monitor="fleet"}`, 20},
		{aggregator, "test_p_value", `{monitor="fleet",test="steady"}`, look.Tests[0].PValue},
		{aggregator, "test_effect", `{monitor="fleet",test="steady"}`, look.Tests[0].Effect},
		{aggregator, "alert_firing", `{cause="silence",monitor="fleet",test=""}`, 0},
	} {
		s.await(want.name+want.labels+" is right", func() bool {
			value, found := want.from.series("meanwatch_" + want.name)[want.labels]
			return found && value == want.value
		})
	}
	for _, p := range []*process{ingest, aggregator} {
		p.awaitReady()
		if !p.answers("/healthz", http.StatusOK) {
			t.Error("/healthz does not answer")
		}
	}

	for _, file := range []string{"../examples/prometheus-rules.yml", "../docs/operations.md"} {
		names := regexp.MustCompile(`\bmeanwatch_[a-z_]+`).FindAllString(string(testkit.Must(os.ReadFile(file))(t)), -1)
		if len(names) == 0 {
			t.Errorf("%s names no metric", file)
		}
		for _, name := range names {
			if len(ingest.series(name))+len(aggregator.series(name)) == 0 {
				t.Errorf("%s names %s, which neither stage has", file, name)
			}
		}
	}
}

func TestMetricsNameTheBuildAndKeepTheLastVisitThroughARestart(t *testing.T) {
	s := newSite(t, fleet)
	ingest, aggregator := s.startStages()
	visit := s.message(simulated(1, 1)[0])
	visit.Time = time.Now().Add(-time.Hour)
	s.produce(2, visit)
	// Apache Kafka replaces the sender's timestamp with its own.
	sent := s.messages(s.feed.Visits(s.monitor))[0].Time
	s.produce(2, kafkaio.Message{Value: []byte("noise")}) // a later reject is no visit
	s.awaitRows(2)
	s.stop(ingest, aggregator)

	ingest, aggregator = s.startStages()
	for stage, p := range map[string]*process{"ingest": ingest, "aggregator": aggregator} {
		s.await(stage+" has the time of the last visit, and of no other partition", func() bool {
			series := p.series("meanwatch_last_visit_timestamp_seconds")
			return len(series) == 1 && series[`{monitor="fleet",partition="2",stage="`+stage+`"}`] == float64(sent.UnixMilli())/1000
		})
		builds := p.series("meanwatch_build_info")
		if len(builds) != 1 {
			t.Errorf("%s names these builds: %v", stage, builds)
		}
		for labels := range builds {
			s.mentions(labels, `goversion="`+runtime.Version(), `revision="`, `,version="`)
		}
	}
}
