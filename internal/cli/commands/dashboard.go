package commands

import (
	"github.com/spf13/cobra"

	"github.com/meanwatch/meanwatch/internal/cli"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

func dashboardCommand() *cobra.Command {
	var flags cli.Flags
	cmd := &cobra.Command{
		Use: "dashboard", Short: "Serve the dashboard from the output topics", Args: cobra.NoArgs,
		Long: "Serve the dashboard of every monitor that has published. It only reads the output topics,\n" +
			"and waits for them and for the brokers if need be.",
		Example: `  meanwatch dashboard --brokers kafka-1:9092
  meanwatch dashboard --config meanwatch.yaml --http 0.0.0.0:8080`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if address := cmd.Flags().Lookup("http").Value.String(); address == "off" || address == "" {
				return config.Errorf("the dashboard needs an address: give --http HOST:PORT")
			}
			c, err := flags.Config(anyMonitor)
			if err != nil {
				return err
			}
			if flags.ConfigPath == "" {
				c.Monitors = nil
			}
			cli.DefaultBrokers(c)
			if err := checkSecrets(&config.Config{Kafka: c.Kafka}); err != nil {
				return err
			}
			log, err := flags.Logger(cmd)
			if err != nil {
				return err
			}
			service, err := cli.NewService(c, log)
			if err != nil {
				return err
			}
			if err := serve(cmd, service, c, log); err != nil {
				return err
			}
			return service.Run(cmd.Context())
		},
	}
	flags.AddKafka(cmd, "info")
	addHTTP(cmd)
	cmd.Flags().Lookup("http").Usage = "serve at `ADDR`; a bare :PORT is on loopback"
	return cmd
}
