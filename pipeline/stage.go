package pipeline

import (
	"context"
	"errors"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

// Stage is an ingest or an aggregator.
type Stage struct {
	config  *config.Config
	log     *zap.Logger
	metrics stageMetrics
	health  health
	// serve is the stage's own work. It is called once the topics of the given monitors are ready.
	serve func(ctx context.Context, f *feed.Feed, monitors []config.Monitor) error
}

func newStage(name string, c *config.Config, log *zap.Logger, registry prometheus.Registerer) (*Stage, error) {
	for _, m := range c.Monitors {
		if m.Profile.Points == 0 {
			return nil, config.Errorf("monitor %s: a stream needs profile.points, the number of values in a profile", m.Name)
		}
	}
	s := &Stage{config: c, log: log.Named(name), metrics: newStageMetrics(name, log.Named(name), registry)}
	for _, m := range c.Monitors {
		s.metrics.failures.WithLabelValues(m.Name) // The counter starts at zero, so that its first rise is seen.
	}
	s.health.set(groupTask, errNotJoined)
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
	monitors, refusals := s.prepareMonitors(ctx, f)
	if len(monitors) == 0 {
		return errors.Join(refusals...)
	}
	for _, err := range refusals {
		s.log.Error("a monitor is left out until the next start", zap.Error(err))
	}
	stopAudits := s.auditEvery(ctx, auditPeriod, f, monitors)
	defer stopAudits()
	return s.serve(ctx, f, monitors)
}

// prepareMonitors returns the monitors whose topics are fit for use, and why each of the others is not.
func (s *Stage) prepareMonitors(ctx context.Context, f *feed.Feed) (usable []config.Monitor, refusals []error) {
	for _, m := range s.config.Monitors {
		if err := prepare(ctx, f, m, s.log); err != nil {
			refusals = append(refusals, err)
			s.health.set(m.Name, err)
			s.metrics.failures.WithLabelValues(m.Name).Inc()
			continue
		}
		usable = append(usable, m)
	}
	return usable, refusals
}

// Ready returns nil once the stage has joined its group and restored all of its share, and
// otherwise what it is waiting for or what has failed.
func (s *Stage) Ready() error { return s.health.err() }
