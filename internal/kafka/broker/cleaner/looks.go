package cleaner

import (
	"context"
	"errors"
	"fmt"

	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/broker/store"
	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/schemas"
)

// keepNewestLooks is called before a partition of the estimates or the tests loses its records
// before an offset. It publishes a monitor's newest look again if any part of that would be lost.
// The copy has the same id and time, so readers recognise it as a repeat.
func (p *plan) keepNewestLooks(ctx context.Context, l store.Log, before int64) error {
	first, _, err := p.feed.Bounds(ctx, l.Topic, l.Partition)
	if err != nil || before <= first {
		return err
	}
	partitions, err := p.feed.Partitions(ctx, l.Topic)
	if err != nil {
		return err
	}
	for _, monitor := range p.monitors {
		if kafkaio.PartitionFor([]byte(monitor), partitions) != l.Partition {
			continue
		}
		if err := p.keepNewestLook(ctx, l, before, monitor); err != nil {
			return fmt.Errorf("keep the newest look of monitor %s: %w", monitor, err)
		}
	}
	return nil
}

// keepNewestLook does the work of keepNewestLooks for one monitor.
func (p *plan) keepNewestLook(ctx context.Context, l store.Log, before int64, monitor string) error {
	look, err := p.feed.Latest(ctx, monitor)
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case errors.Is(err, feed.ErrNoLook):
		return nil
	case err != nil:
		// A repair may have removed a part of the look. That must not block every future clean-up.
		p.log.Warn("a monitor's newest look cannot be read, so the clean-up does not keep it", zap.String("monitor", monitor), zap.Error(err))
		return nil
	case l.Topic == p.feed.Topic(feed.Tests) && len(look.Tests) == 0:
		return nil
	}
	// A look's records are written in order, so all of it stays if its first record does.
	stays := false
	// The search visits the monitor's own records, and stops at the first record that is to be removed.
	isRelevant := func(m kafkaio.Message) bool { return m.Offset < before || feed.MonitorOf(m) == monitor }
	err = p.feed.Backwards(ctx, l.Topic, l.Partition, isRelevant, func(m kafkaio.Message) bool {
		stays = m.Offset >= before && p.beginsLook(l, m, look.Stamp)
		return m.Offset >= before && !stays
	})
	if err != nil || stays {
		return err
	}
	return p.feed.PublishLook(ctx, look)
}

// beginsLook reports whether a message is the first test of a look, or the first part of its estimate.
func (p *plan) beginsLook(l store.Log, m kafkaio.Message, look schemas.Stamp) bool {
	if l.Topic == p.feed.Topic(feed.Tests) {
		tests, err := arrowio.Decode[schemas.TestRecord](m.Value)
		return err == nil && len(tests) > 0 && tests[0].Index == 0 && tests[0].LookID == look.LookID
	}
	parts, err := arrowio.Decode[schemas.EstimateRecord](m.Value)
	return err == nil && len(parts) > 0 && parts[0].Part == 0 && parts[0].LookID == look.LookID && parts[0].At.Equal(look.At)
}
