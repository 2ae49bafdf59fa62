package broker

import (
	"testing"

	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/meanwatch/meanwatch/internal/kafka/broker/store"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/testkit"
)

func TestDeletedRecordsStayDeletedAfterAKill(t *testing.T) {
	// Each partition has six messages. The offset -1 stands for the end, and one past the end is refused.
	asked, want := []int64{4, 6, -1, 7}, []int64{4, 6, 6, 0}
	dir := t.TempDir()
	b := started(t, Options{DataDir: dir})
	ctx, client := connect(t, b.Addr())
	testkit.Check(t, client.Ensure(ctx, kafkaio.Topic{Name: "log", Partitions: len(asked)}))
	topic := kmsg.DeleteRecordsRequestTopic{Topic: "log"}
	for partition, offset := range asked {
		testkit.Check(t, client.Produce(ctx, "log", partition, make([]kafkaio.Message, 6)))
		topic.Partitions = append(topic.Partitions, kmsg.DeleteRecordsRequestTopicPartition{Partition: int32(partition), Offset: offset})
	}
	client.Close()
	b.Close()

	address, kill := spawn(t, dir)
	request := kmsg.NewPtrDeleteRecordsRequest()
	request.Topics = []kmsg.DeleteRecordsRequestTopic{topic, {Topic: "unknown", Partitions: topic.Partitions}}
	testkit.Must(request.RequestWith(ctx, otherClient(t, address).SeedBrokers()[0]))(t)
	if err := store.Check(dir); err != nil {
		t.Errorf("a clean-up would refuse the folder: %v", err)
	}
	kill()

	ctx, client = connect(t, started(t, Options{DataDir: dir}).Addr())
	for partition := range asked {
		first, end, err := client.Bounds(ctx, "log", partition)
		if err != nil || first != want[partition] || end != 6 {
			t.Errorf("after a deletion up to %d the log goes from %d to %d, want %d to 6: %v", asked[partition], first, end, want[partition], err)
		}
	}
}
