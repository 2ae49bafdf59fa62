package dashboard

import (
	"errors"
	"slices"
	"testing"

	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/output/dashboard/sample"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/schemas"
)

func TestWaitsForTopicsAndThenFollows(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.startDashboard()
	r.await(waiting)
	if _, err := r.feed.Partitions(t.Context(), r.feed.Topic(feed.Estimates)); !errors.Is(err, kafkaio.ErrNoTopic) {
		t.Fatalf("the dashboard made a topic: %v", err)
	}
	r.publish(sample.Look("m", 1, 3))
	r.await(live)
	for _, output := range feed.Outputs {
		testkit.Check(t, r.feed.Publish(t.Context(), output, "m", []kafkaio.Message{{Key: []byte("m"), Value: []byte("junk")}}))
	}
	r.publish(sample.Look("m", 2, 65536))
	reject := testkit.Must(feed.RejectMessage(schemas.Reject{Monitor: "m", At: sample.At(3), Reason: "too short"}))(t)
	testkit.Check(t, r.feed.Publish(t.Context(), feed.Rejects, "m", []kafkaio.Message{reject}))
	eventually(t, "what follows the junk", func() bool {
		d := r.detail("m")
		return d.Visits == 3 && len(d.History) == 2 && len(d.Rejects) == 1 && r.overview().Skipped == len(feed.Outputs)
	})
	if d := r.detail("m"); d.Look.Points != 65536 || len(d.Look.Estimate.Mean[0]) != 1024 || !slices.Contains(d.Shown, 32768) {
		t.Errorf("showing %d of %d points, or not the peak", len(d.Look.Estimate.Mean[0]), d.Look.Points)
	}
}

func TestFindsWhatLiesFarBack(t *testing.T) {
	t.Parallel()
	const looks = keptLooks + 60
	r := newRig(t)
	r.publish(sample.Look("quiet", 0, 3))
	testkit.Check(t, r.feed.PublishAlerts(t.Context(), "quiet", []schemas.Alert{alertAt("quiet", "old", schemas.Firing, 0)}))
	// Junk among records that are too old to matter shows whether they are decoded.
	testkit.Check(t, r.feed.Publish(t.Context(), feed.Estimates, "busy", []kafkaio.Message{{Key: []byte("busy"), Value: []byte("junk"), Time: sample.At(0)}}))
	for n := range looks {
		testkit.Check(t, r.feed.PublishLook(t.Context(), sample.Look("busy", n, 3)))
		state := []string{schemas.Firing, schemas.Resolved}[n%2]
		testkit.Check(t, r.feed.PublishAlerts(t.Context(), "busy", []schemas.Alert{alertAt("busy", sample.At(n/2).String(), state, n)}))
	}
	r.publish(sample.Look("busy", 100, 3)) // from an instance that was paused
	r.startDashboard()
	r.await(live)
	if quiet := r.detail("quiet"); quiet.State != alerting || quiet.Look == nil || len(quiet.Look.Tests) != 1 {
		t.Errorf("the quiet monitor is %+v", quiet)
	}
	if busy := r.detail("busy"); busy.State != schemas.Departed || busy.Visits != looks || len(busy.History) != keptLooks {
		t.Errorf("the busy monitor is %+v, with %d looks", busy.heading, len(busy.History))
	}
	if skipped := r.overview().Skipped; skipped != 0 {
		t.Errorf("%d superseded records were decoded", skipped)
	}
}

func TestStartsBeforeTheBroker(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.stopBroker()
	r.startDashboard()
	r.await(unreachable)
	r.startBroker(r.kafka.Brokers[0])
	r.publish(sample.Look("m", 1, 3))
	eventually(t, "the look", func() bool { return r.detail("m").Look != nil })
}

func TestOutlivesTheBrokerAndItsTopics(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.publish(sample.Look("lost", 1, 3), sample.Look("lost", 2, 3))
	r.startDashboard()
	r.await(live)
	r.stopBroker()
	r.await(unreachable)
	if r.detail("lost").Visits != 3 {
		t.Error("the last look is not served during the outage")
	}
	r.startBroker(r.kafka.Brokers[0])
	r.publish(sample.Look("new", 3, 3))
	eventually(t, "only the new topics' monitor", func() bool {
		o := r.overview()
		return o.Kafka.State == live && len(o.Monitors) == 1 && o.Monitors[0].Name == "new"
	})
}
