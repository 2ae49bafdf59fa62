package integration

import (
	"errors"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/meanwatch/meanwatch/integration/cluster"
	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/sufficient"
)

// foreign returns a client of another library, which writes to the visits topic.
func (s *site) foreign(options ...kgo.Opt) *kgo.Client {
	s.Helper()
	options = append(options, kgo.SeedBrokers(s.brokers...), kgo.DefaultProduceTopic(s.feed.Visits(s.monitor)))
	client := testkit.Must(kgo.NewClient(options...))(s)
	s.Cleanup(client.Close)
	return client
}

func (s *site) requestDeletion(topic string) {
	s.Helper()
	request := kmsg.NewPtrDeleteTopicsRequest()
	request.TopicNames, request.Topics = []string{topic}, []kmsg.DeleteTopicsRequestTopic{{Topic: &topic}}
	s.must(kerr.ErrorForCode(testkit.Must(request.RequestWith(s.ctx, s.foreign()))(s).Topics[0].ErrorCode))
}

func (s *site) deleteTopic(topic string) {
	s.Helper()
	s.requestDeletion(topic)
	s.await("the topic is gone", func() bool {
		_, err := s.feed.Partitions(s.ctx, topic)
		return errors.Is(err, kafkaio.ErrNoTopic)
	})
}

// alter changes a topic's setting, and waits until the leader of its first partition has heard.
func (s *site) alter(topic, setting, value string) {
	s.Helper()
	request := kmsg.NewPtrIncrementalAlterConfigsRequest()
	request.Resources = []kmsg.IncrementalAlterConfigsRequestResource{{
		ResourceType: kmsg.ConfigResourceTypeTopic, ResourceName: topic,
		Configs: []kmsg.IncrementalAlterConfigsRequestResourceConfig{{Name: setting, Value: &value}},
	}}
	admin := s.foreign()
	defer admin.Close()
	s.must(kerr.ErrorForCode(testkit.Must(request.RequestWith(s.ctx, admin))(s).Resources[0].ErrorCode))
	s.await(setting+" has changed", func() bool { return testkit.Must(s.feed.TopicConfig(s.ctx, topic))(s)[setting] == value })
}

// expire removes the visits before an offset, as retention does.
func (s *site) expire(partition int32, before int64) {
	s.Helper()
	request := kmsg.NewPtrDeleteRecordsRequest()
	request.Topics = []kmsg.DeleteRecordsRequestTopic{{
		Topic: s.feed.Visits(s.monitor), Partitions: []kmsg.DeleteRecordsRequestTopicPartition{{Partition: partition, Offset: before}},
	}}
	s.must(kerr.ErrorForCode(testkit.Must(request.RequestWith(s.ctx, s.foreign()))(s).Topics[0].Partitions[0].ErrorCode))
}

// compactEagerly creates the changelog so that Apache Kafka compacts it within seconds, not a day.
func (s *site) compactEagerly() {
	s.Helper()
	s.must(s.feed.Ensure(s.ctx, kafkaio.Topic{
		Name: s.feed.Changelog(s.monitor), Partitions: s.partitions(),
		Config: map[string]string{"cleanup.policy": "compact", "retention.ms": "-1", "segment.ms": "1000", "min.cleanable.dirty.ratio": "0", "delete.retention.ms": "1000"},
	}))
}

// contributions returns those that are in the changelog now, and those that compaction would leave.
func (s *site) contributions() (onDisk, live []sufficient.Contribution) {
	s.Helper()
	topic := s.feed.Changelog(s.monitor)
	for partition := range testkit.Must(s.feed.Partitions(s.ctx, topic))(s) {
		byKey := map[changelog.Key]sufficient.Contribution{}
		_, err := s.feed.Scan(s.ctx, topic, partition, kafkaio.First, func(batch kafkaio.Batch) error {
			for _, message := range batch.Messages {
				if record := testkit.Must(changelog.Decode(message))(s); record.Tombstone {
					delete(byKey, record.Key)
				} else if record.Kind == changelog.Contribution {
					onDisk, byKey[record.Key] = append(onDisk, record.Contribution), record.Contribution
				}
			}
			return nil
		})
		s.must(err)
		for _, c := range byKey {
			live = append(live, c)
		}
	}
	return onDisk, live
}

// awaitCompacted waits until the changelog's contributions are as wanted. On the embedded broker,
// which never compacts, those are the ones without a tombstone.
func (s *site) awaitCompacted(on *cluster.Cluster, what string, wanted func([]sufficient.Contribution) bool) {
	s.Helper()
	s.await(what, func() bool {
		onDisk, live := s.contributions()
		if !on.Apache() {
			return wanted(live)
		}
		// Only closed segments are compacted, and it takes a write to close one.
		for partition := range s.partitions() {
			idle := changelog.Key{Kind: changelog.Checkpoint}.Tombstone()
			s.must(s.feed.Produce(s.ctx, s.feed.Changelog(s.monitor), partition, []kafkaio.Message{idle}))
		}
		return wanted(onDisk)
	})
}
