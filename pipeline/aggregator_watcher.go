package pipeline

import (
	"context"
	"errors"
	"fmt"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/monitor/alerting"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
)

// republishAfter keeps a quiet monitor's look on the output topics, whose records expire.
const republishAfter = 24 * time.Hour

// watcher is an aggregator's work on one monitor. One goroutine for each partition merges the changelog
// into the replica. Another runs the ticks, and is the only one to use the fields from latest on.
type watcher struct {
	*aggregator
	name    string // of the monitor
	topic   string // its changelog
	monitor *look.Monitor
	// replica is nil until the first restore, and after a failure.
	replica *replica

	// latest is the newest look, and published says whether it is on the output topics as it now stands.
	latest    look.Result
	published bool
	stranded  strandedWarning
	rule      alerting.Rule
	// unjudged says that the rule's saved state may not have judged the latest look yet. It outlasts a
	// tick that fails, because the rule then goes back to that state.
	unjudged bool
	// reconciledAt is the tick at which the rule was last compared with the alerts topic. A restore clears it.
	reconciledAt time.Time
	// savedRule is the rule's state as this watcher last wrote it to the changelog.
	savedRule []byte
}

// run brings the replica up to date, and then ticks while it goes on following the changelog. It returns
// when the generation ends or something fails. Only in the first case is the replica kept for the next call.
func (w *watcher) run(generation context.Context, session *kafkaio.Session, ready func()) error {
	if w.replica == nil {
		w.replica = newReplica(w.rule.Monitor.Profile.Points)
	}
	defer func() {
		if generation.Err() == nil {
			w.replica = nil
		}
	}()
	group, ctx := errgroup.WithContext(generation)
	partitions := session.Partitions[w.topic]
	restored := make(chan struct{}, len(partitions))
	for _, partition := range partitions {
		group.Go(func() error {
			return catchPanic(func() error { return w.follow(ctx, partition, restored) })
		})
	}
	group.Go(func() error {
		for range partitions {
			select {
			case <-restored:
			case <-ctx.Done():
				return ctx.Err()
			}
		}
		ready()
		group.Go(func() error { return w.writeFillers(ctx) })
		return catchPanic(func() error { return w.runTicks(ctx, session) })
	})
	return group.Wait()
}

// follow merges one partition into the replica, from where that stopped. It sends on restored once, when
// it has reached the end that the partition had at the start.
func (w *watcher) follow(ctx context.Context, partition int, restored chan<- struct{}) error {
	topicID, err := w.feed.TopicID(ctx, w.topic, partition)
	if err != nil {
		return err
	}
	first, end, err := w.feed.Bounds(ctx, w.topic, partition)
	if err != nil {
		return err
	}
	bookmark := w.replica.begin(partition, topicID, first)
	from := w.replica.nextOffset(partition)
	w.metrics.lags.begin(w.name, partition, from)
	source := w.feed.Tail(changelogOf(w.feed, w.name, partition), from, bookmark)
	defer source.Close()
	for signalled := false; ; {
		batch, err := source.Next(ctx)
		if errors.Is(err, kafkaio.ErrReplaced) {
			w.log.Warn("the changelog was made anew, or truncated; reading it again", zap.String("topic", w.topic), zap.Int("partition", partition))
			return errRestoreAgain
		}
		if err == nil {
			err = w.replica.merge(partition, batch)
		}
		if err != nil {
			return fmt.Errorf("read %s partition %d: %w", w.topic, partition, err)
		}
		caughtUp := batch.Next >= end
		w.replica.reached(partition, source.Bookmark(), caughtUp)
		w.metrics.lags.observe(w.name, partition, batch)
		w.metrics.observeLastVisit(w.name, partition, w.replica.lastVisit(partition))
		if caughtUp && !signalled {
			restored <- struct{}{}
			signalled = true
		}
	}
}

