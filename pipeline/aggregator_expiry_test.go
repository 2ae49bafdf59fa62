package pipeline

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

// memoryLog is a changelog of two partitions without a broker, and the replica of an aggregator that follows it.
type memoryLog struct {
	*testing.T
	monitor    *look.Monitor
	partitions [2][]kafkaio.Message
	stored     [2]int // rows
	messages   int64
	running    *replica
}

func newMemoryLog(t *testing.T) *memoryLog {
	l := &memoryLog{T: t, running: newReplica(2)}
	l.configure("time: {window: 10, quorum: 1}")
	return l
}

func (l *memoryLog) configure(settings string) {
	c := configWith(l.T, settings)
	l.monitor = testkit.Must(look.New(c.Monitors[0], c.Limits))(l)
}

func visitAt(time float64) sufficient.Change {
	return sufficient.Change{Time: time, Profile: []float64{1, 2}}
}

func retractionAt(time float64) sufficient.Change {
	return sufficient.Change{Op: sufficient.Retract, Time: time}
}

// message returns the contribution of a message that is newer than all before it.
func (l *memoryLog) message(partition int, subject string, changes ...sufficient.Change) sufficient.Contribution {
	l.messages++
	origin := sufficient.Origin{Clock: l.messages, Partition: int32(partition), Offset: l.messages}
	return sufficient.Contribution{Subject: subject, Origin: origin, Changes: changes}
}

// store writes a contribution and a checkpoint, as ingest does.
func (l *memoryLog) store(c sufficient.Contribution) {
	partition := int(c.Origin.Partition)
	l.stored[partition] += len(c.Changes)
	key := changelog.Key{Kind: changelog.Contribution, Offset: c.Origin.Offset, Subject: c.Subject}
	checkpoint := schemas.Checkpoint{Next: c.Origin.Offset + 1, Stored: l.stored[partition], Tally: schemas.Tally{Rows: l.stored[partition]}}
	l.write(partition,
		kafkaio.Message{Key: key.Append(nil), Value: arrowio.AppendContribution(nil, c, nil, 2)},
		testkit.Must(changelog.CheckpointMessage(checkpoint))(l))
}

func (l *memoryLog) send(partition int, subject string, changes ...sufficient.Change) {
	l.store(l.message(partition, subject, changes...))
}

func (l *memoryLog) write(partition int, messages ...kafkaio.Message) {
	l.partitions[partition] = append(l.partitions[partition], messages...)
	testkit.Check(l, l.running.merge(partition, kafkaio.Batch{Messages: messages}))
}

// tick takes a snapshot of the running replica, and then writes what removes the dead records.
func (l *memoryLog) tick() {
	l.running.snapshot(l.monitor)
	for partition, messages := range testkit.Must(l.running.tombstones())(l) {
		l.write(partition, messages...)
	}
}

func (l *memoryLog) lookOf(r *replica) schemas.Summary {
	summary := testkit.Must(l.monitor.Test(r.snapshot(l.monitor)))(l).Summary
	summary.Seconds = 0
	return summary
}

// look returns the running replica's look. It checks that a restart gives the same, with and without compaction.
func (l *memoryLog) look() schemas.Summary {
	l.Helper()
	want := l.lookOf(l.running)
	for name, clean := range map[string]func([]kafkaio.Message) []kafkaio.Message{"before": slices.Clone[[]kafkaio.Message], "after": compacted} {
		restarted := newReplica(2)
		for partition, log := range l.partitions {
			testkit.Check(l, restarted.merge(partition, kafkaio.Batch{Messages: clean(log)}))
		}
		if diff := cmp.Diff(want, l.lookOf(restarted)); diff != "" {
			l.Errorf("a restart %s compaction changes the look (-running +restarted):\n%s", name, diff)
		}
		if restarted.state.Digest() != l.running.state.Digest() {
			l.Errorf("a restart %s compaction changes the visits", name)
		}
	}
	return want
}

// expect checks the number of visits in the look, and whether it warns of deleted visits.
func (l *memoryLog) expect(visits int, warning bool) {
	l.Helper()
	got := l.look()
	warned := slices.ContainsFunc(got.Warnings, func(text string) bool { return strings.Contains(text, "were deleted") })
	if got.Visits != visits || warned != warning {
		l.Errorf("%d visits, and warnings %q; want %d, and of deleted visits: %t", got.Visits, got.Warnings, visits, warning)
	}
}

