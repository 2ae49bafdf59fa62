package integration

import (
	"strings"
	"testing"

	"github.com/meanwatch/meanwatch/integration/cluster"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/testkit"
)

func TestTopicSettingsThatLoseDataAreRefused(t *testing.T) {
	for name, c := range map[string]struct {
		suffix   string
		settings map[string]string
		fix      string
	}{
		"compacted visits":            {"fleet.visits", map[string]string{"cleanup.policy": "compact"}, "cleanup.policy=delete"},
		"visits compacted in part":    {"fleet.visits", map[string]string{"cleanup.policy": "delete,compact"}, "cleanup.policy=delete"},
		"a changelog that expires":    {"fleet.contributions", map[string]string{"retention.ms": "604800000"}, "cleanup.policy=compact"},
		"a changelog of limited size": {"fleet.contributions", map[string]string{"cleanup.policy": "compact,delete", "retention.ms": "-1", "retention.bytes": "1000"}, "cleanup.policy=compact"},
		"compacted rejects":           {"rejects", map[string]string{"cleanup.policy": "compact"}, "cleanup.policy=delete"},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, fleet)
			topic := s.feed.Name(c.suffix)
			s.must(s.feed.Ensure(s.ctx, kafkaio.Topic{Name: topic, Config: c.settings}))
			for _, p := range []*process{s.command("check", "--brokers", s.brokers[0]), s.start("ingest"), s.start("aggregator")} {
				p.exits(2)
				s.mentions(p.log(), "--alter --topic "+topic+" --add-config "+c.fix)
			}
		})
	}
}

func TestCheckPassesSoundTopicsAndCreatesNone(t *testing.T) {
	s := newSite(t, fleet)
	s.mentions(s.run("check", "--connect"), s.feed.Visits(s.monitor)+": missing")
	if testkit.Must(s.feed.Exists(s.ctx, s.feed.Visits(s.monitor)))(s) {
		t.Error("check created the visits topic")
	}
	s.must(s.feed.EnsureOutputs(s.ctx))
	s.must(s.feed.EnsureMonitor(s.ctx, s.monitor))
	if report := s.run("check", "--connect"); strings.Count(report, ": sound\n") != 6 {
		t.Errorf("want six sound topics, got:\n%s", report)
	}

	s.env = []string{"MEANWATCH_BROKERS=" + cluster.FreeAddress()}
	s.mentions(s.run("check"), "is valid")
	s.command("check", "--connect").exits(1)
}

func TestARefusedMonitorLeavesTheOthersRunning(t *testing.T) {
	s := newSite(t, fleet+"  - {name: compacted, profile: {points: 8}}\n")
	s.must(s.feed.Ensure(s.ctx, kafkaio.Topic{Name: s.feed.Visits("compacted"), Config: map[string]string{"cleanup.policy": "compact"}}))
	ingest, _ := s.startStages()
	s.send(simulated(10, 1))
	s.awaitRows(50)
	s.mentions(ingest.log(), "left out", "cleanup.policy=delete")
}
