package pipeline

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

func (r *rig) foreign(options ...kgo.Opt) *kgo.Client {
	client := testkit.Must(kgo.NewClient(append(options, kgo.SeedBrokers(r.config.Kafka.Brokers...))...))(r)
	r.Cleanup(client.Close)
	return client
}

func (r *rig) makeVisitsAnew() {
	request, topic := kmsg.NewPtrDeleteTopicsRequest(), r.feed.Visits("fleet")
	request.TopicNames, request.Topics = []string{topic}, []kmsg.DeleteTopicsRequestTopic{{Topic: &topic}}
	testkit.Must(request.RequestWith(r.ctx, r.foreign()))(r)
	r.must(r.feed.Ensure(r.ctx, kafkaio.Topic{Name: topic, Partitions: 4}))
}

// sendTimes writes a visit of subject a at each time to partition 0, a message each.
func (r *rig) sendTimes(sent time.Time, times ...float64) {
	for _, at := range times {
		value := testkit.Must(arrowio.AppendVisits(nil, []arrowio.Row{{Subject: "a", Time: at, Profile: []float64{1, 2}}}))(r)
		r.must(r.feed.Produce(r.ctx, r.feed.Visits("fleet"), 0, []kafkaio.Message{{Value: value, Time: sent}}))
	}
}

// recordOf returns the changelog's record of a message from sendTimes, with a visit at each time.
func recordOf(sent time.Time, offset int64, times ...float64) kafkaio.Message {
	c := sufficient.Contribution{Subject: "a", Origin: sufficient.Origin{Clock: sent.UnixMilli(), Offset: offset}}
	for row, at := range times {
		c.Changes = append(c.Changes, sufficient.Change{Row: int32(row), Time: at, Profile: []float64{1, 2}})
	}
	key := changelog.Key{Kind: changelog.Contribution, Offset: offset, Subject: "a"}
	return kafkaio.Message{Key: key.Append(nil), Value: arrowio.AppendContribution(nil, c, nil, 2)}
}

// storeUncounted leaves the topics as a release without counts does: three visits, one of them sent
// twice, and a compacted changelog that no longer has the repeat.
func (r *rig) storeUncounted() {
	sent := time.Now()
	r.sendTimes(sent, 1, 1, 2, 3)
	var records []kafkaio.Message
	for offset := int64(1); offset < 4; offset++ {
		records = append(records, recordOf(sent, offset, float64(offset)))
	}
	checkpoint := schemas.Checkpoint{Next: 4, Clock: sent.UnixMilli(), Tally: schemas.Tally{Rows: 4, Values: 8, LastVisit: sent}, Shape: schemas.Shape{Points: 2, Channels: 1}}
	records = append(records, testkit.Must(changelog.CheckpointMessage(checkpoint))(r))
	r.must(r.feed.Produce(r.ctx, r.feed.Changelog("fleet"), 0, records))
}

func TestAChangelogWithoutCountsOpensWholeThoughItsVisitsWereReplaced(t *testing.T) {
	r := newRig(t, "seed: 1")
	r.storeUncounted()
	r.makeVisitsAnew()
	r.sendTimes(time.Now(), 4, 5, 6, 7, 8, 9)
	for range 2 { // the second time from what the first has stored
		_, stopIngest := r.start(NewIngest)
		_, stopAggregator := r.start(NewAggregator)
		started := time.Now()
		r.await("a new look has all rows", func() bool { return r.awaitRows(10).At.After(started) })
		if got := r.awaitRows(10).Input; got != (schemas.Accounting{Rows: 10, Accepted: 9, Superseded: 1}) {
			t.Errorf("the account is %+v", got)
		}
		stopIngest()
		stopAggregator()
	}
}

func TestANewVisitsTopicIsToldByItsIDOrItsMessages(t *testing.T) {
	r := newRig(t, "seed: 1")
	r.start(NewAggregator)
	sent := time.Now().Add(-time.Hour) // The timestamps are all alike, and say nothing.
	r.sendTimes(sent, 1, 2, 3)
	_, stop := r.start(NewIngest)
	r.awaitRows(3)
	stop()

	// A copy, as a migration makes, is the same log.
	r.makeVisitsAnew()
	r.sendTimes(sent, 1, 2, 3, 4)
	_, stop = r.start(NewIngest)
	r.awaitRows(4)
	stop()

	r.makeVisitsAnew()
	r.sendTimes(sent, 5, 6, 7, 8)
	r.start(NewIngest)
	if look := r.awaitRows(8); look.Visits != 8 {
		t.Errorf("the look has %d visits, want 8", look.Visits)
	}
}

func TestAMessageTooLargeToInflateIsRejectedAsTruncated(t *testing.T) {
	r := newRig(t, "seed: 1")
	producer := r.foreign(kgo.ProducerBatchCompression(kgo.ZstdCompression()), kgo.ProducerBatchMaxBytes(80<<20))
	r.must(producer.ProduceSync(r.ctx, &kgo.Record{Topic: r.feed.Visits("fleet"), Value: make([]byte, 65<<20)}).FirstErr())
	r.start(NewIngest)
	var rejects []schemas.Reject
	r.await("it is rejected", func() bool {
		r.must(r.feed.Follow(r.ctx, feed.Rejects, feed.Following{Back: -1, Once: true}, func(m kafkaio.Message) (err error) {
			rejects, err = arrowio.Decode[schemas.Reject](m.Value)
			return err
		}))
		return len(rejects) > 0
	})
	if reject := rejects[0]; !reject.Truncated || reject.Code != "limit" {
		t.Errorf("truncated: %t, code %s: %s", reject.Truncated, reject.Code, reject.Reason)
	}
}

func TestAQuietPartitionWithTombstonesGetsFillers(t *testing.T) {
	r := newRig(t, "seed: 1")
	r.start(NewIngest)
	r.start(NewAggregator)
	r.send(arrowio.Row{Subject: "a", Profile: []float64{1, 2}})
	r.send(arrowio.Row{Subject: "a", Op: sufficient.Erase, Time: math.NaN()})
	r.await("a filler follows the tombstone", func() (found bool) {
		_, err := r.feed.Scan(r.ctx, r.feed.Changelog("fleet"), kafkaio.PartitionFor([]byte("a"), 4), kafkaio.First, func(batch kafkaio.Batch) error {
			found = found || slices.ContainsFunc(batch.Messages, func(m kafkaio.Message) bool { return slices.Equal(m.Key, changelog.Filler().Key) })
			return nil
		})
		r.must(err)
		return found
	})
}
