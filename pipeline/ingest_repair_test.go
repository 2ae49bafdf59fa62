package pipeline

import (
	"slices"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/schemas"
)

// wholeLog is the offset at which deleteBefore deletes all records.
const wholeLog = -1

// deleteBefore removes the records before an offset from partition 0 of a topic, as retention does.
func (r *rig) deleteBefore(topic string, offset int64) {
	request := kmsg.NewPtrDeleteRecordsRequest()
	request.Topics = []kmsg.DeleteRecordsRequestTopic{{Topic: topic, Partitions: []kmsg.DeleteRecordsRequestTopicPartition{{Offset: offset}}}}
	r.must(kerr.ErrorForCode(testkit.Must(request.RequestWith(r.ctx, r.foreign()))(r).Topics[0].Partitions[0].ErrorCode))
}

// records returns what partition 0 of the changelog has now.
func (r *rig) records() (all []changelog.Record) {
	_, err := r.feed.Scan(r.ctx, r.feed.Changelog("fleet"), 0, kafkaio.First, func(batch kafkaio.Batch) error {
		for _, message := range batch.Messages {
			all = append(all, testkit.Must(changelog.Decode(message))(r))
		}
		return nil
	})
	r.must(err)
	return all
}

// awaitRepair waits until ingest has begun a repair of partition 0 and ended it. It returns the checkpoint of the end.
func (r *rig) awaitRepair() (last schemas.Checkpoint) {
	r.await("a repair has ended", func() (begun bool) {
		for _, record := range r.records() {
			if record.Checkpoint != nil {
				last = *record.Checkpoint
				begun = begun || last.Repairing > 0
			}
		}
		return begun && last.Repairing == 0
	})
	return last
}

func (r *rig) awaitTombstone() {
	r.await("a contribution has a tombstone", func() bool {
		return slices.ContainsFunc(r.records(), func(record changelog.Record) bool { return record.Tombstone && record.Kind == changelog.Contribution })
	})
}

// Deleted visits can come back, from a copy of the topic or when a broker dies before it has stored the deletion.
func TestVisitsThatComeBackDoNotHideALaterLoss(t *testing.T) {
	r := newRig(t, "seed: 1")
	r.start(NewAggregator)
	sent := time.Now()
	r.sendTimes(sent, 1, 2)
	_, stop := r.start(NewIngest)
	r.awaitRows(2)
	stop()

	// Now only the changelog has the first two visits, and the next three are deleted unread.
	r.makeVisitsAnew()
	r.sendTimes(sent, 3, 4, 5, 6)
	r.deleteBefore(r.feed.Visits("fleet"), 3)
	_, stop = r.start(NewIngest)
	if lost := r.awaitRows(3).Input.Lost; lost != 3 {
		t.Fatalf("%d rows are lost, want 3", lost)
	}
	stop()

	r.makeVisitsAnew()
	r.sendTimes(sent, 3, 4, 5, 6)
	ingest, _ := r.start(NewIngest)
	r.await("ingest is ready", func() bool { return ingest.Ready() == nil })
	r.deleteBefore(r.feed.Changelog("fleet"), wholeLog)
	if tally := r.awaitRepair().Tally; tally.Rows != 1 || tally.Lost != 5 {
		t.Errorf("%d rows are counted and %d lost, want 1 and 5", tally.Rows, tally.Lost)
	}
}

func TestARepairIsFollowedByANewCountOfRemovals(t *testing.T) {
	r := newRig(t, "seed: 1")
	r.sendTimes(time.Now(), 1, 1, 2)
	r.start(NewIngest)
	r.start(NewAggregator)
	r.awaitTombstone()
	r.deleteBefore(r.feed.Changelog("fleet"), wholeLog)
	r.awaitRepair()
	r.awaitTombstone()

	var inventory changelog.Inventory
	for _, record := range r.records() {
		inventory.Take(&record)
	}
	if held, missing := inventory.Held(), inventory.Missing(); held != 2 || missing != 0 {
		t.Errorf("the next start would find %d rows and miss %d, want 2 and 0", held, missing)
	}
}

// Reading a truncated log again brings back superseded records, which must not make up for missing ones.
func TestATruncatedLogDoesNotHideMissingRecords(t *testing.T) {
	r := newRig(t, "seed: 1")
	sent := time.Now()
	r.sendTimes(sent, 1, 2, 3)
	// The log had a fourth message, which superseded the third. The record of the first is missing.
	checkpoint := schemas.Checkpoint{
		Next: 4, Clock: sent.UnixMilli(), Stored: 4, Tally: schemas.Tally{Rows: 4, LastVisit: sent}, Shape: schemas.Shape{Points: 2, Channels: 1},
	}
	r.must(r.feed.Produce(r.ctx, r.feed.Changelog("fleet"), 0, []kafkaio.Message{
		recordOf(sent, 1, 2),
		recordOf(sent, 3, 3),
		testkit.Must(changelog.CheckpointMessage(checkpoint))(t),
		testkit.Must(changelog.RemovalMessage(schemas.Removal{Rows: 1}))(t),
	}))
	r.start(NewIngest)
	r.start(NewAggregator)
	if got := r.awaitRows(4).Input; got != (schemas.Accounting{Rows: 4, Accepted: 3, Superseded: 1}) {
		t.Errorf("the account is %+v", got)
	}
}

func TestARejectedRowThatARepairAcceptsIsCountedAsStored(t *testing.T) {
	r := newRig(t, "seed: 1")
	sent := time.Now()
	r.sendTimes(sent, 1, 2)
	// The second visit was refused, because other partitions had filled the monitor. The record of the first is missing.
	checkpoint := schemas.Checkpoint{
		Next: 2, Clock: sent.UnixMilli(), Stored: 1, Tally: schemas.Tally{Rows: 2, Rejected: 1, LastVisit: sent}, Shape: schemas.Shape{Points: 2, Channels: 1},
	}
	r.must(r.feed.Produce(r.ctx, r.feed.Changelog("fleet"), 0, []kafkaio.Message{testkit.Must(changelog.CheckpointMessage(checkpoint))(t)}))
	r.start(NewIngest)
	if tally := r.awaitRepair().Tally; tally.Rows != 2 || tally.Rejected != 0 {
		t.Errorf("%d rows are counted and %d rejected, want 2 and 0", tally.Rows, tally.Rejected)
	}

	var inventory changelog.Inventory
	for _, record := range r.records() {
		if record.Kind != changelog.Contribution || record.Offset != 0 { // The first record goes missing again.
			inventory.Take(&record)
		}
	}
	if held, missing := inventory.Held(), inventory.Missing(); held != 1 || missing != 1 {
		t.Errorf("the next start would find %d rows and miss %d, want 1 and 1", held, missing)
	}
}
