package pipeline

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/twmb/franz-go/pkg/kgo"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

// A lagRig is a rig with an ingest that is quick to call a partition stuck.
type lagRig struct {
	*rig
	registry *prometheus.Registry
	logs     *observer.ObservedLogs
}

func (r *rig) startImpatientIngest() lagRig {
	core, logs := observer.New(zap.InfoLevel)
	registry := prometheus.NewRegistry()
	r.start(func(c *config.Config, _ *zap.Logger, _ prometheus.Registerer) (*Stage, error) {
		stage := testkit.Must(NewIngest(c, zap.New(core), registry))(r)
		stage.metrics.lags.stuckAfter = time.Millisecond
		return stage, nil
	})
	return lagRig{r, registry, logs}
}

// total sums a gauge over the partitions.
func (r lagRig) total(name string) (sum float64) {
	for _, family := range testkit.Must(r.registry.Gather())(r) {
		for _, series := range family.GetMetric() {
			if family.GetName() == name {
				sum += series.GetGauge().GetValue()
			}
		}
	}
	return sum
}

func (r lagRig) awaitStuck(messages float64, cause string) {
	r.Helper()
	r.await("the lag shows", func() bool {
		return r.total("meanwatch_lag_messages") == messages && r.total("meanwatch_lag_seconds") > 0
	})
	r.await("the log names the cause", func() bool {
		return strings.Contains(fmt.Sprint(r.logs.FilterMessage("a partition is stuck").All()), cause)
	})
}

const oneVisit = `{"subject": "a", "time": 0.5, "profile": [1, 2]}`

func TestOpenTransactionShowsInTheLag(t *testing.T) {
	r := newRig(t, "").startImpatientIngest()
	topic := r.feed.Visits("fleet")
	other := testkit.Must(kgo.NewClient(kgo.SeedBrokers(r.config.Kafka.Brokers...), kgo.TransactionalID("slow"), kgo.RecordPartitioner(kgo.ManualPartitioner())))(t)
	defer other.Close()
	r.must(other.BeginTransaction())
	r.must(other.ProduceSync(r.ctx, &kgo.Record{Topic: topic, Value: []byte(oneVisit)}).FirstErr())
	r.must(r.feed.Produce(r.ctx, topic, 0, []kafkaio.Message{{Value: []byte(oneVisit)}, {Value: []byte(oneVisit)}}))
	r.awaitStuck(3, "transaction is open")

	r.must(other.EndTransaction(r.ctx, kgo.TryCommit))
	r.await("the lag is gone", func() bool { return r.total("meanwatch_lag_messages")+r.total("meanwatch_lag_seconds") == 0 })
	if r.logs.FilterMessage("a partition that was stuck moves again").Len() == 0 {
		t.Errorf("the log has %v", r.logs.All())
	}
}

func TestLagGrowsWhileWritesFail(t *testing.T) {
	rig := newRig(t, "")
	rig.config.Monitors[0].Name = "narrow"
	rig.must(rig.feed.Ensure(rig.ctx, kafkaio.Topic{
		Name: rig.feed.Changelog("narrow"), Partitions: rig.config.Kafka.Partitions,
		Config: map[string]string{"cleanup.policy": "compact", "retention.ms": "-1", "max.message.bytes": "100"},
	}))
	rig.must(rig.feed.EnsureMonitor(rig.ctx, "narrow"))
	r := rig.startImpatientIngest()
	for sent := 1.0; sent <= 2; sent++ {
		r.must(r.feed.Produce(r.ctx, r.feed.Visits("narrow"), 0, []kafkaio.Message{{Value: []byte(oneVisit)}}))
		r.awaitStuck(sent, "fail or are slow")
	}
	if failures := fmt.Sprint(r.logs.FilterLevelExact(zap.ErrorLevel).All()[0].ContextMap()); !strings.Contains(failures, "raise the topic's max.message.bytes") {
		t.Errorf("the first error is %s", failures)
	}
}

func TestLagInSecondsFollowsASlowReader(t *testing.T) {
	// The log grows by two offsets a second, and the reader does one, so it is half the time behind.
	var p progress
	start := time.Unix(0, 0)
	var waited time.Duration
	for second := range int64(10_001) {
		p.position, p.written = second, 2*second
		waited = p.waited(start.Add(time.Duration(second) * time.Second))
	}
	if waited > 5000*time.Second || waited < 4800*time.Second || len(p.ends) > 100 {
		t.Errorf("it has waited %s, by %d sightings", waited, len(p.ends))
	}
}
