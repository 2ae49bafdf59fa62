package pipeline

import (
	"context"
	"errors"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/testkit"
)

// While a placement reads old records it misses new ones, and lets wrong coefficient blocks through.
func TestAPlacementNeedNotReadItsOwnRecordsAfterARebalance(t *testing.T) {
	r := newRig(t, "time: {domain: [0, 10]}, estimate: {density: uniform}")
	in := &ingest{Stage: testkit.Must(newStage("ingest", r.config, zap.NewNop(), nil))(t), feed: r.feed, counts: newIngestMetrics(nil, nil)}
	share := newMonitorShare(in, r.config.Monitors[0])
	defer share.keepOnly(nil)
	finished := errors.New("the test has finished")
	group := kafkaio.Group{ID: "ingest", Topics: []string{r.feed.Visits("fleet")}}
	err := r.feed.Consume(r.ctx, group, func(_ context.Context, session *kafkaio.Session) error {
		in.session.Store(session)
		share.acquire(session.Tenure, []int{0})
		<-share.placement.settled
		r.sendTimes(time.Now(), 1, 2, 3)
		r.await("the placement has passed the three contributions", func() bool { return share.placement.position(0) > 3 })

		// The partition moves away, and another instance's records in it must not be skipped.
		share.acquire(session.Tenure, []int{1})
		passed := share.placement.position(0)
		share.placement.skipOwn(0, passed+100)
		if position := share.placement.position(0); position >= passed+100 {
			t.Errorf("it has skipped to offset %d of a partition that it no longer owns", position)
		}
		return finished
	})
	if !errors.Is(err, finished) {
		t.Fatal(err)
	}
}
