package commands

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/meanwatch/meanwatch/internal/cli"
	"github.com/meanwatch/meanwatch/internal/kafka/broker"
	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/internal/study/simulate"
	"github.com/meanwatch/meanwatch/pipeline"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/schemas"
)

const (
	demoMonitor = "bearings"
	// demoFaulty is how many of the bearings get the fault.
	demoFaulty = 30
)

var demoConfig = fmt.Sprintf(`
monitors:
  - name: %s
    every: 1s
    profile: {range: [0, 940], points: %d, unit: mm/s, labels: [%s]}
    estimate: {band: 0.95}
    tests: [{hypothesis: unchanged, cycle: 7d, tolerance: 0.02}]
`, demoMonitor, simulate.BearingPoints, strings.Join(simulate.BearingLabels(), ", "))

func demoCommand() *cobra.Command {
	var flags cli.Flags
	var once bool
	cmd := &cobra.Command{
		Use: "demo", Short: "Watch a simulated fleet develop a fault, with nothing to set up", Args: cobra.NoArgs,
		Long:    "Stream a simulated fleet of bearings through an embedded broker and both stages. Nothing is written to disk.",
		Example: "  meanwatch demo\n  meanwatch demo --once",
		RunE:    func(cmd *cobra.Command, _ []string) error { return runDemo(cmd, &flags, once) },
	}
	flags.AddLog(cmd, "error")
	addHTTP(cmd)
	cmd.Flags().BoolVar(&once, "once", false, "end with a summary when the alert has fired")
	return cmd
}

// runDemo runs a broker in memory, both stages, the dashboard and the simulated fleet in one process.
func runDemo(cmd *cobra.Command, flags *cli.Flags, once bool) error {
	log, err := flags.Logger(cmd)
	if err != nil {
		return err
	}
	c, err := config.Parse([]byte(demoConfig))
	if err != nil {
		return err
	}
	embedded, err := broker.Start(broker.Options{}, log)
	if err != nil {
		return err
	}
	defer embedded.Close()
	c.Kafka.Brokers = []string{embedded.Addr()}
	f, err := flags.Connect(cmd, c)
	if err != nil {
		return err
	}
	defer f.Close()
	service, err := cli.NewService(c, log, pipeline.NewIngest, pipeline.NewAggregator)
	if err != nil {
		return err
	}
	say(cmd, "%d bearings send vibration spectra through a Kafka broker at %s, ten days to the second.", simulate.BearingUnits, embedded.Addr())
	start := simulate.BearingStart(time.Now())
	say(cmd, "They run slower at weekends, which is normal. On day %d, %s, bearings 1 to %d get a fault at 620 Hz.",
		simulate.BearingOnset, start.AddDate(0, 0, simulate.BearingOnset).Format("2 January"), demoFaulty)
	if err := serve(cmd, service, c, log); err != nil {
		return err
	}
	ctx, finish := context.WithCancel(cmd.Context())
	defer finish()
	service.Add(func(ctx context.Context) error { return streamBearings(ctx, cmd, f, start) })
	service.Add(func(ctx context.Context) error {
		err := narrate(ctx, cmd, f, once)
		if err == nil {
			finish()
		}
		return err
	})
	return service.Run(ctx)
}

// streamBearings sends the fleet's visits, ten days of them in a second.
func streamBearings(ctx context.Context, cmd *cobra.Command, f *feed.Feed, start time.Time) error {
	sender, err := f.Sender(ctx, demoMonitor)
	if err != nil {
		return err
	}
	fleet := simulate.NewBearings(start, demoFaulty, 1)
	pace := time.NewTicker(100 * time.Millisecond)
	defer pace.Stop()
	for day := range simulate.BearingDays {
		for _, row := range fleet.Day(day) {
			if err := sender.Send(row); err != nil {
				return err
			}
		}
		if err := sender.Flush(); err != nil {
			return err
		}
		<-pace.C
	}
	say(cmd, "The simulation is over. The broker and the dashboard stay up until you press Ctrl-C.")
	return nil
}

// narrate prints each look and alert. With once it ends, after a summary, at the first alert.
func narrate(ctx context.Context, cmd *cobra.Command, f *feed.Feed, once bool) error {
	if err := f.EnsureOutputs(ctx); err != nil {
		return err
	}
	out := cmd.OutOrStdout()
	done := errors.New("done") // This error only ends the following.
	var next int64             // the offset of the first alert that has not been printed
	err := f.Follow(ctx, feed.Estimates, feed.Following{Back: -1}, func(kafkaio.Message) error {
		look, err := f.Latest(ctx, demoMonitor)
		if err != nil || look.Visits == 0 {
			return err
		}
		days := (look.Domain[1] - look.Domain[0]) / (24 * 60 * 60)
		fmt.Fprintf(out, "day %3.0f  %13s  %s\n", days, display.Count(look.Visits, "visit"), display.Test(look.Tests[0]))
		fired := false
		next, err = f.Scan(ctx, f.Topic(feed.Alerts), 0, next, func(batch kafkaio.Batch) error {
			for _, message := range batch.Messages {
				alert, err := feed.DecodeAlert(message.Value)
				if err != nil {
					return err
				}
				fmt.Fprintln(out, display.Alert(alert))
				fired = fired || alert.State == schemas.Firing
			}
			return nil
		})
		if err == nil && once && fired {
			fmt.Fprintln(out)
			return cmp.Or(display.Look(out, look), done)
		}
		return err
	})
	if errors.Is(err, done) {
		return nil
	}
	return err
}