// passRetractedVisit lets the window pass a visit at 1 and its retraction. The visit's record stays, for its visit at 9.
func (l *memoryLog) passRetractedVisit() {
	l.send(1, "a", visitAt(1), visitAt(9))
	l.send(0, "a", retractionAt(1))
	l.send(0, "ahead", visitAt(15))
	l.tick()
	l.expect(2, false)
}

func TestARetractedVisitStaysOutWhenTheWindowMovesBack(t *testing.T) {
	for _, back := range []sufficient.Change{{Op: sufficient.Erase}, retractionAt(15)} {
		l := newMemoryLog(t)
		l.passRetractedVisit()
		l.send(0, "ahead", back)
		l.tick()
		l.expect(1, true)
		l.send(1, "a", visitAt(12)) // The window passes the deleted part again.
		l.tick()
		l.expect(2, false)
	}
}

func TestARetractedVisitStaysOutWhenTheWindowIsWidened(t *testing.T) {
	for _, settings := range []string{"time: {window: 20, quorum: 1}", "time: {}", "time: {domain: [0, 20]}", "time: {origin: first_visit}"} {
		l := newMemoryLog(t)
		l.passRetractedVisit()
		l.configure(settings)
		l.expect(2, true)
	}
}

func TestAVisitThatIsReadAfterItsRetractionHasExpiredStaysOut(t *testing.T) {
	l := newMemoryLog(t)
	delayed := l.message(1, "a", visitAt(1), visitAt(9))
	l.send(0, "a", retractionAt(1))
	l.send(0, "ahead", visitAt(15))
	l.tick()
	l.send(0, "ahead", retractionAt(15))
	l.store(delayed)
	l.tick()
	l.expect(1, true)
}

func TestAWindowRecoversFromAWrongClock(t *testing.T) {
	l := newMemoryLog(t)
	l.send(1, "a", visitAt(1), visitAt(9))
	l.send(0, "wild", visitAt(1e6))
	l.tick()
	l.send(0, "wild", sufficient.Change{Op: sufficient.Erase})
	l.send(1, "a", visitAt(1), visitAt(9)) // Visits that are sent again count.
	l.tick()
	l.expect(2, true)
	l.send(1, "a", visitAt(20))
	l.tick()
	l.expect(1, false)
}

func TestTheStagesKeepARetractedVisitOutAfterARestart(t *testing.T) {
	r := newRig(t, "time: {window: 10, quorum: 1}")
	r.send(visitRow("a", 1), visitRow("a", 9))
	r.send(arrowio.Row{Subject: "a", Time: 1, Op: sufficient.Retract})
	r.start(NewIngest)
	_, stop := r.start(NewAggregator)
	r.awaitRows(3)
	r.send(visitRow("ahead", 15))
	r.await("an expiry is stored", func() bool {
		return slices.ContainsFunc(r.records(), func(record changelog.Record) bool { return record.Expiry != nil })
	})
	stop()

	r.send(arrowio.Row{Subject: "ahead", Time: 15, Op: sufficient.Retract})
	r.start(NewAggregator)
	if got := r.awaitRows(5); got.Visits != 1 || !strings.Contains(strings.Join(got.Warnings, " "), "visits up to 1 were deleted") {
		t.Errorf("%d visits, and warnings %q", got.Visits, got.Warnings)
	}
}

// A release without expiries has removed the retraction, and left the record with the expired visit.
func TestAnOldChangelogIsProtectedFromItsFirstTick(t *testing.T) {
	l := newMemoryLog(t)
	l.send(1, "a", visitAt(1), visitAt(9))
	l.send(0, "ahead", visitAt(15))
	l.tick()
	l.send(0, "ahead", retractionAt(15))
	l.expect(1, true)
}

func TestARestartNeverChangesTheLookOfAWindow(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	l := newMemoryLog(t)
	for step := range 120 {
		at := float64(step/6 + random.IntN(24))
		changes := [][]sufficient.Change{
			{visitAt(at - 9), visitAt(at)}, {visitAt(at)}, {retractionAt(at - 9)}, {{Op: sufficient.Erase}},
		}[random.IntN(4)]
		l.send(random.IntN(2), string(rune('a'+random.IntN(3))), changes...)
		l.tick()
		if step%6 == 0 {
			l.look()
		}
	}

	// Once the window has passed all of that, one record says what has expired.
	l.send(0, "a", visitAt(99))
	l.send(0, "a", visitAt(999))
	l.tick()
	l.tick()
	expiries := slices.DeleteFunc(compacted(l.partitions[0]), func(m kafkaio.Message) bool { return changelog.KindOf(m) != changelog.Expiry })
	if len(expiries) != 1 {
		t.Errorf("%d expiries are left, want 1", len(expiries))
	}
}
