package pipeline

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/sufficient"
)

// holdings is what a partition of the changelog has of each message of the visits topic. Ingest
// reads it only when the two disagree.
type holdings struct {
	// samples has a row of each message, by its position. It keeps those that have been removed, too.
	samples map[int64]sampleRow
	// parts has the number of rows in each part of each contribution that is there.
	parts map[contributionID]map[int]int
}

type contributionID struct {
	position int64
	subject  string
}

// sampleRow is enough of a stored row to recognise the message that it came from.
type sampleRow struct {
	clock   int64
	subject string
	change  sufficient.Change // without its profile
	sum     float64           // of the profile
}

func (in *ingest) readHoldings(ctx context.Context, l *ledger) (holdings, error) {
	h := holdings{samples: map[int64]sampleRow{}, parts: map[contributionID]map[int]int{}}
	topic := in.feed.Changelog(l.monitor.Name)
	_, err := in.feed.Scan(ctx, topic, l.partition, kafkaio.First, func(batch kafkaio.Batch) error {
		defer batch.Release()
		for _, message := range batch.Messages {
			record, err := changelog.Decode(message)
			if err != nil {
				return err
			}
			if record.Kind == changelog.Contribution {
				h.take(&record)
			}
		}
		return nil
	})
	if err != nil {
		return h, fmt.Errorf("read %s: %w", topic, err)
	}
	return h, nil
}

func (h holdings) take(record *changelog.Record) {
	id, c := contributionID{record.Offset, record.Subject}, record.Contribution
	if len(c.Changes) == 0 { // a tombstone
		delete(h.parts[id], record.Part)
		return
	}
	if h.parts[id] == nil {
		h.parts[id] = map[int]int{}
	}
	h.parts[id][record.Part] = len(c.Changes)
	sample := sampleRow{clock: c.Origin.Clock, subject: c.Subject, change: c.Changes[0], sum: sumOf(c.Changes[0].Profile)}
	sample.change.Profile = nil
	h.samples[record.Offset] = sample
}

func sumOf(profile []float64) (sum float64) {
	for _, value := range profile {
		sum += value
	}
	return sum
}

// rows returns how many rows of a contribution are there.
func (h holdings) rows(c sufficient.Contribution) int {
	return changelog.RowsIn(h.parts[contributionID{c.Origin.Offset, c.Subject}])
}

// positions returns those of the messages that have a sample, in ascending order.
func (h holdings) positions() []int64 { return slices.Sorted(maps.Keys(h.samples)) }

// cameFrom reports whether the sample is one of a message's rows.
func (s sampleRow) cameFrom(rows []arrowio.Row) bool {
	if int(s.change.Row) >= len(rows) {
		return false
	}
	row := rows[s.change.Row]
	switch {
	case row.Subject != s.subject || row.Op != s.change.Op:
		return false
	case row.Op == sufficient.Erase:
		return true
	case row.Op == sufficient.Retract || s.change.Filled > 0 || row.Positions != nil:
		return row.Time == s.change.Time // The stored profile is not the one that was sent.
	}
	return row.Time == s.change.Time && math.Float64bits(sumOf(row.Profile)) == math.Float64bits(s.sum)
}
