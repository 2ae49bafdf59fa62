package commands

import (
	"context"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/cli"
	"github.com/meanwatch/meanwatch/internal/output/dashboard"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

func addHTTP(cmd *cobra.Command) {
	cmd.Flags().String("http", "127.0.0.1:8080", "serve the dashboard, metrics and health at `ADDR`, or off; a bare :PORT is on loopback")
}

// serve adds the dashboard and the HTTP server that --http asks for. If the default port is taken, a free one is used.
func serve(cmd *cobra.Command, service *cli.Service, c *config.Config, log *zap.Logger) error {
	flag := cmd.Flags().Lookup("http")
	if flag.Value.String() == "off" || flag.Value.String() == "" {
		return nil
	}
	server, err := cli.Listen(flag.Value.String(), !flag.Changed)
	if err != nil {
		return err
	}
	board := dashboard.New(c.Kafka, c.Monitors, log)
	board.Register(service.Routes)
	service.Add(board.Run)
	say(cmd, "Dashboard: %s", server.URL())
	service.Add(func(ctx context.Context) error { return server.Serve(ctx, service.Routes) })
	return nil
}
