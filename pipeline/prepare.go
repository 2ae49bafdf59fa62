package pipeline

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"

	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/schemas"
)

// prepare creates a monitor's topics. It checks that their settings lose no data, and that the stored
// profiles fit the monitor's settings.
func prepare(ctx context.Context, f *feed.Feed, m config.Monitor, log *zap.Logger) error {
	// A changelog with too few partitions holds up only the visits in the others.
	if err := f.EnsureMonitor(ctx, m.Name); err != nil && !errors.Is(err, kafkaio.ErrNotGrown) {
		return err
	}
	if err := refuseLossyTopics(ctx, f, f.MonitorTopics(m.Name), log); err != nil {
		return err
	}
	topic := f.Changelog(m.Name)
	partitions, err := f.Partitions(ctx, topic)
	if err != nil {
		return err
	}
	for partition := range partitions {
		checkpoint, err := lastCheckpointIn(ctx, f, topic, partition)
		if err != nil {
			return err
		}
		if err := checkShape(m, topic, checkpoint); err != nil {
			return err
		}
	}
	return nil
}

// lastCheckpointIn returns the last checkpoint in a partition of a changelog, or the zero value if it has none.
func lastCheckpointIn(ctx context.Context, f *feed.Feed, topic string, partition int) (schemas.Checkpoint, error) {
	var last *kafkaio.Message
	err := f.Backwards(ctx, topic, partition, changelog.IsCheckpoint, func(message kafkaio.Message) (goOn bool) {
		last = &message
		return false
	})
	if err != nil || last == nil {
		return schemas.Checkpoint{}, err
	}
	record, err := changelog.Decode(*last)
	if err != nil {
		return schemas.Checkpoint{}, err
	}
	return *record.Checkpoint, nil
}

// changelogOf names one partition of a monitor's changelog.
func changelogOf(f *feed.Feed, monitor string, partition int) kafkaio.Log {
	return kafkaio.Log{Topic: f.Changelog(monitor), Partition: partition, Compacted: true}
}

// shapeOf returns what a checkpoint stores of the settings that give a profile's values their meaning.
func shapeOf(p config.Profile) schemas.Shape {
	shape := schemas.Shape{Points: p.Points, Channels: p.ChannelCount()}
	digest := func(text []byte) string { return fmt.Sprintf("%.8x", sha256.Sum256(text)) }
	if positions := p.Positions(); positions != nil {
		shape.Grid = digest(fmt.Appendf(nil, "%.9g", positions))
	}
	if names := slices.Concat(p.Channels, p.Labels); len(names) > 0 {
		shape.Order = digest(fmt.Appendf(nil, "%q", names))
		shape.Names = digest(fmt.Appendf(nil, "%q", slices.Sorted(slices.Values(names))))
	}
	return shape
}

// checkShape refuses settings under which the stored profiles would mean something else.
func checkShape(m config.Monitor, topic string, stored schemas.Checkpoint) error {
	var misfit string
	switch shape := shapeOf(m.Profile); {
	case stored.Values == 0: // No profile has been stored.
		return nil
	case stored.Points != shape.Points:
		misfit = fmt.Sprintf("of %d points, and profile.points is %d", stored.Points, shape.Points)
	case stored.Channels > 1 && stored.Channels != shape.Channels:
		misfit = fmt.Sprintf("of %d channels, and profile.channels has %d", stored.Channels, shape.Channels)
	case stored.Names == shape.Names && stored.Order != shape.Order:
		misfit = "in another order than profile.channels or profile.labels gives"
	case stored.Grid != "" && shape.Grid != "" && stored.Grid != shape.Grid:
		misfit = "on another grid than profile.grid or profile.range gives"
	default:
		return nil
	}
	return config.Errorf("monitor %s: %s holds profiles %s. Restore the setting; or give the monitor a new name, to start afresh; "+
		"or stop both stages and delete that topic, to rebuild it from the visits that are still retained", m.Name, topic, misfit)
}
