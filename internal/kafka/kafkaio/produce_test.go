package kafkaio

import (
	"errors"
	"math/rand/v2"
	"testing"

	"github.com/segmentio/kafka-go"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
)

func TestProduceRetriesInOrderWithAllAcks(t *testing.T) {
	r := newRig(t)
	careless := r.broker.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Produce}, Count: -1, When: func(request kmsg.Request) bool {
		return request.(*kmsg.ProduceRequest).Acks != -1
	}})
	r.refuse(kmsg.Produce, kerr.NotEnoughReplicas, 2)
	r.must(r.write("a", "b"))
	r.broker.ControlKey(int16(kmsg.Produce), func(kmsg.Request) (kmsg.Response, error, bool) {
		return nil, errors.New("hang up"), true
	})
	r.must(r.write("c"))
	r.refuse(kmsg.Fetch, kerr.NotLeaderForPartition, 2)
	r.expect("abc")
	if careless.Hits() != 0 {
		t.Error("a request did not ask for all acks")
	}
}

func TestPermanentRefusalsAreReturned(t *testing.T) {
	r := newRig(t)
	r.refuse(kmsg.Produce, kerr.TopicAuthorizationFailed, -1)
	r.refuse(kmsg.Fetch, kerr.TopicAuthorizationFailed, -1)
	reader := r.Read(topic, 0, First)
	defer reader.Close()
	_, readErr := reader.Next(r.ctx)
	for _, err := range []error{r.write("a"), readErr} {
		if !errors.Is(err, kafka.TopicAuthorizationFailed) {
			t.Errorf("got %v", err)
		}
	}
}

func TestPartitionForMatchesOtherClients(t *testing.T) {
	random := rand.NewChaCha8([32]byte{})
	java := kgo.StickyKeyPartitioner(nil).ForTopic(topic)
	for i := range 1000 {
		key, partitions := make([]byte, i%23), 1+i%97
		_, _ = random.Read(key)
		if got, want := PartitionFor(key, partitions), java.Partition(&kgo.Record{Key: key}, partitions); got != want {
			t.Fatalf("key %x goes to %d of %d, want %d", key, got, partitions, want)
		}
	}
}
