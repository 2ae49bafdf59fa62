package pipeline

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/monitor/alerting"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/schemas"
)

// leaveOnlyState leaves the changelog as compaction does after a paused aggregator has written a stale state of the alerts.
func (r *rig) leaveOnlyState(stale schemas.AlertState) {
	topic := r.feed.Changelog("fleet")
	r.deleteBefore(topic, wholeLog)
	r.must(r.feed.Produce(r.ctx, topic, alertsPartition, []kafkaio.Message{testkit.Must(changelog.AlertsMessage(stale))(r)}))
}

// tickAt takes one tick, and returns the alerts that the topic then shows as firing.
func (r *rig) tickAt(w *watcher, now time.Time) []schemas.Alert {
	r.must(w.tick(r.ctx, &kafkaio.Session{}, now))
	return testkit.Must(r.feed.Board(r.ctx))(r).Firing()
}

// silenceAlert returns an alert of silence that began some minutes after firstMorning.
func silenceAlert(id, follows, state string, minutes int) schemas.Alert {
	return schemas.Alert{
		Version: schemas.AlertVersion, Stamp: schemas.Stamp{Monitor: "fleet"}, ID: id, Follows: follows, Cause: schemas.CauseSilence,
		State: state, Since: firstMorning.Add(time.Duration(minutes) * time.Minute),
	}
}

func TestAnAlertThatAStaleStateLacksIsResolved(t *testing.T) {
	r := newRig(t, "alerts: {silence: 1ms}")
	_, stop := r.start(NewAggregator)
	r.await("the silence is noticed", func() bool { return len(testkit.Must(r.feed.Board(r.ctx))(t).Firing()) == 1 })
	stop()
	r.leaveOnlyState(schemas.AlertState{Sequence: 1})

	r.config.Monitors[0].Alerts.Silence.Duration = time.Hour
	w, now := r.idleWatcher(), time.Now()
	if firing := r.tickAt(w, now); len(firing) != 1 {
		t.Fatalf("firing after one calm tick: %+v", firing)
	}
	r.tickAt(w, now)
	if firing := r.tickAt(w, now); len(firing) != 0 {
		t.Errorf("still firing: %+v", firing)
	}
}

func TestAStaleStateDoesNotHideAnAlertBehindOneThatWasResolved(t *testing.T) {
	r := newRig(t, "alerts: {silence: 1m}")
	resolved := silenceAlert("x", "", schemas.Resolved, 0)
	r.must(r.feed.PublishAlerts(r.ctx, "fleet", []schemas.Alert{resolved}))
	r.leaveOnlyState(schemas.AlertState{Sequence: 1, Began: firstMorning, Watches: []schemas.Watch{{Cause: resolved.Cause, Since: resolved.Since}}})
	if firing := r.tickAt(r.idleWatcher(), time.Now()); len(firing) != 1 {
		t.Errorf("firing: %+v; want a new alert of silence", firing)
	}
}

func TestAnUnknownAlertThatIsPublishedLateIsResolvedWithinADay(t *testing.T) {
	r := newRig(t, "alerts: {silence: 1m}")
	r.leaveOnlyState(schemas.AlertState{Sequence: 1, Began: firstMorning})
	w, now := r.idleWatcher(), time.Now()
	own := r.tickAt(w, now)
	r.must(r.feed.PublishAlerts(r.ctx, "fleet", []schemas.Alert{silenceAlert("late", "", schemas.Firing, 5)}))
	if firing := r.tickAt(w, now.Add(24*time.Hour)); len(firing) != 1 || !cmp.Equal(firing, own) {
		t.Errorf("firing: %+v; want %+v", firing, own)
	}
	resolvesLate := func(a schemas.Alert) bool { return a.ID == "late" && a.State == schemas.Resolved }
	if published := testkit.Must(w.publishedAlerts(r.ctx))(t); !slices.ContainsFunc(published, resolvesLate) {
		t.Errorf("published: %+v", published)
	}
}

