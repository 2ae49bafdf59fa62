package kafkaio

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol/describeconfigs"
	"github.com/segmentio/kafka-go/protocol/listoffsets"
)

// Partitions returns how many partitions a topic has now, or ErrNoTopic.
func (c *Client) Partitions(ctx context.Context, topic string) (int, error) {
	counts, err := c.partitionCounts(ctx, []string{topic})
	if err == nil && counts[topic] == 0 {
		err = fmt.Errorf("topic %s: %w", topic, ErrNoTopic)
	}
	return counts[topic], err
}

// Exists tells whether a topic exists now.
func (c *Client) Exists(ctx context.Context, topic string) (bool, error) {
	counts, err := c.partitionCounts(ctx, []string{topic})
	return counts[topic] > 0, err
}

// partitionCounts returns how many partitions each topic has. It leaves out the topics that do not exist.
func (c *Client) partitionCounts(ctx context.Context, topics []string) (counts map[string]int, err error) {
	err = c.retry(ctx, "count partitions", func() error {
		cluster, err := c.describe(ctx, topics...)
		if err != nil {
			return err
		}
		counts = map[string]int{}
		for _, t := range cluster.Topics {
			if err := brokerError(t.ErrorCode, ""); err == nil {
				counts[t.Name] = len(t.Partitions)
			} else if !errors.Is(err, ErrNoTopic) {
				return fmt.Errorf("topic %s: %w", t.Name, err)
			}
		}
		return nil
	})
	return counts, err
}

// TopicConfig returns a topic's settings, defaults included. It needs the right DescribeConfigs.
func (c *Client) TopicConfig(ctx context.Context, topic string) (map[string]string, error) {
	config := map[string]string{}
	err := c.atOwner(ctx, target{topic: topic}, func(address string) error {
		answer, err := call[*describeconfigs.Response](ctx, c, address, requestTimeout, &describeconfigs.Request{
			Resources: []describeconfigs.RequestResource{{ResourceType: int8(kafka.ResourceTypeTopic), ResourceName: topic}},
		})
		if err != nil {
			return err
		}
		for _, resource := range answer.Resources {
			if err := brokerError(resource.ErrorCode, resource.ErrorMessage); err != nil {
				return fmt.Errorf("describe its configuration: %w", err)
			}
			for _, entry := range resource.ConfigEntries {
				config[entry.ConfigName] = entry.ConfigValue
			}
		}
		return nil
	})
	return config, err
}

// Bounds returns a partition's first offset, and the last stable one, where a Reader would stop now.
func (c *Client) Bounds(ctx context.Context, topic string, partition int) (first, end int64, err error) {
	t := target{topic: topic, partition: partition}
	first, err = c.listOffset(ctx, t, kafka.FirstOffset, kafka.ReadCommitted)
	if err != nil {
		return 0, 0, err
	}
	end, err = c.listOffset(ctx, t, kafka.LastOffset, kafka.ReadCommitted)
	return first, end, err
}

// listOffset returns one end of a partition's log. Which is kafka.FirstOffset or kafka.LastOffset.
func (c *Client) listOffset(ctx context.Context, t target, which int64, isolation kafka.IsolationLevel) (offset int64, err error) {
	request := &listoffsets.Request{
		ReplicaID:      -1,
		IsolationLevel: int8(isolation),
		Topics: []listoffsets.RequestTopic{{
			Topic:      t.topic,
			Partitions: []listoffsets.RequestPartition{{Partition: int32(t.partition), CurrentLeaderEpoch: -1, Timestamp: which}},
		}},
	}
	err = c.atOwner(ctx, t, func(address string) error {
		answer, err := call[*listoffsets.Response](ctx, c, address, requestTimeout, request)
		if err != nil {
			return err
		}
		if len(answer.Topics) != 1 || len(answer.Topics[0].Partitions) != 1 {
			return errNotKafka
		}
		p := answer.Topics[0].Partitions[0]
		offset = p.Offset
		return brokerError(p.ErrorCode, "")
	})
	return offset, err
}

func milliseconds(d time.Duration) int32 { return int32(d.Milliseconds()) }

// Ends returns what a Batch's End and Written would be now.
func (c *Client) Ends(ctx context.Context, topic string, partition int) (stable, written int64, err error) {
	t := target{topic: topic, partition: partition}
	written, err = c.listOffset(ctx, t, kafka.LastOffset, kafka.ReadUncommitted)
	if err != nil {
		return 0, 0, err
	}
	stable, err = c.listOffset(ctx, t, kafka.LastOffset, kafka.ReadCommitted)
	return stable, written, err
}
