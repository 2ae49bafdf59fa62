package pipeline

import (
	"context"
	"sync/atomic"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

// ingest is one instance of the first stage. It has a monitorShare for each monitor, and each of
// those runs a partitionWorker for every partition that the group has given this instance.
type ingest struct {
	*Stage
	feed            *feed.Feed
	counts          ingestMetrics
	lastCheckpoints lastCheckpoints
	// session is that of the group's newest generation. A worker can outlast the session that it was started in.
	session atomic.Pointer[kafkaio.Session]
}

// NewIngest returns the stage that validates visits and writes contributions and rejects.
// Instances share the work by partition. The registry may be nil.
func NewIngest(c *config.Config, log *zap.Logger, registry prometheus.Registerer) (*Stage, error) {
	stage, err := newStage("ingest", c, log, registry)
	if err != nil {
		return nil, err
	}
	in := &ingest{Stage: stage, counts: newIngestMetrics(c.Monitors, registry)}
	stage.serve = in.serve
	return stage, nil
}

// serve takes part in the ingests' consumer group until ctx ends.
func (in *ingest) serve(ctx context.Context, f *feed.Feed, monitors []config.Monitor) error {
	in.feed = f
	stopWatchingLag := in.metrics.lags.watch(ctx, f, f.Visits)
	defer stopWatchingLag()
	group := kafkaio.Group{ID: f.Name("ingest"), Cooperative: true}
	var shares []*monitorShare
	for _, m := range monitors {
		group.Topics = append(group.Topics, f.Visits(m.Name))
		shares = append(shares, newMonitorShare(in, m))
	}
	defer releaseAll(shares)
	return f.Consume(ctx, group, func(ctx context.Context, session *kafkaio.Session) error {
		in.serveGeneration(ctx, session, shares)
		return nil
	})
}
