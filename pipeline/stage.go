// Package pipeline runs the two stages. Ingest turns a monitor's visits into a changelog of
// contributions, and the aggregator turns that into looks and alerts.
//
// Kafka is their only store and their only coordinator: run as many of each as the load needs.
package pipeline

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/retry"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

// Stage is an ingest or an aggregator.
type Stage struct {
	config  *config.Config
	log     *zap.Logger
	metrics stageMetrics
	health  health
	serve   func(ctx context.Context, f *feed.Feed, monitors []config.Monitor) error
}

func newStage(name string, c *config.Config, log *zap.Logger, registry prometheus.Registerer) (*Stage, error) {
	for _, m := range c.Monitors {
		if m.Profile.Points == 0 {
			return nil, config.Errorf("monitor %s: a stream needs profile.points, the number of values in a profile", m.Name)
		}
	}
	s := &Stage{config: c, log: log.Named(name), metrics: newStageMetrics(name, log.Named(name), registry)}
	for _, m := range c.Monitors {
		s.metrics.failures.WithLabelValues(m.Name)
	}
	s.health.set(groupTask, errStarting)
	return s, nil
}

// Run works until ctx ends, and then returns nil. It waits through broker outages. A monitor that
// fails is logged and tried again, while the others go on.
func (s *Stage) Run(ctx context.Context) error {
	err := s.run(ctx)
	if ctx.Err() != nil {
		return nil //nolint:nilerr // Whatever was under way when the signal came is done again after a restart.
	}
	return err
}

func (s *Stage) run(ctx context.Context) error {
	f, err := feed.Connect(ctx, s.config.Kafka, s.log)
	if err != nil {
		return err
	}
	defer f.Close()
	if err := f.EnsureOutputs(ctx); err != nil {
		return err
	}
	if err := refuseLossyTopics(ctx, f, f.OutputTopics(), s.log); err != nil {
		return err
	}
	var refused []error
	monitors := slices.DeleteFunc(slices.Clone(s.config.Monitors), func(m config.Monitor) bool {
		err := prepare(ctx, f, m, s.log)
		if err != nil {
			refused = append(refused, err)
			s.health.set(m.Name, err)
			s.metrics.failures.WithLabelValues(m.Name).Inc()
		}
		return err != nil
	})
	if len(monitors) == 0 {
		return errors.Join(refused...)
	}
	for _, err := range refused {
		s.log.Error("a monitor is left out until the next start", zap.Error(err))
	}
	stopAudits := s.auditEvery(ctx, auditPeriod, f, monitors)
	defer stopAudits()
	return s.serve(ctx, f, monitors)
}

// Ready returns nil once the stage has joined its group and restored all of its share, and
// otherwise what it is waiting for or what has failed.
func (s *Stage) Ready() error { return s.health.err() }

// supervise runs one task of a monitor until ctx ends, starting it again after a failure or a
// panic. The task calls ready when it has restored its state.
func (s *Stage) supervise(ctx context.Context, monitor, name string, task func(ready func()) error) {
	defer s.health.set(name, nil)
	if ctx.Err() != nil {
		return
	}
	backoff := retry.Backoff{First: time.Second, Longest: time.Minute}
	for range backoff.Attempts(ctx) {
		attempt := func() error { return task(func() { s.health.set(name, nil) }) }
		err := contain(attempt)
		for errors.Is(err, errRestoreAgain) && ctx.Err() == nil {
			s.health.set(name, errRestoring)
			err = contain(attempt)
		}
		if ctx.Err() != nil {
			return
		}
		s.health.set(name, err)
		s.metrics.failures.WithLabelValues(monitor).Inc()
		s.log.Error("monitor failed; the others go on", zap.String("task", name), zap.Duration("retry", backoff.Next()), zap.Error(err))
	}
}

// contain turns a panic into an error.
func contain(job func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error: %v\n%s", cause, debug.Stack())
		}
	}()
	return job()
}

// holdUntil marks the stage as a member of its group until a generation and its tasks have ended.
func (s *Stage) holdUntil(ctx context.Context, tasks *sync.WaitGroup) error {
	s.health.set(groupTask, nil)
	<-ctx.Done()
	s.health.set(groupTask, errStarting)
	tasks.Wait()
	s.metrics.lags.reset()
	s.metrics.lastVisit.Reset()
	return nil
}
