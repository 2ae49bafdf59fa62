package commands

import (
	"slices"
	"time"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/cli"
	"github.com/meanwatch/meanwatch/internal/kafka/broker"
	"github.com/meanwatch/meanwatch/internal/kafka/broker/cleaner"
	"github.com/meanwatch/meanwatch/pipeline"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

func runCommand() *cobra.Command {
	var flags cli.Flags
	var options broker.Options
	var limits cleaner.Limits
	var megabytes float64
	cmd := &cobra.Command{
		Use: "run", Short: "Run both stages, on the embedded broker unless given others", Args: cobra.NoArgs,
		Example: `  meanwatch run --config meanwatch.yaml
  meanwatch run --config meanwatch.yaml --brokers kafka-1:9092 --http 0.0.0.0:8080`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			c, err := flags.Config("")
			if err != nil {
				return err
			}
			if limits.Age <= 0 || !(megabytes >= 1 && megabytes <= 1e12) {
				return config.Errorf("--keep-for must be above 0 and --keep-mb from 1 to 1e12, and they are %s and %g", limits.Age, megabytes)
			}
			limits.Bytes = int64(megabytes * 1e6)
			log, err := flags.Logger(cmd)
			if err != nil {
				return err
			}
			service, err := cli.NewService(c, log, pipeline.NewIngest, pipeline.NewAggregator)
			if err != nil {
				return err
			}
			if len(c.Kafka.Brokers) == 0 {
				if c.Kafka.TLS != nil || c.Kafka.SASL != nil {
					return config.Errorf("the embedded broker has no TLS or SASL; give --brokers, or remove kafka.tls and kafka.sasl")
				}
				embedded, err := broker.Start(options, log)
				if err != nil {
					return err
				}
				defer embedded.Close()
				c.Kafka.Brokers = []string{embedded.Addr()}
				if options.DataDir != "" {
					folderCleaner, err := cleaner.New(cmd.Context(), embedded, c.Kafka, limits, time.Now(), log)
					if err != nil {
						return err
					}
					defer folderCleaner.Close()
					service.Add(folderCleaner.Run)
				}
				log.Info("started the embedded broker", zap.String("listen", embedded.Addr()), zap.String("data", options.DataDir))
			} else if slices.ContainsFunc([]string{"listen", "data-dir", "keep-for", "keep-mb"}, cmd.Flags().Changed) {
				log.Warn("--listen, --data-dir, --keep-for and --keep-mb are for the embedded broker, which does not start when brokers are given")
			}
			if err := serve(cmd, service, c, log); err != nil {
				return err
			}
			return service.Run(cmd.Context())
		},
	}
	flags.AddKafka(cmd, "info")
	addHTTP(cmd)
	cmd.Flags().StringVar(&options.Listen, "listen", cli.LocalBroker, "the embedded broker's `ADDR`")
	addDataDir(cmd, &options.DataDir)
	cmd.Flags().DurationVar(&limits.Age, "keep-for", cleaner.Defaults.Age, "how long the embedded broker keeps estimates, tests, rejects and the messages that ingest has read")
	cmd.Flags().Float64Var(&megabytes, "keep-mb", float64(cleaner.Defaults.Bytes)/1e6, "the `MB` that those may take together; beyond that the oldest go sooner")
	return cmd
}

func addDataDir(cmd *cobra.Command, dir *string) {
	cmd.Flags().StringVar(dir, "data-dir", "meanwatch-data", "the `DIR` that the embedded broker keeps its topics in")
}
