package pipeline

// This file stores and publishes a monitor's alerts. Package alerting decides when they fire and resolve.

import (
	"bytes"
	"context"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/schemas"
)

// alertsPartition is the partition of the changelog that holds the state of the alerts, and acceptances.
const alertsPartition = 0

// restoreAlerts gives the rule its state after a restore. A state that was never saved has sequence zero.
func (w *watcher) restoreAlerts() {
	// The stored state wins, because another instance may have had the monitor. But if the changelog
	// has lost it, the one in memory is the best there is.
	stored, _ := w.replica.storedAlerts()
	if stored.Sequence > 0 || w.rule.State.Sequence == 0 {
		w.rule.State = stored
	}
	w.savedRule = nil
	w.reconciledAt = time.Time{}
}

// stepAlerts applies the acceptances that have come, moves the rule on by one tick, and publishes the
// alerts that this gives.
func (w *watcher) stepAlerts(ctx context.Context, session *kafkaio.Session, now time.Time, tally schemas.Tally) error {
	if err := w.reconcileAlerts(ctx, now); err != nil {
		return err
	}
	acceptances := w.replica.pendingAcceptances()
	for _, acceptance := range acceptances {
		w.rule.Accept(acceptance)
	}
	alerts := w.rule.Step(now, w.latest, w.unjudged, tally)
	state := &w.rule.State
	// The slice is clipped because the replica's copy of the state may share its array.
	state.Pending = append(slices.Clip(state.Pending), alerts...)
	w.results.observeWatches(w.name, state.Watches)

	// An alert is saved as pending before it is published. So after a crash it is published again under
	// the same id, and is neither lost nor raised a second time.
	if err := w.saveAlerts(ctx, session); err != nil {
		w.unjudged = true // The step may have judged a look that the rule had put off during a load.
		return err
	}
	w.unjudged = false
	if err := w.publishPending(ctx, session); err != nil {
		return err
	}
	w.replica.retireAcceptances(acceptances)
	return nil
}

// publishPending writes the pending alerts to the alerts topic, and then saves the state without them.
func (w *watcher) publishPending(ctx context.Context, session *kafkaio.Session) error {
	state := &w.rule.State
	if len(state.Pending) == 0 {
		return nil
	}
	// This shows that they were saved before any successor restored its state, so it knows of them and will
	// resolve them. The check before the save does not show that, since this instance may have paused after it.
	if err := w.confirmOwnership(ctx, session); err != nil {
		return err
	}
	if err := w.feed.PublishAlerts(ctx, w.name, state.Pending); err != nil {
		return err
	}
	for _, alert := range state.Pending {
		w.log.Warn("alert "+alert.State, zap.String("monitor", w.name), zap.String("cause", alert.Cause), zap.String("summary", alert.Summary))
	}
	state.Pending = nil
	return w.saveAlerts(ctx, session)
}

// saveAlerts writes the rule's state to the changelog under the next sequence number. It does so only if
// the state has changed, or if an instance that was paused has since written its own over it.
func (w *watcher) saveAlerts(ctx context.Context, session *kafkaio.Session) error {
	current, err := changelog.AlertsMessage(w.rule.State)
	if err != nil {
		return err
	}
	_, overwritten := w.replica.storedAlerts()
	if !overwritten && bytes.Equal(current.Value, w.savedRule) {
		return nil
	}
	w.rule.State.Sequence++
	message, err := changelog.AlertsMessage(w.rule.State)
	if err != nil {
		return err
	}
	if err := w.confirmOwnership(ctx, session); err != nil {
		return err
	}
	w.savedRule = message.Value
	return w.feed.Produce(ctx, w.topic, alertsPartition, []kafkaio.Message{message})
}
