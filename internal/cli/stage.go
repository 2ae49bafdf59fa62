package cli

import (
	"context"
	"slices"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/pipeline"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

// Ingest returns the ingest program.
func Ingest() *cobra.Command {
	return stageCommand("ingest", "Validate visits, and write contributions and rejects", pipeline.NewIngest)
}

// Aggregator returns the aggregator program.
func Aggregator() *cobra.Command {
	return stageCommand("aggregator", "Take looks, and publish estimates, tests and alerts", pipeline.NewAggregator)
}

// stageCommand returns a program that runs one stage against a cluster.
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
			hasKnownDensity := func(m config.Monitor) bool { return m.Estimate.KnownDensity() != nil }
			if name == "ingest" && !slices.ContainsFunc(c.Monitors, hasKnownDensity) {
				service.collector = timesHeapRule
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
