package pipeline

import (
	"context"
	"errors"
	"fmt"
	"time"

	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
)

// commitEvery is the least time between two commits of a partition's offset to the group.
const commitEvery = 200 * time.Millisecond

// partitionWorker ingests one partition of a monitor's visits. It lasts for one attempt: after an error,
// or whenever the changelog must be read again, a new worker starts with an empty ledger.
type partitionWorker struct {
	*ingest
	monitor   string
	partition int
	// visits is the log that it reads, and changelog the one that it writes.
	visits, changelog kafkaio.Log

	ledger *ledger
	sink   *sink

	// committed is the offset that the group was last told of, at the time committedAt.
	committed   int64
	committedAt time.Time
}

func (in *ingest) newWorker(ctx context.Context, l *ledger) *partitionWorker {
	monitor := l.monitor.Name
	// Coefficient blocks are for other programs to read, so a monitor that has them always writes Arrow.
	compact := in.config.Kafka.ChangelogFormat == "compact" && l.blocks == nil
	return &partitionWorker{
		ingest: in, monitor: monitor, partition: l.partition, ledger: l,
		visits:    kafkaio.Log{Topic: in.feed.Visits(monitor), Partition: l.partition},
		changelog: changelogOf(in.feed, monitor, l.partition),
		sink:      &sink{ctx: ctx, feed: in.feed, monitor: monitor, partition: l.partition, counts: in.counts, log: in.log, compact: compact},
	}
}

// run restores the ledger from the changelog, and then ingests visits. It returns only with an error.
func (w *partitionWorker) run(ctx context.Context, ready func()) error {
	defer w.ledger.close()
	if err := w.awaitChangelog(ctx); err != nil {
		return err
	}
	detector, err := w.restore(ctx)
	if err != nil {
		return fmt.Errorf("restore from %s: %w", w.changelog.Topic, err)
	}
	w.counts.restores.WithLabelValues(w.monitor).Inc()
	if err := w.ledger.finishRestore(w.changelog.Topic); err != nil {
		return err
	}
	if err := w.amendCheckpoint(ctx, detector.first); err != nil {
		return err
	}
	// After a repair the partition is restored once more, and that worker reports it ready.
	if !w.ledger.needsRepair() {
		ready()
	}
	return w.followVisits(ctx, detector)
}

// followVisits is the main loop of ingest. It reads the visits from where the checkpoint says.
func (w *partitionWorker) followVisits(ctx context.Context, detector *lossDetector) error {
	l := w.ledger
	w.metrics.lags.begin(w.monitor, w.partition, l.nextOffset())
	source := w.feed.Tail(w.visits, l.nextOffset(), bookmarkOf(l.checkpoint))
	defer source.Close()
	for {
		w.lastCheckpoints.note(l)
		w.metrics.observeLastVisit(w.monitor, w.partition, l.checkpoint.LastVisit)
		batch, err := source.Next(ctx)
		switch {
		case errors.Is(err, kafkaio.ErrReplaced):
			return w.beginEpoch(ctx)
		case err != nil:
			return err
		case l.needsRepair():
			// A repair waits for the first fetch, which shows that the visits topic is still the
			// log that the missing records came from.
			return w.repair(ctx)
		}
		w.metrics.lags.observe(w.monitor, w.partition, batch)
		if err := detector.check(ctx, w.sink.written); err != nil {
			return err
		}
		if l.blocks != nil {
			l.blocks.placement.skipOwn(w.partition, detector.end)
		}
		if batch.Next == l.nextOffset() { // Nothing is new.
			w.sink.freeBuffers()
		} else if err := w.ingestBatch(source, batch); err != nil {
			return err
		}
		if err := w.commit(ctx, batch.Next); err != nil {
			return err
		}
	}
}

// ingestBatch writes the contributions and rejects of the source's last batch, and then the checkpoint.
func (w *partitionWorker) ingestBatch(source *kafkaio.Follower, batch kafkaio.Batch) error {
	l := w.ledger
	w.reportLostMessages(batch.Lost, "retention removed visits before they were read; send them again, and lengthen the topic's retention")
	w.reportLostMessages(batch.Gaps, "a repair or a compaction removed visits before they were read; send them again, and keep cleanup.policy=delete on the topic")
	l.clock.notBefore = source.NotBefore()
	l.apply(batch, w.sink)
	l.setBookmark(source.Bookmark())
	if l.clock.distrusted > 0 && time.Since(l.clock.reported) > time.Minute {
		w.logAbout(w.visits).Warn("messages are stamped ahead of their time, and those timestamps are not used; check the clocks of the senders, the brokers and this machine",
			zap.Int("messages", l.clock.distrusted))
		l.clock.distrusted, l.clock.reported = 0, time.Now()
	}
	return w.sink.writeCheckpoint(l.checkpoint)
}

// reportLostMessages tells the log and the metrics of messages that will never be read, if there are any.
// The count that looks report is a separate one, in the checkpoint.
func (w *partitionWorker) reportLostMessages(count int64, explanation string) {
	if count <= 0 {
		return
	}
	w.counts.lost.WithLabelValues(w.monitor).Add(float64(count))
	w.logAbout(w.visits).Error("DATA LOST: "+explanation, zap.Int64("messages", count))
}

// commit keeps the group's offset close to the checkpoint. Ingest does not resume from that offset. It
// serves the tools that show a group's lag, and the embedded broker's cleaner, which removes no visit past it.
func (w *partitionWorker) commit(ctx context.Context, next int64) error {
	session := w.session.Load()
	if next == w.committed || time.Since(w.committedAt) < commitEvery || session.Ended() {
		return nil
	}
	w.committedAt = time.Now()
	err := session.Commit(ctx, w.visits.Topic, w.partition, next)
	if err == nil {
		w.committed = next
	}
	if session.Ended() {
		return nil // The group is rebalancing. The offset is committed in the next session.
	}
	return err
}

// logAbout returns a logger whose lines name a topic and a partition.
func (w *partitionWorker) logAbout(log kafkaio.Log) *zap.Logger {
	return w.log.With(zap.String("topic", log.Topic), zap.Int("partition", log.Partition))
}
