package cluster_test

import (
	"bytes"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/segmentio/kafka-go"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
	"golang.org/x/sync/errgroup"

	"github.com/meanwatch/meanwatch/integration/cluster"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
)

func TestMessagesComeBackAsWritten(t *testing.T) {
	f := on(t, cluster.Shared(t), nil)
	now := time.UnixMilli(time.Now().UnixMilli())
	want := []kafkaio.Message{
		{Key: []byte("tombstone"), Time: now},
		{Key: []byte{}, Value: []byte{}, Offset: 1, Time: now.Add(-time.Hour)},
		{Value: []byte("no key"), Offset: 2, Time: now},
		{Value: bytes.Repeat([]byte("x"), kafkaio.MaxMessage), Offset: 3, Time: now},
	}
	for i := range 3000 {
		want = append(want, kafkaio.Message{Value: bytes.Repeat([]byte{byte(i)}, 1400), Offset: int64(len(want)), Time: now})
	}
	f.must(f.client.Produce(f.ctx, f.topic, 0, want))
	same := cmp.Comparer(func(a, b []byte) bool { return bytes.Equal(a, b) && (a == nil) == (b == nil) })
	for _, from := range []int{0, 2, 1234} {
		if !cmp.Equal(want[from:], f.read(0, int64(from)).Messages, same) {
			t.Errorf("messages from offset %d differ", from)
		}
	}
}

func TestTopicSizeLimit(t *testing.T) {
	f := on(t, cluster.Shared(t), map[string]string{"max.message.bytes": "2000000"})
	f.must(f.write(0, "a", strings.Repeat("b", 750_000), "c"))
	if err := f.write(0, strings.Repeat("d", 1_000_000)); !errors.Is(err, kafka.MessageSizeTooLarge) {
		t.Errorf("got %v, want the broker's refusal", err)
	}
	config, err := f.client.TopicConfig(f.ctx, f.topic)
	if err != nil || config["max.message.bytes"] != "2000000" || config["cleanup.policy"] != "delete" {
		t.Errorf("configuration %v, %v", config, err)
	}
}

func TestOnlyApacheStampsAppendTime(t *testing.T) {
	c := cluster.Shared(t)
	f := on(t, c, map[string]string{"message.timestamp.type": "LogAppendTime"})
	old := time.Unix(1e9, 0)
	f.must(f.client.Produce(f.ctx, f.topic, 0, []kafkaio.Message{{Time: old}, {Time: old.Add(time.Second)}}))
	for _, m := range f.read(0, kafkaio.First).Messages {
		if stamped := m.Time.After(old.Add(time.Hour)); stamped != c.Apache() {
			t.Errorf("time %v on Apache Kafka: %t", m.Time, c.Apache())
		}
	}
}

func TestCompressedBatches(t *testing.T) {
	f := on(t, cluster.Shared(t), nil)
	var want []string
	for _, codec := range []kgo.CompressionCodec{kgo.GzipCompression(), kgo.SnappyCompression(), kgo.Lz4Compression(), kgo.ZstdCompression()} {
		value := strings.Repeat(cluster.Name(), 1000)
		record := &kgo.Record{Value: []byte(value), Headers: []kgo.RecordHeader{{Key: "trace", Value: []byte("1")}}}
		f.must(f.foreign(kgo.ProducerBatchCompression(codec)).ProduceSync(f.ctx, record, kgo.StringRecord("end")).FirstErr())
		want = append(want, value, "end")
	}
	f.expect(f.read(0, kafkaio.First), want...)
}

func TestAbortedRecordsNeverShow(t *testing.T) {
	f := on(t, cluster.Shared(t), nil)
	a, b := f.foreign(kgo.TransactionalID(cluster.Name())), f.foreign(kgo.TransactionalID(cluster.Name()))
	send := func(producer *kgo.Client, value string) {
		f.must(producer.ProduceSync(f.ctx, kgo.StringRecord(value)).FirstErr())
	}
	f.must(errors.Join(a.BeginTransaction(), b.BeginTransaction()))
	send(a, "aborted")
	send(b, "committed")
	send(a, "aborted too")
	f.must(f.write(0, "plain"))
	f.must(b.EndTransaction(f.ctx, kgo.TryCommit))
	f.expect(f.read(0, kafkaio.First)) // The open transaction holds everything back.

	f.must(a.EndTransaction(f.ctx, kgo.TryAbort))
	for _, end := range []kgo.TransactionEndTry{kgo.TryCommit, kgo.TryAbort} {
		f.must(a.BeginTransaction())
		send(a, map[kgo.TransactionEndTry]string{kgo.TryCommit: "second try", kgo.TryAbort: "aborted last"}[end])
		f.must(a.EndTransaction(f.ctx, end))
	}
	const records, markers = 6, 4
	f.eventually("all markers are written", func() bool {
		_, end, err := f.client.Bounds(f.ctx, f.topic, 0)
		return err == nil && end == records+markers
	})
	f.expect(f.read(0, kafkaio.First), "committed", "plain", "second try")
	f.expect(f.read(0, 2), "plain", "second try")
	f.expect(f.read(0, 6), "second try")
	f.expect(f.read(0, 8))
}

