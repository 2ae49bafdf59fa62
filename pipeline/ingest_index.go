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

// changelogIndex says what a partition of the changelog has of each message of the visits topic. It takes
// a second pass over the changelog, so it is read only for a repair, a new epoch or an upgrade.
type changelogIndex struct {
	// samples has one stored row of each message, by the message's position. A tombstone does not remove it.
	samples map[int64]sampleRow
	// parts has the number of rows in each part of each contribution, leaving out the parts that have a tombstone.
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

func newChangelogIndex() changelogIndex {
	return changelogIndex{samples: map[int64]sampleRow{}, parts: map[contributionID]map[int]int{}}
}

func (w *partitionWorker) readIndex(ctx context.Context) (changelogIndex, error) {
	index := newChangelogIndex()
	_, err := w.feed.Scan(ctx, w.changelog.Topic, w.partition, kafkaio.First, func(batch kafkaio.Batch) error {
		defer batch.Release()
		for _, message := range batch.Messages {
			record, err := changelog.Decode(message)
			if err != nil {
				return err
			}
			if record.Kind == changelog.Contribution {
				index.take(&record)
			}
		}
		return nil
	})
	if err != nil {
		return index, fmt.Errorf("read %s: %w", w.changelog.Topic, err)
	}
	return index, nil
}

// take notes a contribution or its tombstone.
func (x changelogIndex) take(record *changelog.Record) {
	id, c := contributionID{record.Offset, record.Subject}, record.Contribution
	if len(c.Changes) == 0 { // a tombstone
		delete(x.parts[id], record.Part)
		return
	}
	if x.parts[id] == nil {
		x.parts[id] = map[int]int{}
	}
	x.parts[id][record.Part] = len(c.Changes)
	sample := sampleRow{clock: c.Origin.Clock, subject: c.Subject, change: c.Changes[0], sum: sumOf(c.Changes[0].Profile)}
	sample.change.Profile = nil
	x.samples[record.Offset] = sample
}

func sumOf(profile []float64) (sum float64) {
	for _, value := range profile {
		sum += value
	}
	return sum
}

// rowsOf returns how many rows of a contribution the changelog has.
func (x changelogIndex) rowsOf(c sufficient.Contribution) int {
	return changelog.RowsIn(x.parts[contributionID{c.Origin.Offset, c.Subject}])
}

// rowsBefore returns how many rows the changelog has at the positions below end.
func (x changelogIndex) rowsBefore(end int64) (rows int) {
	for id, parts := range x.parts {
		if id.position < end {
			rows += changelog.RowsIn(parts)
		}
	}
	return rows
}

// positionsBefore returns the positions below end that have a sample, in ascending order.
func (x changelogIndex) positionsBefore(end int64) []int64 {
	all := slices.Sorted(maps.Keys(x.samples))
	count, _ := slices.BinarySearch(all, end)
	return all[:count]
}

// isAmong reports whether a message's rows have the sample, at the same row number.
func (s sampleRow) isAmong(rows []arrowio.Row) bool {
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
		return row.Time == s.change.Time // There is no profile, or it was filled or resampled before it was stored.
	}
	return row.Time == s.change.Time && math.Float64bits(sumOf(row.Profile)) == math.Float64bits(s.sum)
}
