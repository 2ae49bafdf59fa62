package pipeline

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/goleak"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/broker"
	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/study/simulate"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/schemas"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// A rig is a broker in memory, and the configuration of one monitor, fleet, with profiles of two points.
type rig struct {
	*testing.T
	ctx    context.Context
	config *config.Config
	feed   *feed.Feed
}

func configWith(t *testing.T, settings string) *config.Config {
	text := fmt.Sprintf("monitors: [{name: fleet, every: 20ms, profile: {points: 2}, %s}]", settings)
	return testkit.Must(config.Parse([]byte(text)))(t)
}

func newRig(t *testing.T, settings string) *rig {
	t.Parallel()
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	t.Cleanup(cancel)
	own := testkit.Must(broker.Start(broker.Options{}, zap.NewNop()))(t)
	t.Cleanup(own.Close)
	r := &rig{T: t, ctx: ctx, config: configWith(t, settings)}
	r.config.Kafka.Brokers = []string{own.Addr()}
	r.feed = testkit.Must(feed.Connect(ctx, r.config.Kafka, zap.NewNop()))(t)
	t.Cleanup(r.feed.Close)
	r.must(errors.Join(r.feed.EnsureOutputs(ctx), r.feed.EnsureMonitor(ctx, "fleet")))
	return r
}

func (r *rig) must(err error) {
	r.Helper()
	testkit.Check(r, err)
}

func (r *rig) start(newStage func(*config.Config, *zap.Logger, prometheus.Registerer) (*Stage, error)) (stage *Stage, stop func()) {
	stage = testkit.Must(newStage(r.config, zaptest.NewLogger(r, zaptest.Level(zap.WarnLevel)), nil))(r)
	ctx, cancel := context.WithCancel(r.ctx)
	var running sync.WaitGroup
	running.Go(func() {
		if err := stage.Run(ctx); err != nil {
			r.Errorf("run: %v", err)
		}
	})
	stop = func() { cancel(); running.Wait() }
	r.Cleanup(stop)
	return stage, stop
}

func (r *rig) await(what string, done func() bool) {
	r.Helper()
	for ; !done(); time.Sleep(10 * time.Millisecond) {
		if r.ctx.Err() != nil {
			r.Fatalf("gave up waiting until %s", what)
		}
	}
}

func (r *rig) send(rows ...arrowio.Row) {
	sender := testkit.Must(r.feed.Sender(r.ctx, "fleet"))(r)
	for _, row := range rows {
		r.must(sender.Send(row))
	}
	r.must(sender.Flush())
}

func (r *rig) awaitRows(rows int) (look schemas.Look) {
	r.Helper()
	r.await(fmt.Sprint("a look accounts for ", rows, " rows"), func() bool {
		look, _ = r.feed.Latest(r.ctx, "fleet")
		return look.LookID != "" && look.Input.Rows == rows
	})
	return look
}

func TestInstancesComeAndGo(t *testing.T) {
	r := newRig(t, "time: {window: 0.8}")
	rows := slices.Collect(simulate.Design{Subjects: 80, Points: 2, Visits: 5, Mean: "mu1", Amplitude: 1, Seed: 1}.Rows())
	slices.SortFunc(rows, func(a, b arrowio.Row) int { return int(1e9 * (a.Time - b.Time)) })
	var stops []func()
	sent := 0
	for part := range slices.Chunk(rows, 100) {
		ingest, stopIngest := r.start(NewIngest)
		aggregator, stopAggregator := r.start(NewAggregator)
		r.send(slices.Concat(part, part[90:])...)
		r.await("the newcomers are ready", func() bool { return ingest.Ready() == nil && aggregator.Ready() == nil })
		for _, stop := range stops {
			stop()
		}
		stops, sent = []func(){stopIngest, stopAggregator}, sent+110
		r.awaitRows(sent)
	}
	handedOver := r.awaitRows(sent)

	steady := &rig{T: t, ctx: r.ctx, config: configWith(t, "time: {window: 0.8}")}
	steady.config.Kafka = r.config.Kafka
	steady.config.Kafka.TopicPrefix = "steady"
	steady.feed = testkit.Must(feed.Connect(r.ctx, steady.config.Kafka, zap.NewNop()))(t)
	defer steady.feed.Close()
	steady.send(rows...)
	steady.start(NewIngest)
	steady.start(NewAggregator)
	want := steady.awaitRows(len(rows))
	if diff := cmp.Diff(want.Estimate, handedOver.Estimate); diff != "" || want.Visits == 0 || want.Visits == len(rows) {
		t.Errorf("%d visits, and without handovers %d (-want +got):\n%s", handedOver.Visits, want.Visits, diff)
	}
}

// Compaction keeps a key's last record, so that must be the newest.
func TestAStaleAlertStateIsWrittenOver(t *testing.T) {
	r := newRig(t, "alerts: {silence: 0}")
	topic := r.feed.Changelog("fleet")
	write := func(sequence int64) {
		message := testkit.Must(changelog.AlertsMessage(schemas.AlertState{Sequence: sequence}))(t)
		r.must(r.feed.Produce(r.ctx, topic, 0, []kafkaio.Message{message}))
	}
	lastIsNewer := func() (newer bool) {
		r.must(r.feed.Backwards(r.ctx, topic, 0, func(m kafkaio.Message) bool { return changelog.KindOf(m) == changelog.Alerts }, func(m kafkaio.Message) bool {
			newer = testkit.Must(changelog.Decode(m))(t).Alerts.Sequence > 10
			return false
		}))
		return newer
	}
	write(10)
	r.start(NewAggregator)
	r.await("the aggregator has saved its state", lastIsNewer)
	write(3)
	r.await("it has saved it again", lastIsNewer)
}

func TestProfilesOfAnotherLengthFailTheMonitor(t *testing.T) {
	r := newRig(t, "seed: 1")
	aggregator, _ := r.start(NewAggregator)
	r.awaitRows(0)
	other := *r
	other.config = configWith(t, "seed: 1")
	other.config.Kafka, other.config.Monitors[0].Profile.Points = r.config.Kafka, 3
	other.start(NewIngest)
	r.send(arrowio.Row{Subject: "a", Profile: []float64{1, 2, 3}})
	r.await("the aggregator says why it has stopped", func() bool {
		return strings.Contains(fmt.Sprint(aggregator.Ready()), "give all instances the same configuration")
	})
}

func TestAPanicIsAFailureOfItsTask(t *testing.T) {
	stage := testkit.Must(newStage("test", configWith(t, "seed: 1"), zap.NewNop(), nil))(t)
	ctx, cancel := context.WithCancel(t.Context())
	var reported []string
	stage.supervise(ctx, "fleet", "task", func(func()) error {
		reported = append(reported, stage.Ready().Error())
		if len(reported) == 1 {
			panic("out of range")
		}
		cancel()
		return nil
	})
	if len(reported) != 2 || !strings.Contains(reported[1], "task: internal error: out of range") {
		t.Errorf("readiness at each start: %q", reported)
	}
}
