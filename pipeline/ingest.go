package pipeline

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

type ingest struct {
	*Stage
	feed    *feed.Feed
	counts  ingestMetrics
	written lastCheckpoints
	// session is the newest. The work on a partition can outlast it.
	session atomic.Pointer[kafkaio.Session]
}

// NewIngest returns the stage that validates visits and writes contributions and rejects.
// Instances share the work by partition. The registry may be nil.
func NewIngest(c *config.Config, log *zap.Logger, registry prometheus.Registerer) (*Stage, error) {
	stage, err := newStage("ingest", c, log, registry)
	if err != nil {
		return nil, err
	}
	stage.serve = (&ingest{Stage: stage, counts: newIngestMetrics(c.Monitors, registry)}).consume
	return stage, nil
}

func (in *ingest) consume(ctx context.Context, f *feed.Feed, monitors []config.Monitor) error {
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
		for _, share := range shares {
			share.keepOnly(session.Partitions[f.Visits(share.monitor.Name)])
		}
		in.session.Store(session)
		for _, share := range shares {
			share.acquire(session.Tenure, session.Partitions[f.Visits(share.monitor.Name)])
		}
		if !session.Interim {
			in.health.set(groupTask, nil)
		}
		<-ctx.Done()
		in.health.set(groupTask, errStarting)
		if session.Tenure.Err() != nil {
			releaseAll(shares)
		}
		return nil
	})
}

// follow restores one partition's ledger, and then ingests its visits.
func (in *ingest) follow(ctx context.Context, l *ledger, ready func()) error {
	monitor, f := l.monitor.Name, in.feed
	defer l.close()
	if err := in.awaitChangelog(ctx, monitor, l.partition); err != nil {
		return err
	}
	watch, err := in.restore(ctx, l)
	if err != nil {
		return fmt.Errorf("restore from %s: %w", f.Changelog(monitor), err)
	}
	in.counts.restores.WithLabelValues(monitor).Inc()
	if err := l.resume(f.Changelog(monitor)); err != nil {
		return err
	}
	sink := &sink{ctx: ctx, feed: f, monitor: monitor, partition: l.partition, counts: in.counts, log: in.log}
	if err := in.amendCheckpoint(ctx, l, watch, sink); err != nil {
		return err
	}
	ready()

	in.metrics.lags.begin(monitor, l.partition, l.offset())
	source := f.Tail(visitsOf(f, l), l.offset(), bookmarkOf(l.checkpoint))
	defer source.Close()
	for {
		in.written.note(l)
		in.metrics.observeLastVisit(monitor, l.partition, l.checkpoint.LastVisit)
		batch, err := source.Next(ctx)
		switch {
		case errors.Is(err, kafkaio.ErrReplaced):
			return in.beginEpoch(ctx, l, sink)
		case err != nil:
			return err
		case l.missing > 0 || l.checkpoint.Repairing > 0:
			// Only now is it known that the visits are those that the missing records came from.
			return in.repair(ctx, l, sink)
		}
		in.metrics.observeLag(monitor, l.partition, batch)
		if err := watch.check(ctx, sink.written); err != nil {
			return err
		}
		if batch.Next == l.offset() {
			sink.rest()
		} else if err := in.take(l, source, batch, sink); err != nil {
			return err
		}
		// The checkpoint is what a restart resumes from. The group's offset only shows the lag.
		if err := sink.commit(in.session.Load(), batch.Next); err != nil {
			return err
		}
	}
}

// take writes what the source's last batch gives, and then the checkpoint.
func (in *ingest) take(l *ledger, source *kafkaio.Follower, batch kafkaio.Batch, out *sink) error {
	if batch.Lost > 0 {
		in.counts.lost.WithLabelValues(l.monitor.Name).Add(float64(batch.Lost))
		in.log.Error("DATA LOST: retention removed visits before they were read; send them again, and lengthen the topic's retention",
			zap.String("topic", in.feed.Visits(l.monitor.Name)), zap.Int("partition", l.partition), zap.Int64("messages", batch.Lost))
	}
	if batch.Gaps > 0 {
		in.counts.lost.WithLabelValues(l.monitor.Name).Add(float64(batch.Gaps))
		in.log.Error("DATA LOST: a repair or a compaction removed visits before they were read; send them again, and keep cleanup.policy=delete on the topic",
			zap.String("topic", in.feed.Visits(l.monitor.Name)), zap.Int("partition", l.partition), zap.Int64("messages", batch.Gaps))
	}
	l.clock.notBefore = source.NotBefore()
	l.apply(batch, out)
	l.setBookmark(source.Bookmark())
	if l.clock.distrusted > 0 && time.Since(l.clock.reported) > time.Minute {
		in.log.Warn("messages are stamped ahead of their time, and those timestamps are not used; check the clocks of the senders, the brokers and this machine",
			zap.String("topic", in.feed.Visits(l.monitor.Name)), zap.Int("partition", l.partition), zap.Int("messages", l.clock.distrusted))
		l.clock.distrusted, l.clock.reported = 0, time.Now()
	}
	return out.finish(l.checkpoint)
}
