package pipeline_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"os/signal"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"github.com/meanwatch/meanwatch/pipeline"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

// This runs both stages in one process, against the configured brokers, until an interrupt.
func Example() {
	c, err := config.Load("meanwatch.yaml")
	if err != nil {
		log.Fatal(err)
	}
	ingest, err := pipeline.NewIngest(c, zap.NewNop(), nil)
	if err != nil {
		log.Fatal(err)
	}
	aggregator, err := pipeline.NewAggregator(c, zap.NewNop(), nil)
	if err != nil {
		log.Fatal(err)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	stages, ctx := errgroup.WithContext(ctx)
	stages.Go(func() error { return ingest.Run(ctx) })
	stages.Go(func() error { return aggregator.Run(ctx) })
	if err := stages.Wait(); err != nil {
		log.Print(err)
	}
}

// A stage touches Kafka only once it runs. Until it has joined its group, it is not ready.
func ExampleStage_Ready() {
	c, err := config.Parse([]byte("monitors: [{name: engines, profile: {points: 21}}]"))
	if err != nil {
		log.Fatal(err)
	}
	ingest, err := pipeline.NewIngest(c, zap.NewNop(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(ingest.Ready())
	// Output: consumer group: not joined
}
