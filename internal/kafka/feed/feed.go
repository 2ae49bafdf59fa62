// Package feed knows meanwatch's topics: their names and settings, and how records are put on them and
// read back. A [Feed] adds that knowledge to a Kafka client.
//
// Each monitor has a topic of visits, which a [Sender] writes to, and a changelog. All monitors share
// the four [Output] topics. A look is published as one record for each test, and then its estimate in one
// or more parts. [Feed.Latest] puts those together again, and a [Board] sums up the alerts topic.
// A record that a topic refuses for its size is cut down where that is possible (oversize.go).
// [Feed.Audit] checks that the topics' settings do not lose data.
package feed

import (
	"context"
	"errors"
	"fmt"

	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

// Output is a topic that all monitors share, by its name after the prefix.
type Output string

// The output topics.
const (
	Estimates Output = "estimates"
	Tests     Output = "tests"
	Alerts    Output = "alerts"
	Rejects   Output = "rejects"
)

// Outputs lists all output topics.
var Outputs = []Output{Estimates, Tests, Alerts, Rejects}

// Feed is a connection to the topics under one prefix.
type Feed struct {
	*kafkaio.Client
	settings config.Kafka
}

// Connect reaches the cluster, or says why it cannot.
func Connect(ctx context.Context, settings config.Kafka, log *zap.Logger) (*Feed, error) {
	options, err := DialOptions(settings)
	if err != nil {
		return nil, err
	}
	client, err := kafkaio.Dial(ctx, options, log)
	if err != nil {
		return nil, err
	}
	return &Feed{Client: client, settings: settings}, nil
}

// Name puts the prefix before the name of a consumer group or a topic.
func (f *Feed) Name(suffix string) string { return f.settings.TopicPrefix + "." + suffix }

// Topic names an output topic.
func (f *Feed) Topic(output Output) string { return f.Name(string(output)) }

// Visits names a monitor's input topic.
func (f *Feed) Visits(monitor string) string { return f.Name(monitor + ".visits") }

// Changelog names a monitor's contributions topic.
func (f *Feed) Changelog(monitor string) string { return f.Name(monitor + ".contributions") }

// EnsureOutputs creates the output topics that are missing.
func (f *Feed) EnsureOutputs(ctx context.Context) error {
	var topics []kafkaio.Topic
	for _, output := range Outputs {
		topic := kafkaio.Topic{Name: f.Topic(output), Partitions: 1, Replication: f.settings.Replication}
		if output == Alerts {
			// An alert is firing until a later record resolves it, however long that takes.
			topic.Config = map[string]string{"retention.ms": "-1"}
		}
		topics = append(topics, topic)
	}
	return f.Ensure(ctx, topics...)
}

// EnsureVisits creates a monitor's input topic if it is missing, and returns its partition count.
// A topic that exists keeps its partitions, since adding some would move subjects between them.
func (f *Feed) EnsureVisits(ctx context.Context, monitor string) (int, error) {
	partitions, err := f.Partitions(ctx, f.Visits(monitor))
	if !errors.Is(err, kafkaio.ErrNoTopic) {
		return partitions, err
	}
	err = f.Ensure(ctx, kafkaio.Topic{
		Name: f.Visits(monitor), Partitions: f.settings.Partitions, Replication: f.settings.Replication,
		// The broker's clock orders versions across partitions, whatever the senders' clocks say.
		Config: map[string]string{"message.timestamp.type": "LogAppendTime"},
	})
	if err != nil {
		return 0, err
	}
	return f.Partitions(ctx, f.Visits(monitor))
}

// EnsureMonitor creates a monitor's topics, and keeps its changelog partitioned like its visits.
// If the changelog exists but may not be grown, the error is [kafkaio.ErrNotGrown].
func (f *Feed) EnsureMonitor(ctx context.Context, monitor string) error {
	partitions, err := f.EnsureVisits(ctx, monitor)
	if err == nil {
		err = f.Ensure(ctx, kafkaio.Topic{
			Name: f.Changelog(monitor), Partitions: partitions, Replication: f.settings.Replication,
			// Erased records leave the disk only by compaction, so that must happen within a day even on a quiet topic.
			Config: map[string]string{"cleanup.policy": "compact", "retention.ms": "-1", "max.compaction.lag.ms": "86400000"},
		})
	}
	if err != nil {
		return fmt.Errorf("create the topics of monitor %s: %w", monitor, err)
	}
	return nil
}

// Publish appends a monitor's messages to an output topic. They all go to the partition that the
// monitor's name picks, so they stay in order.
func (f *Feed) Publish(ctx context.Context, output Output, monitor string, messages []kafkaio.Message) error {
	if len(messages) == 0 {
		return nil
	}
	partitions, err := f.Partitions(ctx, f.Topic(output))
	if err == nil {
		err = f.Produce(ctx, f.Topic(output), kafkaio.PartitionFor([]byte(monitor), partitions), messages)
	}
	if err != nil {
		return fmt.Errorf("write to %s: %w", f.Topic(output), err)
	}
	return nil
}