func TestRemovedRecordsAreReportedAsLost(t *testing.T) {
	f := on(t, cluster.Shared(t), nil)
	f.must(f.write(0, "a", "b", "c", "d", "e"))
	request := kmsg.NewPtrDeleteRecordsRequest()
	request.Topics = []kmsg.DeleteRecordsRequestTopic{{Topic: f.topic, Partitions: []kmsg.DeleteRecordsRequestTopicPartition{{Offset: 3}}}}
	answer, err := request.RequestWith(f.ctx, f.foreign())
	f.must(err)
	f.must(kerr.ErrorForCode(answer.Topics[0].Partitions[0].ErrorCode))

	for from, lost := range map[int64]int64{kafkaio.First: 0, 1: 2, 3: 0} {
		b := f.read(0, from)
		f.expect(b, "d", "e")
		if b.Lost != lost {
			t.Errorf("from %d: lost %d, want %d", from, b.Lost, lost)
		}
	}
	if first, end, err := f.client.Bounds(f.ctx, f.topic, 0); first != 3 || end != 5 || err != nil {
		t.Errorf("bounds %d, %d, %v", first, end, err)
	}
}

func TestOffsetPastTheEnd(t *testing.T) {
	f := on(t, cluster.Shared(t), nil)
	r := f.client.Read(f.topic, 0, 7)
	defer r.Close()
	if _, err := r.Next(f.ctx); !errors.Is(err, kafkaio.ErrPastEnd) {
		t.Errorf("got %v", err)
	}
}

func TestCompactionLeavesGaps(t *testing.T) {
	c := cluster.Shared(t)
	if !c.Apache() {
		t.Skip("the embedded broker does not compact")
	}
	f := on(t, c, map[string]string{"cleanup.policy": "compact", "segment.ms": "100"})
	f.must(f.write(0, "old", "kept", "old"))
	// An idempotent producer's last batch outlives its records, as an empty batch.
	for range 2 {
		f.must(f.foreign().ProduceSync(f.ctx, kgo.KeyStringRecord("old", "old")).FirstErr())
	}
	f.must(f.write(0, "old"))
	f.eventually("the log is compacted", func() bool {
		f.must(f.write(0, "filler"))
		return f.read(0, 2).Messages[0].Offset == 5
	})
	b := f.read(0, 0)
	if got := b.Messages; got[0].Offset != 1 || string(got[0].Value) != "kept" || got[1].Offset != 5 || b.Lost != 0 {
		t.Errorf("read %+v", b)
	}
}

func TestEnsureRaces(t *testing.T) {
	f := on(t, cluster.Shared(t), nil)
	fresh := cluster.Name()
	if _, err := f.client.Partitions(f.ctx, fresh); !errors.Is(err, kafkaio.ErrNoTopic) {
		t.Fatalf("a missing topic gave %v", err)
	}
	var racers errgroup.Group
	for i := range 6 {
		racers.Go(func() error {
			return f.client.Ensure(f.ctx, kafkaio.Topic{Name: fresh, Partitions: 1 + i}, kafkaio.Topic{Name: f.topic, Partitions: 6})
		})
	}
	f.must(racers.Wait())
	for _, topic := range []string{fresh, f.topic} {
		if n, err := f.client.Partitions(f.ctx, topic); n != 6 || err != nil {
			t.Errorf("%d partitions, %v", n, err)
		}
	}
	if err := f.client.Ensure(f.ctx, kafkaio.Topic{Name: cluster.Name(), Replication: 2}); !errors.Is(err, kafka.InvalidReplicationFactor) {
		t.Errorf("two copies on one broker gave %v", err)
	}
}
