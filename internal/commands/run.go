package commands

import (
	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/broker"
	"github.com/meanwatch/meanwatch/internal/cli"
	"github.com/meanwatch/meanwatch/pipeline"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

func run() *cobra.Command {
	var flags cli.Flags
	var embedded broker.Options
	cmd := &cobra.Command{
		Use: "run", Short: "Run both stages, on the embedded broker unless given others", Args: cobra.NoArgs,
		Example: `  meanwatch run --config meanwatch.yaml
  meanwatch run --config meanwatch.yaml --brokers kafka-1:9092 --http 0.0.0.0:8080`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			c, err := flags.Config("")
			if err != nil {
				return err
			}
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
				own, err := broker.Start(embedded, log)
				if err != nil {
					return err
				}
				defer own.Close()
				c.Kafka.Brokers = []string{own.Addr()}
				log.Info("started the embedded broker", zap.String("listen", own.Addr()), zap.String("data", embedded.DataDir))
			} else if cmd.Flags().Changed("listen") || cmd.Flags().Changed("data-dir") {
				log.Warn("--listen and --data-dir are for the embedded broker, which does not start when brokers are given")
			}
			if err := serve(cmd, service, c, log); err != nil {
				return err
			}
			return service.Run(cmd.Context())
		},
	}
	flags.AddKafka(cmd, "info")
	addHTTP(cmd)
	cmd.Flags().StringVar(&embedded.Listen, "listen", cli.LocalBroker, "the embedded broker's `ADDR`")
	cmd.Flags().StringVar(&embedded.DataDir, "data-dir", "meanwatch-data", "the `DIR` that the embedded broker keeps its topics in")
	return cmd
}
