package pipeline

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/monitor/alerting"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
)

// republishAfter keeps a quiet monitor's look on the output topics, whose records expire.
const republishAfter = 24 * time.Hour

// watcher is an aggregator's work on one monitor.
type watcher struct {
	*aggregator
	monitor *look.Monitor
	topic   string
	replica *replica

	latest    look.Result
	published bool
	rule      alerting.Rule
	saved     []byte // the rule's state as last written
	stranded  strandedWarning
}

// watch restores a monitor, and then takes looks on a timer while its changelog is followed.
func (w *watcher) watch(session context.Context, member *kafkaio.Session, ready func()) (err error) {
	if w.replica == nil {
		w.replica = newReplica(w.rule.Monitor.Profile.Points)
	}
	defer func() {
		if session.Err() == nil {
			w.replica = nil // after a failure, trust nothing
		}
	}()
	group, ctx := errgroup.WithContext(session)
	partitions := member.Partitions[w.topic]
	restored := make(chan struct{}, len(partitions))
	for _, partition := range partitions {
		group.Go(func() error { return contain(func() error { return w.follow(ctx, partition, restored) }) })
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
		group.Go(func() error { return w.provokeCompaction(ctx) })
		return contain(func() error { return w.keepTime(ctx, member) })
	})
	return group.Wait()
}

// follow merges a partition, and signals once it has all that was there at the start.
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
	w.metrics.lags.begin(w.rule.Monitor.Name, partition, w.replica.position(partition))
	source := w.feed.Tail(changelogOf(w.feed, w.rule.Monitor.Name, partition), w.replica.position(partition), bookmark)
	defer source.Close()
	for {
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
		w.replica.reached(partition, source.Bookmark(), batch.Next >= end)
		w.metrics.observeLag(w.rule.Monitor.Name, partition, batch)
		w.metrics.observeLastVisit(w.rule.Monitor.Name, partition, w.replica.lastVisit(partition))
		if restored != nil && batch.Next >= end {
			restored <- struct{}{}
			restored = nil
		}
	}
}

func (w *watcher) keepTime(ctx context.Context, member *kafkaio.Session) error {
	if err := w.resume(ctx); err != nil {
		return err
	}
	return w.ticks(ctx, w, func(now time.Time) error { return w.tick(ctx, member, now) })
}

// resume picks up after a restore. Meanwhile another instance may have had the monitor.
func (w *watcher) resume(ctx context.Context) error {
	// If the changelog has lost the state of the alerts, the one in memory is the best there is.
	if stored, _ := w.replica.storedAlerts(); stored.Sequence > 0 || w.rule.State.Sequence == 0 {
		w.rule.State = stored
	}
	w.saved, w.published = nil, false
	if w.rule.State.Sequence > 0 {
		return nil
	}
	// If the changelog was deleted to be rebuilt, nothing else would resolve what was firing.
	board, err := w.feed.Board(ctx)
	w.rule.Adopt(slices.DeleteFunc(board.Firing(), func(alert schemas.Alert) bool { return alert.Monitor != w.rule.Monitor.Name }))
	return err
}

// tick takes a look if anything has changed, moves the alerts on, and removes dead records.
func (w *watcher) tick(ctx context.Context, member *kafkaio.Session, now time.Time) error {
	snapshot, tally := w.replica.snapshot(w.monitor)
	fresh := w.monitor.ID(snapshot, tally) != w.latest.LookID
	// A loss does not change a look's id, but it changes its warnings.
	if fresh || tally.Lost != w.latest.Input.Lost {
		if err := w.look(ctx, snapshot, tally); err != nil {
			return err
		}
	}
	if err := w.warnOfStranded(ctx); err != nil {
		return err
	}
	if input := snapshot.Account(tally); fresh || !w.published || input != w.latest.Input || now.Sub(w.latest.At) > republishAfter {
		w.latest.At, w.latest.Input = now, input
		if err := w.publish(ctx, member); err != nil {
			return err
		}
	}
	acceptances := w.replica.pendingAcceptances()
	for _, acceptance := range acceptances {
		w.rule.Accept(acceptance)
	}
	if err := w.alert(ctx, member, now, fresh, tally); err != nil {
		return err
	}
	w.replica.applied(acceptances)
	return w.removeDead(ctx)
}

func (w *watcher) removeDead(ctx context.Context) error {
	all, err := w.replica.tombstones()
	if err != nil {
		return err
	}
	for partition, tombstones := range all {
		if err := w.feed.Produce(ctx, w.topic, partition, tombstones); err != nil {
			return fmt.Errorf("remove dead records: %w", err)
		}
	}
	return nil
}

func (w *watcher) look(ctx context.Context, snapshot look.Snapshot, tally schemas.Tally) error {
	select {
	case w.turns <- struct{}{}:
		defer func() { <-w.turns }()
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
	w.latest = result
	return nil
}

// fence commits what has been read. The group refuses that of an instance that it has replaced,
// which then publishes nothing more.
func (w *watcher) fence(ctx context.Context, member *kafkaio.Session) error {
	for _, partition := range member.Partitions[w.topic] {
		if err := member.Commit(ctx, w.topic, partition, w.replica.position(partition)); err != nil {
			return err
		}
	}
	return nil
}

func (w *watcher) publish(ctx context.Context, member *kafkaio.Session) error {
	if err := w.fence(ctx, member); err != nil {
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

// alert stores an alert before publishing it, so that a crash repeats it under the same id
// rather than losing it or raising another.
func (w *watcher) alert(ctx context.Context, member *kafkaio.Session, now time.Time, fresh bool, tally schemas.Tally) error {
	state, monitor := &w.rule.State, w.rule.Monitor.Name
	alerts := w.rule.Step(now, w.latest, fresh, tally)
	state.Pending = append(slices.Clip(state.Pending), alerts...)
	w.results.observeWatches(monitor, state.Watches)
	if err := w.save(ctx, member); err != nil || len(state.Pending) == 0 {
		return err
	}
	if err := w.feed.PublishAlerts(ctx, monitor, state.Pending); err != nil {
		return err
	}
	for _, alert := range state.Pending {
		w.log.Warn("alert "+alert.State, zap.String("monitor", monitor), zap.String("cause", alert.Cause), zap.String("summary", alert.Summary))
	}
	state.Pending = nil
	return w.save(ctx, member)
}

// save writes the rule's state if it has changed, or if an instance that was paused wrote over it.
func (w *watcher) save(ctx context.Context, member *kafkaio.Session) error {
	message, err := changelog.AlertsMessage(w.rule.State)
	if _, stale := w.replica.storedAlerts(); err != nil || !stale && bytes.Equal(message.Value, w.saved) {
		return err
	}
	w.rule.State.Sequence++
	if message, err = changelog.AlertsMessage(w.rule.State); err != nil {
		return err
	}
	if err := w.fence(ctx, member); err != nil {
		return err
	}
	w.saved = message.Value
	return w.feed.Produce(ctx, w.topic, 0, []kafkaio.Message{message})
}