func TestReconcile(t *testing.T) {
	type alerts = []schemas.Alert
	firing := func(id, follows string, minutes int) schemas.Alert {
		return silenceAlert(id, follows, schemas.Firing, minutes)
	}
	resolved := func(id, follows string, minutes int) schemas.Alert {
		return silenceAlert(id, follows, schemas.Resolved, minutes)
	}
	x, x2, y := firing("x", "", 1), firing("x2", "x", 2), firing("y", "", 3)
	for name, c := range map[string]struct {
		watched, pending, published alerts
		// want has the minutes at which the watch's alerts began, and then the ids that are newly resolved.
		want string
		// keeps says that the watch keeps its memory.
		keeps bool
	}{
		"in step":                          {watched: alerts{x, x2}, published: alerts{x, x2}, want: "[1 2] []", keeps: true},
		"a firing is pending":              {watched: alerts{x, x2}, pending: alerts{x2}, published: alerts{x}, want: "[1 2] []", keeps: true},
		"a resolution is pending":          {pending: alerts{resolved("x", "", 1)}, published: alerts{x}, want: "[] []", keeps: true},
		"a firing was repeated":            {published: alerts{x, resolved("x", "", 1), x}, want: "[] []", keeps: true},
		"the topic has lost an alert":      {watched: alerts{x, x2}, published: alerts{x}, want: "[1 2] []", keeps: true},
		"a clock was once far ahead":       {watched: alerts{x}, published: alerts{resolved("wild", "", 1e6), x}, want: "[1] []", keeps: true},
		"an old alert was left firing":     {published: alerts{x, resolved("y", "", 3)}, want: "[] [x]", keeps: true},
		"the state lacks an alert":         {published: alerts{x, x2}, want: "[1 2] []"},
		"the state lacks a further alert":  {watched: alerts{x}, published: alerts{x, x2}, want: "[1 2] []"},
		"the state lacks a resolution":     {watched: alerts{x}, published: alerts{x, resolved("x", "", 1)}, want: "[] []"},
		"both raised an alert":             {watched: alerts{x}, pending: alerts{x}, published: alerts{y}, want: "[3] [x]"},
		"both raised a further alert":      {watched: alerts{x, x2}, pending: alerts{x2}, published: alerts{x, firing("y2", "x", 4)}, want: "[1 4] [x2]"},
		"it follows one that was resolved": {watched: alerts{x, x2}, pending: alerts{x2}, published: alerts{resolved("x", "", 1)}, want: "[] [x2]"},
	} {
		rule := alerting.Rule{State: schemas.AlertState{Pending: c.pending}}
		rule.Adopt(c.watched)
		if len(c.watched) == 0 {
			rule.State.Watches = []schemas.Watch{{Cause: schemas.CauseSilence}}
		}
		rule.State.Watches[0].Removals = 7
		stamp := schemas.Stamp{Monitor: "fleet", At: firstMorning.Add(time.Hour)}
		reconcile(&rule, c.published, stamp)

		var minutes []float64
		for _, start := range firingStarts(rule.State, watchKey{cause: schemas.CauseSilence}) {
			minutes = append(minutes, time.UnixMicro(start).Sub(firstMorning).Minutes())
		}
		var ids []string
		for _, alert := range rule.State.Pending[len(c.pending):] {
			ids = append(ids, alert.ID)
		}
		kept := slices.ContainsFunc(rule.State.Watches, func(w schemas.Watch) bool { return w.Removals == 7 })
		if got := fmt.Sprint(minutes, ids); got != c.want || kept != c.keeps {
			t.Errorf("%s: %s, memory kept: %t; want %s, %t", name, got, kept, c.want, c.keeps)
		}
		if reconcile(&rule, c.published, stamp) {
			t.Errorf("%s: a second pass changes the state again", name)
		}
	}
}
