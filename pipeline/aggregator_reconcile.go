package pipeline

// This file brings the state of the alerts into line with the alerts topic.
//
// The state can be older than the topic. An aggregator that was paused can write a stale one, which compaction then
// keeps in place of its successor's, and the changelog can be deleted. An alert that the state lacks would never be
// resolved, and one that it wrongly has as firing would keep a new one from being raised.

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/monitor/alerting"
	"github.com/meanwatch/meanwatch/schemas"
)

// reconcileEvery is how often the topic is read again, in case a paused aggregator has published since the restore.
const reconcileEvery = 24 * time.Hour

// reconcileAlerts compares the rule's state with the alerts topic, if that is due.
func (w *watcher) reconcileAlerts(ctx context.Context, now time.Time) error {
	if now.Sub(w.reconciledAt) < reconcileEvery {
		return nil
	}
	published, err := w.publishedAlerts(ctx)
	if err != nil {
		return fmt.Errorf("read the published alerts: %w", err)
	}
	w.reconciledAt = now
	if reconcile(&w.rule, published, schemas.Stamp{Monitor: w.name, LookID: w.latest.LookID, At: now}) {
		w.log.Warn("the state of the alerts was missing or stale, and has been corrected from the alerts topic", zap.String("monitor", w.name))
	}
	return nil
}

// publishedAlerts returns the monitor's records on the alerts topic. It skips those that it cannot read.
func (w *watcher) publishedAlerts(ctx context.Context) (alerts []schemas.Alert, err error) {
	err = w.feed.Follow(ctx, feed.Alerts, feed.Following{Back: -1, Once: true}, func(message kafkaio.Message) error {
		if feed.MonitorOf(message) != w.name {
			return nil
		}
		if alert, err := feed.DecodeAlert(message.Value); err == nil {
			alerts = append(alerts, alert)
		}
		return nil
	})
	return alerts, err
}

// reconcile corrects a rule's state by the published alerts, and reports whether it changed anything. Afterwards,
// each alert that is firing on the topic either belongs to a watch, or has a pending resolution with the stamp.
//
// A watch that disagrees with the topic is replaced by one that has the topic's alerts. It loses its memory, which
// describes other alerts.
func reconcile(rule *alerting.Rule, published []schemas.Alert, stamp schemas.Stamp) (changed bool) {
	state := &rule.State
	// The pending alerts are about to be published, so they count as if they had been.
	histories := historiesOf(slices.Concat(published, state.Pending))
	for _, key := range slices.SortedFunc(maps.Keys(histories), watchKey.compare) {
		history := histories[key]
		current, watched := history.current(stamp.At), firingStarts(*state, key)
		// If the topic lacks one of the watch's alerts, it has lost records, and the watch knows better.
		topicIsWhole := !slices.ContainsFunc(watched, history.lacks)
		if topicIsWhole && !slices.EqualFunc(current, watched, beganAt) {
			state.Watches = slices.DeleteFunc(slices.Clone(state.Watches), key.matches)
			rule.Adopt(current)
			watched, changed = firingStarts(*state, key), true
		}
		for _, alert := range history {
			if alert.State == schemas.Firing && !slices.Contains(watched, alert.Since.UnixMicro()) {
				state.Pending = append(slices.Clip(state.Pending), resolutionOf(alert, stamp))
				changed = true
			}
		}
	}
	return changed
}

// resolutionOf returns the record that resolves an alert which no watch has.
func resolutionOf(alert schemas.Alert, stamp schemas.Stamp) schemas.Alert {
	return schemas.Alert{
		Version: schemas.AlertVersion, ID: alert.ID, Follows: alert.Follows, Stamp: stamp, Cause: alert.Cause, Test: alert.Test,
		State: schemas.Resolved, Since: alert.Since, Summary: "closed because the stored state of the alerts had lost it; this does not mean that its cause has ended",
	}
}

// watchKey says which watch an alert belongs to.
type watchKey struct{ cause, test string }

func (k watchKey) compare(other watchKey) int {
	return cmp.Or(cmp.Compare(k.cause, other.cause), cmp.Compare(k.test, other.test))
}

func (k watchKey) matches(w schemas.Watch) bool { return w.Cause == k.cause && w.Test == k.test }

// firingStarts returns when each of a watch's firing alerts began, the oldest first. The times are in Unix
// microseconds, and identify the alerts within the watch.
func firingStarts(state schemas.AlertState, key watchKey) (starts []int64) {
	i := slices.IndexFunc(state.Watches, key.matches)
	if i < 0 || state.Watches[i].Since.IsZero() {
		return nil
	}
	starts = append(starts, state.Watches[i].Since.UnixMicro())
	for _, since := range state.Watches[i].Followers {
		starts = append(starts, since.UnixMicro())
	}
	return starts
}

func beganAt(alert schemas.Alert, start int64) bool { return alert.Since.UnixMicro() == start }

// alertHistory has one record for each alert of a watch, the oldest first. That is its resolution, if it has one.
type alertHistory []schemas.Alert

// historiesOf sorts records into the histories of their watches. It reorders its argument.
func historiesOf(records []schemas.Alert) map[watchKey]alertHistory {
	slices.SortStableFunc(records, func(a, b schemas.Alert) int { return a.Since.Compare(b.Since) })
	histories := map[watchKey]alertHistory{}
	for _, alert := range records {
		key := watchKey{alert.Cause, alert.Test}
		history := histories[key]
		switch last := len(history) - 1; {
		case last < 0 || !beganAt(history[last], alert.Since.UnixMicro()):
			histories[key] = append(history, alert)
		case alert.State == schemas.Resolved:
			history[last] = alert
		}
	}
	return histories
}

func (h alertHistory) lacks(start int64) bool {
	return !slices.ContainsFunc(h, func(alert schemas.Alert) bool { return beganAt(alert, start) })
}

// current returns the alerts that the watch should have as firing: the newest that follows no other, the newest that
// follows that one, and so on, as long as they are firing. As on a [feed.Board], a newer alert replaces an older one.
func (h alertHistory) current(now time.Time) (chain []schemas.Alert) {
	for _, alert := range h {
		if alert.State == schemas.Resolved && alert.Since.After(now) {
			continue // It was raised by a clock that was ahead, and must not replace the alerts that came after it.
		}
		followed := slices.IndexFunc(chain, func(a schemas.Alert) bool { return a.ID == alert.Follows })
		if alert.Follows != "" && followed < 0 {
			continue
		}
		chain = chain[:followed+1]
		if alert.State == schemas.Firing {
			chain = append(chain, alert)
		}
	}
	return chain
}
