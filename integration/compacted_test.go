//go:build slow

package integration

import (
	"fmt"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/meanwatch/meanwatch/integration/cluster"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/testkit"
)

// Mending the setting does not bring the visits back, and a stage without DescribeConfigs never sees it.
func TestVisitsThatCompactionRemovedAreLost(t *testing.T) {
	t.Parallel()
	brokers := cluster.Shared(t).Brokers()
	if !cluster.Shared(t).Apache() { // The embedded broker does not compact visits.
		compacting := kfake.MustCluster(kfake.NumBrokers(1), kfake.GroupMinSessionTimeout(time.Second),
			kfake.BrokerConfigs(map[string]string{"log.cleaner.backoff.ms": "100"}))
		t.Cleanup(compacting.Close)
		brokers = compacting.ListenAddrs()
	}
	s := siteOn(t, brokers, fleet).connect()
	topic := s.feed.Visits(s.monitor)
	s.must(s.feed.Ensure(s.ctx, kafkaio.Topic{Name: topic, Config: map[string]string{"cleanup.policy": "compact", "segment.ms": "100"}}))
	visits := simulated(41, 1)[:201]
	s.send(visits[:200])
	time.Sleep(200 * time.Millisecond) // so that the next write closes the segment
	s.send(visits[200:])
	s.await("one visit of each subject is left", func() bool { return len(s.messages(topic)) == 41 })

	request := kmsg.NewPtrIncrementalAlterConfigsRequest()
	request.Resources = []kmsg.IncrementalAlterConfigsRequestResource{{
		ResourceType: kmsg.ConfigResourceTypeTopic, ResourceName: topic,
		Configs: []kmsg.IncrementalAlterConfigsRequestResourceConfig{{Name: "cleanup.policy", Value: new("delete")}},
	}}
	s.must(kerr.ErrorForCode(testkit.Must(request.RequestWith(s.ctx, s.foreign()))(s).Resources[0].ErrorCode))
	s.await("the setting is mended", func() bool {
		return testkit.Must(s.feed.TopicConfig(s.ctx, topic))(s)["cleanup.policy"] == "delete"
	})

	ingest, _ := s.startStages()
	look := s.awaitRows(41)
	s.mentions(ingest.log(), "DATA LOST", "compaction")
	s.mentions(fmt.Sprint(look.Warnings), "160 messages")
	if counted := ingest.metric("meanwatch_lost_messages_total", ""); look.Input.Lost != 160 || counted != 160 {
		t.Errorf("lost: %d in the look and %g in the metric, want 160", look.Input.Lost, counted)
	}
}
