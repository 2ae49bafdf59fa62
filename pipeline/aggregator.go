package pipeline

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"github.com/meanwatch/meanwatch/internal/alerting"
	"github.com/meanwatch/meanwatch/internal/feed"
	"github.com/meanwatch/meanwatch/internal/kafkaio"
	"github.com/meanwatch/meanwatch/internal/notify"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/pipeline/look"
)

type aggregator struct {
	*Stage
	feed     *feed.Feed
	results  lookMetrics
	monitors map[string]*look.Monitor
	notifier *notify.Notifier
	// turns bounds the looks under way, and so their memory. Each uses all cores.
	turns chan struct{}
}

// NewAggregator returns the stage that takes looks, publishes them and raises alerts.
// Instances share the work by monitor. The registry may be nil.
func NewAggregator(c *config.Config, log *zap.Logger, registry prometheus.Registerer) (*Stage, error) {
	stage, err := newStage("aggregator", c, log, registry)
	if err != nil {
		return nil, err
	}
	a := &aggregator{Stage: stage, results: newLookMetrics(registry), monitors: map[string]*look.Monitor{}, turns: make(chan struct{}, 2)}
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

// watch restores a monitor, and then takes looks on a timer while its changelog is followed.
func (w *watcher) watch(session context.Context, member *kafkaio.Session, ready func()) (err error) {
	if w.replica == nil {
		w.replica = newReplica(w.rule.Monitor.Profile.Points)
	}
	defer func() {
		if session.Err() == nil {
			w.replica = nil // after a failure, trust nothing
		}
	}()
	group, ctx := errgroup.WithContext(session)
	partitions := member.Partitions[w.topic]
	restored := make(chan struct{}, len(partitions))
	for _, partition := range partitions {
		group.Go(func() error { return contain(func() error { return w.follow(ctx, partition, restored) }) })
	}
	group.Go(func() error {
		for range partitions {
			select {
			case <-restored:
			case <-ctx.Done():
				return ctx.Err()
			}
		}
		ready()
		return contain(func() error { return w.keepTime(ctx, member) })
	})
	return group.Wait()
}

// follow merges a partition, and signals once it has all that was there at the start.
func (w *watcher) follow(ctx context.Context, partition int, restored chan<- struct{}) error {
	_, end, err := w.feed.Bounds(ctx, w.topic, partition)
	if err != nil {
		return err
	}
	source := w.feed.Read(w.topic, partition, w.replica.position(partition))
	defer source.Close()
	for {
		batch, err := source.Next(ctx)
		if err == nil {
			err = w.replica.merge(partition, batch)
		}
		if err != nil {
			return fmt.Errorf("read %s partition %d: %w", w.topic, partition, err)
		}
		w.metrics.observeLag(w.rule.Monitor.Name, partition, batch)
		if restored != nil && batch.Next >= end {
			restored <- struct{}{}
			restored = nil
		}
	}
}

func (w *watcher) keepTime(ctx context.Context, member *kafkaio.Session) error {
	if err := w.resume(ctx); err != nil {
		return err
	}
	ticker := time.NewTicker(w.rule.Monitor.Every.Duration)
	defer ticker.Stop()
	for {
		if err := w.tick(ctx, member); err != nil {
			return err
		}
		select {
		case <-ticker.C:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}
