package pipeline

import (
	"context"
	"sync"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/monitor/alerting"
	"github.com/meanwatch/meanwatch/internal/monitor/notify"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/pipeline/look"
)

// concurrentLooks bounds the looks under way in one instance, and so their memory. Each uses all cores.
const concurrentLooks = 2

// aggregator is one instance of the second stage. It runs a watcher for each monitor that the group has
// given it, and takes part in the delivery of alerts.
type aggregator struct {
	*Stage
	feed     *feed.Feed
	results  lookMetrics
	monitors map[string]*look.Monitor
	notifier *notify.Notifier
	ticks    ticks
	// lookSlots holds one element for each look under way.
	lookSlots chan struct{}
	// watchers outlast a generation, so that a monitor which stays through a rebalance keeps its replica.
	watchers map[string]*watcher
}

// NewAggregator returns the stage that takes looks, publishes them and raises alerts.
// Instances share the work by monitor. The registry may be nil.
func NewAggregator(c *config.Config, log *zap.Logger, registry prometheus.Registerer) (*Stage, error) {
	return newAggregator(c, log, registry, wallTicks)
}

func newAggregator(c *config.Config, log *zap.Logger, registry prometheus.Registerer, clock ticks) (*Stage, error) {
	stage, err := newStage("aggregator", c, log, registry)
	if err != nil {
		return nil, err
	}
	a := &aggregator{
		Stage: stage, ticks: clock, results: newLookMetrics(registry), monitors: map[string]*look.Monitor{},
		lookSlots: make(chan struct{}, concurrentLooks), watchers: map[string]*watcher{},
	}
	for _, m := range c.Monitors {
		a.monitors[m.Name], err = look.New(m, c.Limits)
		if err != nil {
			return nil, err
		}
	}
	a.notifier, err = notify.New(c, stage.log, registry)
	if err != nil {
		return nil, err
	}
	stage.serve = a.serve
	return stage, nil
}

func (a *aggregator) serve(ctx context.Context, f *feed.Feed, monitors []config.Monitor) error {
	a.feed = f
	stopWatchingLag := a.metrics.lags.watch(ctx, f, f.Changelog)
	defer stopWatchingLag()
	notifying := startTask(ctx, func(ctx context.Context) { a.notifier.Run(ctx, f) })
	defer notifying.stop()
	return a.consume(ctx, monitors)
}

// consume takes part in the aggregators' consumer group until ctx ends.
func (a *aggregator) consume(ctx context.Context, monitors []config.Monitor) error {
	group := kafkaio.Group{ID: a.feed.Name("aggregator"), Together: true}
	for _, m := range monitors {
		group.Topics = append(group.Topics, a.feed.Changelog(m.Name))
	}
	return a.feed.Consume(ctx, group, func(ctx context.Context, session *kafkaio.Session) error {
		a.serveGeneration(ctx, session, monitors)
		return nil
	})
}

// serveGeneration runs a watcher for each monitor that the session has. When the generation ends, it
// waits for all of them to stop.
func (a *aggregator) serveGeneration(ctx context.Context, session *kafkaio.Session, monitors []config.Monitor) {
	var running sync.WaitGroup
	for _, m := range monitors {
		topic := a.feed.Changelog(m.Name)
		if len(session.Partitions[topic]) == 0 {
			delete(a.watchers, m.Name)
			a.results.forget(m.Name)
			continue
		}
		w := a.watchers[m.Name]
		if w == nil {
			w = &watcher{aggregator: a, name: m.Name, topic: topic, monitor: a.monitors[m.Name], rule: alerting.Rule{Monitor: m}}
			a.watchers[m.Name] = w
			a.log.Info("assigned", zap.String("monitor", m.Name))
		}
		a.health.set(m.Name, errRestoring)
		running.Go(func() {
			a.supervise(ctx, m.Name, m.Name, func(ready func()) error { return w.run(ctx, session, ready) })
		})
	}
	a.health.set(groupTask, nil)
	<-ctx.Done()
	a.health.set(groupTask, errNotJoined)
	running.Wait()
	a.metrics.lags.reset()
	a.metrics.lastVisit.Reset()
}
