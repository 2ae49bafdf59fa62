package cli

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"regexp"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"github.com/meanwatch/meanwatch/pipeline"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

// NewStage makes a stage.
type NewStage func(*config.Config, *zap.Logger, prometheus.Registerer) (*pipeline.Stage, error)

// Service is a long-running program: some stages, and the tasks that run beside them.
type Service struct {
	// Routes serves the stages' metrics, health and readiness. A caller may add to it.
	Routes    *http.ServeMux
	collector collectorRule
	tasks     []func(context.Context) error
}

// NewService returns a service with a stage from each of the makers. There may be none.
func NewService(c *config.Config, log *zap.Logger, makers ...NewStage) (*Service, error) {
	registry := prometheus.NewRegistry()
	liveHeap := collectors.GoRuntimeMetricsRule{Matcher: regexp.MustCompile(`^/gc/heap/live:bytes$`)}
	registry.MustRegister(
		collectors.NewGoCollector(collectors.WithGoCollectorRuntimeMetrics(liveHeap)),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
		buildInfo(),
	)
	s := &Service{Routes: http.NewServeMux(), collector: profileHeapRule}
	var stages []*pipeline.Stage
	for _, newStage := range makers {
		stage, err := newStage(c, log, registry)
		if err != nil {
			return nil, err
		}
		stages = append(stages, stage)
		s.Add(stage.Run)
	}
	s.Routes.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	s.Routes.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	s.Routes.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) {
		var problems error
		for _, stage := range stages {
			problems = errors.Join(problems, stage.Ready())
		}
		if problems != nil {
			http.Error(w, problems.Error(), http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ready")
	})
	return s, nil
}

// Add adds a task, which must end when its context does.
func (s *Service) Add(task func(context.Context) error) { s.tasks = append(s.tasks, task) }

// Run runs all tasks until ctx ends or one fails.
func (s *Service) Run(ctx context.Context) error {
	steerCollector(ctx, s.collector)
	group, tasks := errgroup.WithContext(ctx)
	for _, task := range s.tasks {
		group.Go(func() error { return task(tasks) })
	}
	err := group.Wait()
	if ctx.Err() != nil {
		return nil //nolint:nilerr // The end of ctx is the normal way to stop.
	}
	return err
}
