package pipeline

import (
	"context"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/study/simulate"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

// idleWatcher starts an aggregator, and returns its watcher once that is restored. The watcher follows
// the changelog, but leaves its ticks to the test.
func (r *rig) idleWatcher() *watcher {
	restored := make(chan *watcher, 1)
	r.start(func(c *config.Config, log *zap.Logger, registry prometheus.Registerer) (*Stage, error) {
		return newAggregator(c, log, registry, func(ctx context.Context, w *watcher, _ func(time.Time) error) error {
			restored <- w
			<-ctx.Done()
			return ctx.Err()
		})
	})
	r.await("the watcher is restored", func() bool { return len(restored) > 0 })
	return <-restored
}

// With so few draws no path is ever removed, so only the rule for fresh looks can fire.
func TestALookThatARebalanceInterruptsIsStillJudged(t *testing.T) {
	r := newRig(t, "tests: [{hypothesis: constant, draws: 99}], alerts: {per: 1h, false_alarm: 0.005, silence: 0}")
	r.start(NewIngest)
	w, session, now := r.idleWatcher(), &kafkaio.Session{}, time.Now()
	r.must(w.tick(r.ctx, session, now))
	rows := slices.Collect(simulate.Design{Subjects: 200, Points: 2, Visits: 5, Mean: "zero", Seed: 1}.Rows())
	for _, row := range rows {
		row.Profile[0] += 100 * row.Time
	}
	r.send(rows...)
	r.await("the visits are merged", func() bool { return rowsMerged(w.replica) == len(rows) })

	// The generation ends between the start of the look and its end.
	generation, end := context.WithCancel(r.ctx)
	w.lookSlots = make(chan struct{})
	go func() {
		<-w.lookSlots
		end()
		w.lookSlots <- struct{}{}
	}()
	if err := w.tick(generation, session, now.Add(30*time.Minute)); err == nil {
		t.Fatal("the tick outlasted its generation")
	}

	w.restoreAlerts()
	r.must(w.tick(r.ctx, session, now.Add(31*time.Minute)))
	if firing := testkit.Must(r.feed.Board(r.ctx))(t).Firing(); len(firing) != 1 || firing[0].Cause != schemas.CauseDeparture {
		t.Errorf("firing: %+v; want a departure, as the look says: %s", firing, w.latest.Tests[0].Reason)
	}
}

func TestAnErasureReachesTheChangelogThoughNoLookCanBePublished(t *testing.T) {
	r := newRig(t, "seed: 1")
	r.setTopicConfig(r.feed.Topic(feed.Tests), "max.message.bytes", "100")
	r.start(NewIngest)
	r.sendTimes(time.Now(), 1)
	erasure := testkit.Must(arrowio.AppendVisits(nil, []arrowio.Row{{Subject: "a", Op: sufficient.Erase, Time: math.NaN()}}))(t)
	r.must(r.feed.Produce(r.ctx, r.feed.Visits("fleet"), 0, []kafkaio.Message{{Value: erasure}}))
	w := r.idleWatcher()
	r.await("the erasure is merged", func() bool { return rowsMerged(w.replica) == 2 })

	tickWrites := func(key changelog.Key) {
		if err := w.tick(r.ctx, &kafkaio.Session{}, time.Now()); err == nil {
			t.Fatal("the look was published")
		}
		if !slices.ContainsFunc(r.records(), func(record changelog.Record) bool { return record.Tombstone && record.Key == key }) {
			t.Fatalf("%s has no tombstone", key.Append(nil))
		}
	}
	tickWrites(changelog.Key{Kind: changelog.Contribution, Subject: "a"})
	r.await("the tombstone is read back", func() bool { return len(w.replica.tombstoneTimes()) > 0 })
	tickWrites(testkit.Must(changelog.Decode(changelog.Filler()))(t).Key)
}

// endedSession returns a session of a member that had the changelog, and that its group no longer has.
func (r *rig) endedSession() (ended *kafkaio.Session) {
	ctx, leave := context.WithCancel(r.ctx)
	defer leave()
	group := kafkaio.Group{ID: "ended", Topics: []string{r.feed.Changelog("fleet")}, Together: true}
	r.must(r.feed.Consume(ctx, group, func(_ context.Context, session *kafkaio.Session) error {
		ended = session
		leave()
		return nil
	}))
	return ended
}

func TestAnAlertThatWasSavedAfterAHandoverIsNotPublished(t *testing.T) {
	r := newRig(t, "seed: 1")
	w := r.idleWatcher()
	w.rule.State.Pending = []schemas.Alert{{
		Version: schemas.AlertVersion, Stamp: schemas.Stamp{Monitor: "fleet"}, ID: "x", Cause: schemas.CauseSilence, State: schemas.Firing, Since: time.Now(),
	}}
	err := w.publishPending(r.ctx, r.endedSession())
	if published := testkit.Must(r.feed.Board(r.ctx))(t); err == nil || len(published) > 0 {
		t.Errorf("error: %v; published: %+v", err, published)
	}
}

func TestASecondAlertStateUnderOneSequenceIsStale(t *testing.T) {
	r := newReplica(2)
	for _, id := range []string{"successor", "paused"} {
		message := testkit.Must(changelog.AlertsMessage(schemas.AlertState{Sequence: 7, Pending: []schemas.Alert{{ID: id}}}))(t)
		testkit.Check(t, r.merge(alertsPartition, kafkaio.Batch{Messages: []kafkaio.Message{message}}))
	}
	if state, overwritten := r.storedAlerts(); !overwritten || state.Pending[0].ID != "successor" {
		t.Errorf("the state is that of the %s; overwritten: %t", state.Pending[0].ID, overwritten)
	}
}
