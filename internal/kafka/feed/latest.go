package feed

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/schemas"
)

// ErrNoLook means that a monitor has published none.
var ErrNoLook = errors.New("no look has been published")

// Latest returns a monitor's newest look. With no name, it is that of the monitor that published last.
func (f *Feed) Latest(ctx context.Context, monitor string) (schemas.Look, error) {
	// An instance that was paused can publish an old look after its successor's, so look at a few.
	const candidates = 3
	var newest schemas.EstimateRecord
	var assembler Assembler
	found := 0
	err := backwards(ctx, f, Estimates, monitor, func(part schemas.EstimateRecord) bool {
		if whole, complete := assembler.Add(part); complete {
			if found++; whole.At.After(newest.At) {
				newest = whole
			}
		}
		return found%candidates != 0 || found == 0
	})
	if err == nil && found == 0 {
		err = fmt.Errorf("%w for monitor %q in %s; is an aggregator running?", ErrNoLook, monitor, f.Topic(Estimates))
	}
	look := schemas.Look{Stamp: newest.Stamp, Summary: newest.Summary, Estimate: newest.Estimate, Tests: make([]schemas.Test, newest.Tests)}
	missing := newest.Tests
	if err != nil || missing == 0 {
		return look, err
	}
	err = backwards(ctx, f, Tests, look.Monitor, func(test schemas.TestRecord) bool {
		if test.LookID == look.LookID && test.Index >= 0 && test.Index < len(look.Tests) && look.Tests[test.Index].Verdict == "" {
			look.Tests[test.Index] = test.Test
			missing--
		}
		return missing > 0
	})
	if err == nil && missing > 0 {
		err = fmt.Errorf("%s no longer has the tests of look %s", f.Topic(Tests), look.LookID)
	}
	return look, err
}

// backwards decodes a monitor's records in each partition from the newest on, until visit returns false.
func backwards[T schemas.Record](ctx context.Context, f *Feed, output Output, monitor string, visit func(T) bool) error {
	topic := f.Topic(output)
	partitions, err := f.Partitions(ctx, topic)
	wanted := func(m kafkaio.Message) bool { return monitor == "" || MonitorOf(m) == monitor }
	for partition := 0; err == nil && partition < partitions; partition++ {
		var unreadable error
		err = f.Backwards(ctx, topic, partition, wanted, func(m kafkaio.Message) bool {
			records, err := arrowio.Decode[T](m.Value)
			if err != nil {
				unreadable = fmt.Errorf("%s partition %d offset %d: %w", topic, partition, m.Offset, err)
			}
			return err == nil && !slices.ContainsFunc(records, func(record T) bool { return !visit(record) })
		})
		err = errors.Join(err, unreadable)
	}
	return explainAbsence(topic, err)
}
