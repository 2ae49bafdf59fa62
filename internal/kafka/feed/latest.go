package feed

import (
	"context"
	"errors"
	"fmt"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/schemas"
)

// ErrNoLook means that a monitor has published no look.
var ErrNoLook = errors.New("no look has been published")

// Latest returns a monitor's newest look. With no name, it is that of the monitor that published last.
func (f *Feed) Latest(ctx context.Context, monitor string) (schemas.Look, error) {
	newest, err := f.latestEstimate(ctx, monitor)
	look := schemas.Look{Stamp: newest.Stamp, Summary: newest.Summary, Estimate: newest.Estimate, Tests: make([]schemas.Test, newest.Tests)}
	if err != nil || len(look.Tests) == 0 {
		return look, err
	}
	err = f.fillTests(ctx, look.Stamp, look.Tests)
	return look, err
}

// latestEstimate returns the newest of a monitor's last few estimates. It is not always the last one,
// because an instance that was paused can publish an old look after its successor has published.
func (f *Feed) latestEstimate(ctx context.Context, monitor string) (newest schemas.EstimateRecord, err error) {
	const candidates = 3 // in each partition
	var assembler Assembler
	found := map[int]int{} // by partition
	err = backwards(ctx, f, Estimates, monitor, func(partition int, part schemas.EstimateRecord) (goOn bool) {
		whole, complete := assembler.Add(part)
		if complete {
			found[partition]++
			if whole.At.After(newest.At) {
				newest = whole
			}
		}
		return found[partition] < candidates
	})
	if err == nil && len(found) == 0 {
		err = fmt.Errorf("%w for monitor %q in %s; is an aggregator running?", ErrNoLook, monitor, f.Topic(Estimates))
	}
	return newest, err
}

// fillTests reads the tests of a look into a slice that has an empty element for each.
func (f *Feed) fillTests(ctx context.Context, look schemas.Stamp, tests []schemas.Test) error {
	missing := len(tests)
	err := backwards(ctx, f, Tests, look.Monitor, func(_ int, record schemas.TestRecord) (goOn bool) {
		belongs := record.LookID == look.LookID && record.Index >= 0 && record.Index < len(tests)
		if belongs && tests[record.Index].Verdict == "" {
			tests[record.Index] = record.Test
			missing--
		}
		return missing > 0
	})
	if err == nil && missing > 0 {
		return fmt.Errorf("%s no longer has the tests of look %s", f.Topic(Tests), look.LookID)
	}
	return err
}

// backwards passes a monitor's records to visit, the newest of each partition first. When visit returns
// false, it goes on to the next partition. An empty name stands for all monitors.
func backwards[T schemas.Record](ctx context.Context, f *Feed, output Output, monitor string, visit func(partition int, record T) bool) error {
	topic := f.Topic(output)
	partitions, err := f.Partitions(ctx, topic)
	wanted := func(m kafkaio.Message) bool { return monitor == "" || MonitorOf(m) == monitor }
	for partition := 0; err == nil && partition < partitions; partition++ {
		var unreadable error
		err = f.Backwards(ctx, topic, partition, wanted, func(m kafkaio.Message) bool {
			records, err := arrowio.Decode[T](m.Value)
			if err != nil {
				unreadable = fmt.Errorf("%s partition %d offset %d: %w", topic, partition, m.Offset, err)
				return false
			}
			for _, record := range records {
				if !visit(partition, record) {
					return false
				}
			}
			return true
		})
		err = errors.Join(err, unreadable)
	}
	return explainAbsence(topic, err)
}
