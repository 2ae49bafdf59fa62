package cli

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"regexp"
	"runtime/debug"
	"slices"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"github.com/spf13/cobra"
	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"github.com/meanwatch/meanwatch/pipeline"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

// NewStage makes a stage.
type NewStage func(*config.Config, *zap.Logger, prometheus.Registerer) (*pipeline.Stage, error)

// Ingest returns the ingest program.
func Ingest() *cobra.Command {
	return stageCommand("ingest", "Validate visits, and write contributions and rejects", pipeline.NewIngest)
}

// Aggregator returns the aggregator program.
func Aggregator() *cobra.Command {
	return stageCommand("aggregator", "Take looks, and publish estimates, tests and alerts", pipeline.NewAggregator)
}

func stageCommand(name, short string, newStage NewStage) *cobra.Command {
	var flags Flags
	var address string
	cmd := &cobra.Command{
		Use: name, Short: short, Args: cobra.NoArgs,
		Long:    short + ".\nRun as many as the load needs: they share the work, and take over from each other.",
		Example: "  " + name + " --config meanwatch.yaml --brokers kafka-1:9092,kafka-2:9092 --http 127.0.0.1:9464",
		RunE: func(cmd *cobra.Command, _ []string) error {
			c, err := flags.Config("")
			if err != nil {
				return err
			}
			if len(c.Kafka.Brokers) == 0 {
				return config.Errorf("give --brokers or set kafka.brokers; to try meanwatch without a cluster, use meanwatch run")
			}
			log, err := flags.Logger(cmd)
			if err != nil {
				return err
			}
			service, err := NewService(c, log, newStage)
			if err != nil {
				return err
			}
			// Ingest holds profiles only for the blocks of a known density.
			if name == "ingest" && !slices.ContainsFunc(c.Monitors, func(m config.Monitor) bool { return m.Estimate.KnownDensity() != nil }) {
				service.gcPercent = gcWithTimes
			}
			if address != "" {
				server, err := Listen(address, false)
				if err != nil {
					return err
				}
				log.Info("serving metrics and health", zap.String("url", server.URL()))
				service.Add(func(ctx context.Context) error { return server.Serve(ctx, service.Routes) })
			}
			return service.Run(cmd.Context())
		},
	}
	flags.AddKafka(cmd, "info")
	cmd.Flags().StringVar(&address, "http", "", "serve /metrics, /healthz and /readyz at `ADDR`; a bare :PORT is on loopback")
	return cmd
}

// A heap of profiles is large and has few pointers, so it is cheap to collect often. One of visit
// times alone is the reverse.
const gcWithProfiles, gcWithTimes = 60, 400

// Service is some stages, and whatever runs beside them.
type Service struct {
	// Routes has their metrics, health and readiness.
	Routes    *http.ServeMux
	gcPercent int
	tasks     []func(context.Context) error
}

// NewService makes stages.
func NewService(c *config.Config, log *zap.Logger, makers ...NewStage) (*Service, error) {
	registry := prometheus.NewRegistry()
	liveHeap := collectors.GoRuntimeMetricsRule{Matcher: regexp.MustCompile(`^/gc/heap/live:bytes$`)}
	registry.MustRegister(
		collectors.NewGoCollector(collectors.WithGoCollectorRuntimeMetrics(liveHeap)),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
	)
	s := &Service{Routes: http.NewServeMux(), gcPercent: gcWithProfiles}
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
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(s.gcPercent)
	}
	group, tasks := errgroup.WithContext(ctx)
	for _, task := range s.tasks {
		group.Go(func() error { return task(tasks) })
	}
	if err := group.Wait(); ctx.Err() == nil {
		return err
	}
	return nil
}
