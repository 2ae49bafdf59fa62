package feed

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafkaio"
	"github.com/meanwatch/meanwatch/schemas"
)

// Assembler joins the parts of estimates, which may come in any order and more than once.
type Assembler struct {
	pending map[string][]schemas.EstimateRecord // by monitor: the parts so far of its unfinished looks
}

// Add takes a part. If that completes an estimate, it returns the whole as a record of one part.
func (a *Assembler) Add(part schemas.EstimateRecord) (whole schemas.EstimateRecord, complete bool) {
	const mostPending = 4096
	same := func(other schemas.EstimateRecord) bool { return other.LookID == part.LookID && other.At.Equal(part.At) }
	var parts, others []schemas.EstimateRecord
	for _, old := range a.pending[part.Monitor] {
		if !same(old) {
			others = append(others, old)
		} else if old.Part != part.Part {
			parts = append(parts, old)
		}
	}
	if parts = append(parts, part); len(parts) < part.Parts {
		if a.pending == nil {
			a.pending = map[string][]schemas.EstimateRecord{}
		}
		a.pending[part.Monitor] = append(others[max(0, len(others)-mostPending):], parts...)
		return whole, false
	}
	delete(a.pending, part.Monitor)
	slices.SortFunc(parts, func(a, b schemas.EstimateRecord) int { return a.Part - b.Part })
	whole = parts[0]
	for _, next := range parts[1:] {
		whole.Positions, whole.Labels = append(whole.Positions, next.Positions...), append(whole.Labels, next.Labels...)
		for k, surface := range surfaces(&whole.Estimate) {
			for i, row := range (*surfaces(&next.Estimate)[k])[:min(len(*surface), len(*surfaces(&next.Estimate)[k]))] {
				(*surface)[i] = append((*surface)[i], row...)
			}
		}
	}
	whole.Parts = 1
	return whole, true
}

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

// MonitorOf returns the monitor that a message of an output topic is about.
func MonitorOf(m kafkaio.Message) string {
	monitor, _, _ := bytes.Cut(m.Key, []byte("/"))
	return string(monitor)
}
