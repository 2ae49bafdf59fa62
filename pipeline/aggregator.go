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

type aggregator struct {
	*Stage
	feed     *feed.Feed
	results  lookMetrics
	monitors map[string]*look.Monitor
	notifier *notify.Notifier
	ticks    ticks
	// turns bounds the looks under way, and so their memory. Each uses all cores.
	turns chan struct{}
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
	a := &aggregator{Stage: stage, ticks: clock, results: newLookMetrics(registry), monitors: map[string]*look.Monitor{}, turns: make(chan struct{}, 2)}
	for _, m := range c.Monitors {
		if a.monitors[m.Name], err = look.New(m, c.Limits); err != nil {
			return nil, err
		}
	}
	if a.notifier, err = notify.New(c, stage.log, registry); err != nil {
		return nil, err
	}
	stage.serve = a.serve
	return stage, nil
}

func (a *aggregator) serve(ctx context.Context, f *feed.Feed, monitors []config.Monitor) error {
	a.feed = f
	stopWatchingLag := a.metrics.lags.watch(ctx, f, f.Changelog)
	defer stopWatchingLag()
	var notifying sync.WaitGroup
	defer notifying.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	notifying.Go(func() { a.notifier.Run(ctx, f) })
	return a.consume(ctx, monitors)
}

func (a *aggregator) consume(ctx context.Context, monitors []config.Monitor) error {
	group := kafkaio.Group{ID: a.feed.Name("aggregator"), Together: true}
	for _, m := range monitors {
		group.Topics = append(group.Topics, a.feed.Changelog(m.Name))
	}
	// A monitor that stays through a rebalance goes on from where it was.
	watchers := map[string]*watcher{}
	return a.feed.Consume(ctx, group, func(ctx context.Context, session *kafkaio.Session) error {
		var tasks sync.WaitGroup
		for _, m := range monitors {
			if len(session.Partitions[a.feed.Changelog(m.Name)]) == 0 {
				delete(watchers, m.Name)
				a.results.forget(m.Name)
				continue
			}
			if watchers[m.Name] == nil {
				watchers[m.Name] = &watcher{aggregator: a, monitor: a.monitors[m.Name], rule: alerting.Rule{Monitor: m}, topic: a.feed.Changelog(m.Name)}
				a.log.Info("assigned", zap.String("monitor", m.Name))
			}
			w := watchers[m.Name]
			a.health.set(m.Name, errRestoring)
			tasks.Go(func() {
				a.supervise(ctx, m.Name, m.Name, func(ready func()) error { return w.watch(ctx, session, ready) })
			})
		}
		return a.holdUntil(ctx, &tasks)
	})
}
