package kafkaio

import (
	"context"
	"errors"
	"fmt"
	"maps"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol/createpartitions"
	"github.com/segmentio/kafka-go/protocol/createtopics"
	"github.com/segmentio/kafka-go/protocol/metadata"
)

// Topic describes a topic to create.
type Topic struct {
	Name string
	// Partitions is the least number wanted.
	Partitions int
	// Replication of zero means one copy on each live broker, up to three. With three,
	// min.insync.replicas is 2 unless Config sets it.
	Replication int
	Config      map[string]string
}

// ErrNotGrown means that a topic exists with too few partitions, and the cluster refuses to add any.
var ErrNotGrown = errors.New("the cluster refuses to add partitions")

var errNotReady = errors.New("its partitions are not ready")

// Ensure creates the topics that are missing, grows those with too few partitions, and waits until
// every partition has a leader. It leaves an existing topic's replication and configuration alone.
// Processes may race to do this.
func (c *Client) Ensure(ctx context.Context, topics ...Topic) error {
	// The first pass sends the requests without waiting, so that the cluster prepares all topics at once.
	for _, wait := range []bool{false, true} {
		for _, topic := range topics {
			err := c.retry(ctx, "topic "+topic.Name, func() error {
				err := c.ensureStep(ctx, topic)
				if !wait && errors.Is(err, errNotReady) {
					return nil
				}
				return err
			})
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// ensureStep creates or grows a topic if it needs that. It returns errNotReady until the topic is complete.
func (c *Client) ensureStep(ctx context.Context, topic Topic) error {
	cluster, err := c.describe(ctx, topic.Name)
	if err != nil {
		return err
	}
	controller, err := addressOf(cluster, cluster.ControllerID)
	if err != nil {
		controller = c.routes.anyBroker()
	}
	partitions, err := partitionsOf(cluster, topic.Name)
	switch {
	case errors.Is(err, ErrNoTopic):
		return c.create(ctx, controller, topic, len(cluster.Brokers))
	case err != nil:
		return err
	case len(partitions) < topic.Partitions:
		return c.grow(ctx, controller, topic)
	}
	return checkLeaders(cluster, partitions)
}

// checkLeaders returns errNotReady unless each partition has a leader.
func checkLeaders(cluster *metadata.Response, partitions []metadata.ResponsePartition) error {
	for _, p := range partitions {
		if _, err := addressOf(cluster, p.LeaderID); err != nil {
			return errNotReady
		}
	}
	return nil
}

func (c *Client) create(ctx context.Context, controller string, topic Topic, brokers int) error {
	config := map[string]string{}
	if topic.Replication == 0 {
		topic.Replication = min(3, brokers)
		if topic.Replication == 3 {
			config["min.insync.replicas"] = "2"
		}
	}
	maps.Copy(config, topic.Config)
	wanted := createtopics.RequestTopic{
		Name:              topic.Name,
		NumPartitions:     int32(max(1, topic.Partitions)),
		ReplicationFactor: int16(topic.Replication),
	}
	for name, value := range config {
		wanted.Configs = append(wanted.Configs, createtopics.RequestConfig{Name: name, Value: value})
	}
	answer, err := call[*createtopics.Response](ctx, c, controller, requestTimeout, &createtopics.Request{
		Topics:    []createtopics.RequestTopic{wanted},
		TimeoutMs: milliseconds(brokerTimeout),
	})
	if err != nil {
		return err
	}
	for _, t := range answer.Topics {
		switch err := brokerError(t.ErrorCode, t.ErrorMessage); {
		case err == nil, errors.Is(err, kafka.TopicAlreadyExists):
		case errors.Is(err, kafka.InvalidConfiguration), errors.Is(err, kafka.PolicyViolation):
			return fmt.Errorf("create it with %v: %w. Kafka must be 2.3 or later; where a provider forbids a setting, create the topic yourself", config, err)
		default:
			return fmt.Errorf("create it: %w", err)
		}
	}
	return errNotReady
}

func (c *Client) grow(ctx context.Context, controller string, topic Topic) error {
	answer, err := call[*createpartitions.Response](ctx, c, controller, requestTimeout, &createpartitions.Request{
		Topics:    []createpartitions.RequestTopic{{Name: topic.Name, Count: int32(topic.Partitions)}},
		TimeoutMs: milliseconds(brokerTimeout),
	})
	if err != nil {
		return err
	}
	for _, t := range answer.Results {
		switch err := brokerError(t.ErrorCode, t.ErrorMessage); {
		case err == nil:
		case errors.Is(err, kafka.InvalidPartitionNumber): // Another process has just grown the topic.
		case retriable(err):
			return fmt.Errorf("grow it to %d partitions: %w", topic.Partitions, err)
		default:
			return fmt.Errorf("grow it to %d partitions: %w: %w", topic.Partitions, ErrNotGrown, err)
		}
	}
	return errNotReady
}
