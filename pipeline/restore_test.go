package pipeline

import (
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/sufficient"
)

func TestAReplayWritesWhatTheFirstPassDid(t *testing.T) {
	c := configWith(t, "time: {window: 10, quorum: 1}")
	batch := func(first int64, times ...float64) (b kafkaio.Batch) {
		for i, at := range times {
			value := testkit.Must(arrowio.AppendVisits(nil, []arrowio.Row{{Subject: "a", Time: at, Profile: []float64{1, 2}}}))(t)
			b.Messages = append(b.Messages, kafkaio.Message{Value: value, Offset: first + int64(i), Time: time.Unix(1e9, 0)})
		}
		b.Next = first + int64(len(times))
		return b
	}
	// ingestAfter restores a ledger from a log, and returns what it writes for a batch.
	ingestAfter := func(log []kafkaio.Message, input kafkaio.Batch) (records []kafkaio.Message, rejected int) {
		l := newLedger(c.Monitors[0], c.Limits, 0, newSharedView(c.Monitors[0]))
		if err := l.restoreBatch(kafkaio.Batch{Messages: log}); err != nil || l.finishRestore("changelog") != nil {
			t.Fatalf("restore: %v", err)
		}
		out := &sink{monitor: "fleet", counts: newIngestMetrics(nil, nil)}
		l.apply(input, out)
		return append(out.records, testkit.Must(changelog.CheckpointMessage(l.checkpoint))(t)), len(out.rejects)
	}
	log, _ := ingestAfter(nil, batch(0, 50))
	input := batch(1, 30, 45, 60, 100) // only the first is late
	first, _ := ingestAfter(log, input)

	// The crash comes just before the checkpoint.
	again, rejected := ingestAfter(slices.Concat(log, first[:len(first)-1]), input)
	if rejected != 1 || !cmp.Equal(first, again) {
		t.Errorf("the replay rejects %d and writes %d records; the first pass rejected 1 and wrote %d", rejected, len(again), len(first))
	}
}

func TestARestoreGivesWhatCompactionWouldLeave(t *testing.T) {
	key := func(offset int64, part int) changelog.Key {
		return changelog.Key{Kind: changelog.Contribution, Offset: offset, Part: part, Subject: "a"}
	}
	record := func(offset int64, part int, at float64) kafkaio.Message {
		c := sufficient.Contribution{Subject: "a", Origin: sufficient.Origin{Offset: offset}, Changes: []sufficient.Change{{Time: at, Profile: []float64{1, 2}}}}
		return kafkaio.Message{Key: key(offset, part).Append(nil), Value: arrowio.AppendContribution(nil, c, nil, 2)}
	}
	r := newReplica(2)
	merge := func(messages ...kafkaio.Message) {
		if err := r.merge(0, kafkaio.Batch{Messages: messages}); err != nil {
			t.Fatal(err)
		}
	}
	merge(record(0, 0, 1), record(1, 0, 2), record(1, 1, 50), key(0, 0).Tombstone(), key(1, 0).Tombstone())
	if r.state.Has("a", 1) || !r.state.Has("a", 50) {
		t.Errorf("has the removed visit: %t; has that of the part that stays: %t", r.state.Has("a", 1), r.state.Has("a", 50))
	}
	merge(key(1, 1).Tombstone())
	if left := slices.Collect(r.partition(0).inventory.Keys("a")); r.state.Visits() != 0 || len(left) != 0 {
		t.Errorf("%d visits and %v are left", r.state.Visits(), left)
	}
}
