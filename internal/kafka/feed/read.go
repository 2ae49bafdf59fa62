package feed

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/schemas"
)

// Scan passes a partition's batches to visit, from an offset until it reaches the end that the partition
// has now. The last batch may go past that end. Scan returns the offset to go on from.
func (f *Feed) Scan(ctx context.Context, topic string, partition int, from int64, visit func(kafkaio.Batch) error) (int64, error) {
	first, end, err := f.Bounds(ctx, topic, partition)
	if from == kafkaio.First {
		from = first
	}
	if err != nil || from == end {
		return from, err
	}
	return f.scan(ctx, topic, partition, from, end, visit)
}

// scan is Scan up to a given end.
func (f *Feed) scan(ctx context.Context, topic string, partition int, from, end int64, visit func(kafkaio.Batch) error) (int64, error) {
	reader := f.Read(topic, partition, from)
	defer reader.Close()
	for {
		batch, err := reader.Next(ctx)
		if err == nil {
			err = visit(batch)
		}
		if err != nil || batch.Next >= end {
			return batch.Next, err
		}
	}
}

// Backwards passes to visit those of a partition's messages that wanted accepts, the newest first, until
// visit returns false. Kafka reads only forwards, so it reads ever longer stretches and reverses each.
// The function wanted sees a stretch's messages in their stored order.
func (f *Feed) Backwards(ctx context.Context, topic string, partition int, wanted, visit func(kafkaio.Message) bool) error {
	first, end, err := f.Bounds(ctx, topic, partition)
	if err != nil {
		return err
	}
	for step := int64(16); end > first; step = min(2*step, 4096) {
		from := max(first, end-step)
		var messages []kafkaio.Message
		_, err := f.scan(ctx, topic, partition, from, end, func(batch kafkaio.Batch) error {
			for _, m := range batch.Messages {
				if m.Offset < end && wanted(m) {
					messages = append(messages, m)
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
		for _, m := range slices.Backward(messages) {
			if !visit(m) {
				return nil
			}
		}
		end = from
	}
	return nil
}

// Following says which part of an output topic to follow.
type Following struct {
	// Back is how many of each partition's newest messages to begin with. Negative means all.
	Back int64
	// Once stops at the present end.
	Once bool
}

// Follow passes an output topic's messages to visit, one at a time, until ctx ends or visit fails.
// It reads the partitions that the topic has now.
func (f *Feed) Follow(ctx context.Context, output Output, how Following, visit func(kafkaio.Message) error) error {
	topic := f.Topic(output)
	partitions, err := f.Partitions(ctx, topic)
	if err != nil {
		return explainAbsence(topic, err)
	}
	var turn sync.Mutex // Partitions are read in parallel, and visit must get one message at a time.
	each := func(batch kafkaio.Batch) error {
		turn.Lock()
		defer turn.Unlock()
		for _, m := range batch.Messages {
			if err := visit(m); err != nil {
				return err
			}
		}
		return nil
	}
	group, ctx := errgroup.WithContext(ctx)
	for partition := range partitions {
		group.Go(func() error {
			from, end, err := f.Bounds(ctx, topic, partition)
			if err != nil {
				return err
			}
			if how.Back >= 0 {
				from = max(from, end-how.Back)
			}
			if !how.Once {
				end = math.MaxInt64
			}
			if from < end {
				_, err = f.scan(ctx, topic, partition, from, end, each)
			}
			return err
		})
	}
	return group.Wait()
}

// Absent returns [kafkaio.ErrNoTopic] for an output topic, with what to do about it.
func Absent(topic string) error {
	return fmt.Errorf("%w: %s; start meanwatch run or the stages first, and check kafka.topic_prefix", kafkaio.ErrNoTopic, topic)
}

func explainAbsence(topic string, err error) error {
	if errors.Is(err, kafkaio.ErrNoTopic) {
		return Absent(topic)
	}
	return err
}

// DecodeAlert reads a message of the alerts topic.
func DecodeAlert(value []byte) (alert schemas.Alert, err error) {
	if err := json.Unmarshal(value, &alert); err != nil {
		return alert, fmt.Errorf("not an alert: %w", err)
	}
	if alert.Version < 1 || alert.Version > schemas.AlertVersion {
		return alert, fmt.Errorf("an alert of format version %d; this release reads version %d", alert.Version, schemas.AlertVersion)
	}
	return alert, nil
}

// MonitorOf returns the monitor that a message of an output topic is about.
func MonitorOf(m kafkaio.Message) string {
	monitor, _, _ := bytes.Cut(m.Key, []byte("/"))
	return string(monitor)
}