func (w *watcher) runTicks(ctx context.Context, session *kafkaio.Session) error {
	// Another instance may have had the monitor meanwhile, so the look is published again.
	w.published = false
	w.restoreAlerts()
	return w.ticks(ctx, w, func(now time.Time) error { return w.tick(ctx, session, now) })
}

// tick is the main step of the aggregator. It reports on the monitor, and then removes the records that
// no longer matter. It removes them even if the report fails, so that an erasure still reaches the disk.
func (w *watcher) tick(ctx context.Context, session *kafkaio.Session, now time.Time) error {
	err := catchPanic(func() error { return w.report(ctx, session, now) })
	switch {
	case err == nil:
		return w.removeDeadRecords(ctx)
	case ctx.Err() != nil:
		return err
	default:
		// The failure also stops writeFillers, perhaps every time before it has written any.
		return errors.Join(err, w.removeDeadRecords(ctx), w.fillOnce(ctx, w.replica.tombstoneTimes()))
	}
}

// report takes a look if the data have changed, publishes what is new, and moves the alerts on.
func (w *watcher) report(ctx context.Context, session *kafkaio.Session, now time.Time) error {
	snapshot, tally := w.replica.snapshot(w.monitor)
	fresh := w.monitor.ID(snapshot, tally) != w.latest.LookID
	// A loss need not change a look's id, but it changes its warnings.
	if fresh || tally.Lost != w.latest.Input.Lost {
		if err := w.takeLook(ctx, snapshot, tally); err != nil {
			return err
		}
	}
	w.latest.Erasures = snapshot.Erasures
	if err := w.warnOfStranded(ctx); err != nil {
		return err
	}
	// Duplicates change the account of the input, and nothing else in a look.
	input := snapshot.Account(tally)
	if fresh || !w.published || input != w.latest.Input || now.Sub(w.latest.At) > republishAfter {
		w.latest.At, w.latest.Input = now, input
		if err := w.publishLook(ctx, session); err != nil {
			return err
		}
	}
	return w.stepAlerts(ctx, session, now, tally)
}

// takeLook makes a look at the snapshot the latest one.
func (w *watcher) takeLook(ctx context.Context, snapshot look.Snapshot, tally schemas.Tally) error {
	select {
	case w.lookSlots <- struct{}{}:
		defer func() { <-w.lookSlots }()
	case <-ctx.Done():
		return ctx.Err()
	}
	result, err := w.monitor.Take(snapshot, tally)
	if err != nil {
		return err
	}
	if result.Input.Lost != w.latest.Input.Lost {
		w.published = false
		if tally.Vanished > 0 {
			w.log.Error("rows are missing from the changelog, and looks count them as lost; ingest rebuilds what it can when it notices, or when it is restarted",
				zap.String("topic", w.topic), zap.Int("rows", tally.Vanished))
		}
	}
	if result.LookID != w.latest.LookID {
		w.unjudged = true
	}
	w.latest = result
	return nil
}

func (w *watcher) publishLook(ctx context.Context, session *kafkaio.Session) error {
	if err := w.confirmOwnership(ctx, session); err != nil {
		return err
	}
	if err := w.feed.PublishLook(ctx, w.latest.Look); err != nil {
		return err
	}
	w.published = true
	w.results.observeLook(w.latest.Look)
	w.log.Debug("look", zap.String("monitor", w.latest.Monitor), zap.String("id", w.latest.LookID),
		zap.Int("visits", w.latest.Visits), zap.Float64("seconds", w.latest.Seconds))
	return nil
}

// confirmOwnership fails if the group has gone on without this instance, which then must publish nothing
// more. It finds that out by committing what has been read, since the group refuses such an instance's commit.
func (w *watcher) confirmOwnership(ctx context.Context, session *kafkaio.Session) error {
	for _, partition := range session.Partitions[w.topic] {
		if err := session.Commit(ctx, w.topic, partition, w.replica.nextOffset(partition)); err != nil {
			return err
		}
	}
	return nil
}
