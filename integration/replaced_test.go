//go:build slow

package integration

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/meanwatch/meanwatch/integration/cluster"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

// onePartition is fleet with all messages in one log, so that a test knows their offsets.
const onePartition = "  partitions: 1\n" + fleet

// awaitInput returns the look that gives an account of the input.
func (s *site) awaitInput(want schemas.Accounting) schemas.Look {
	s.Helper()
	return s.awaitLook(fmt.Sprintf("has %+v", want), func(l schemas.Look) bool { return l.Input == want })
}

// cutChangelog removes the records before an offset from a partition, as retention does.
func (s *site) cutChangelog(partition int32, before int64) {
	s.Helper()
	topic := s.feed.Changelog(s.monitor)
	s.alter(topic, "cleanup.policy", "compact,delete") // Apache Kafka deletes nothing from a topic that is only compacted.
	request := kmsg.NewPtrDeleteRecordsRequest()
	request.Topics = []kmsg.DeleteRecordsRequestTopic{{Topic: topic, Partitions: []kmsg.DeleteRecordsRequestTopicPartition{{Partition: partition, Offset: before}}}}
	s.await("the records are deleted", func() bool {
		return testkit.Must(request.RequestWith(s.ctx, s.foreign()))(s).Topics[0].Partitions[0].ErrorCode == 0
	})
	s.alter(topic, "cleanup.policy", "compact")
}

func TestAVisitsTopicMadeAnewLosesNothing(t *testing.T) {
	s := newSite(t, fleet)
	ingest, aggregator := s.startStages()
	visits := simulated(60, 1)
	s.send(visits[:100])
	s.awaitRows(100)
	s.stop(ingest)
	s.deleteTopic(s.feed.Visits(s.monitor))
	s.send(visits[100:250])

	ingest = s.start("ingest")
	s.matches(s.awaitInput(schemas.Accounting{Rows: 250, Accepted: 250}), visits[:250])
	s.mentions(ingest.log(), "made anew")

	// This time the stages are running, and the new topic's low offsets correct what the old ones said.
	s.deleteTopic(s.feed.Visits(s.monitor))
	later := slices.Concat(corrected(visits[50:200]), retracted(visits[200:210]), erasure(visits[0].Subject), visits[250:])
	s.send(later)
	history := slices.Concat(visits[:250], later)
	want := schemas.Accounting{Rows: len(history), Accepted: 285, Superseded: len(history) - 285}
	s.matches(s.awaitInput(want), history)
	s.await("the superseded records have tombstones", func() bool {
		_, live := s.contributions()
		return len(live) == 285+10+1
	})
	_, _, look := s.restart(ingest, aggregator)
	s.matches(look, history)
	if look.Input != want {
		t.Errorf("after a restart: %+v, want %+v", look.Input, want)
	}
}

func TestMissingChangelogRecordsAreRebuiltOrCountedAsLost(t *testing.T) {
	s := newSite(t, onePartition)
	ingest, aggregator := s.startStages()
	visits := simulated(100, 1)
	history := slices.Concat(visits, corrected(visits[:20]))
	s.send(history)
	whole := schemas.Accounting{Rows: 520, Accepted: 500, Superseded: 20}
	s.awaitInput(whole)
	s.await("the superseded records have tombstones", func() bool {
		_, live := s.contributions()
		return len(live) == 500
	})
	s.stop(ingest, aggregator)
	s.cutChangelog(0, s.offsetOfVisit(400))

	// Without an ingest nothing is rebuilt, and the look says what it lacks.
	aggregator = s.start("aggregator")
	look := s.awaitInput(schemas.Accounting{Rows: 140, Accepted: 120, Superseded: 20, Lost: 380})
	s.mentions(fmt.Sprint(look.Warnings), "380 rows are missing from the changelog")
	aggregator.awaitLog("rows are missing from the changelog")
	s.await("the aggregator's metric has them", func() bool { return aggregator.metric("meanwatch_lost", "") == 380 })

	ingest = s.start("ingest")
	s.matches(s.awaitInput(whole), history)
	ingest.awaitLog("the changelog is whole again")

	// Under running stages the whole log goes, when the first 120 visits have left their topic too.
	s.expire(0, 120)
	_, end, err := s.feed.Bounds(s.ctx, s.feed.Changelog(s.monitor), 0)
	s.must(err)
	s.cutChangelog(0, end)
	want := schemas.Accounting{Rows: 400, Accepted: 400, Lost: 120}
	s.matches(s.awaitInput(want), history[120:])
	s.mentions(ingest.log(), "DATA LOST", `"rows": 120`)
	if counted := ingest.metric("meanwatch_lost_messages_total", ""); counted != 120 {
		t.Errorf("the metric counts %g as lost, want 120", counted)
	}
	_, _, look = s.restart(ingest, aggregator)
	if look.Input != want {
		t.Errorf("after a restart: %+v, want %+v", look.Input, want)
	}
}

// offsetOfVisit returns where the changelog has the record of a message of the visits topic.
func (s *site) offsetOfVisit(offset int) int64 {
	s.Helper()
	all := s.messages(s.feed.Changelog(s.monitor))
	return all[slices.IndexFunc(all, func(m kafkaio.Message) bool { return strings.HasPrefix(string(m.Key), fmt.Sprintf("v/%d/", offset)) })].Offset
}

func TestAChangelogMadeAnewUnderRunningStagesIsRebuilt(t *testing.T) {
	s := newSite(t, fleet)
	ingest, aggregator := s.startStages()
	visits := simulated(26, 1)
	history := slices.Concat(visits[:100], erasure(visits[0].Subject))
	s.send(history)
	s.awaitRows(101)

	s.deleteTopic(s.feed.Changelog(s.monitor))
	s.must(s.feed.EnsureMonitor(s.ctx, s.monitor))
	s.send(visits[100:])
	history = append(history, visits[100:]...)
	want := schemas.Accounting{Rows: 131, Accepted: 125, Superseded: 6}
	s.matches(s.awaitInput(want), history)
	s.await("the changelog has all that counts, and no more", func() bool {
		_, live := s.contributions()
		return len(live) == 126
	})
	s.stop(aggregator)
	stopped := time.Now()
	s.start("aggregator")
	s.matches(s.awaitLook("comes from the new changelog", func(l schemas.Look) bool { return l.At.After(stopped) && l.Input == want }), history)
	if counted := ingest.metric("meanwatch_lost_messages_total", ""); counted != 0 {
		t.Errorf("the metric counts %g as lost", counted)
	}
}

// partitionFolder returns the folder of a topic's only partition, on a broker of the test's own.
func (s *site) partitionFolder(topic string) (folder string) {
	s.Helper()
	s.must(filepath.WalkDir(filepath.Dir(s.TempDir()), func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Name() == topic+"-0" {
			folder = path
		}
		return err
	}))
	return folder
}

// keepLog copies a topic's log while its broker is down. The function that it returns puts that back,
// which truncates the log as the loss of a disk's cache or an unclean election does.
func (s *site) keepLog(topic string) (putBack func()) {
	s.Helper()
	folder, kept := s.partitionFolder(topic), s.TempDir()
	s.must(os.CopyFS(kept, os.DirFS(folder)))
	return func() {
		s.must(os.RemoveAll(folder))
		s.must(os.CopyFS(folder, os.DirFS(kept)))
	}
}

func TestALogThatWasTruncatedAndHasGrownLosesNothing(t *testing.T) {
	t.Parallel()
	var broker *cluster.Cluster
	if os.Getenv("MEANWATCH_TEST_FULL") == "1" {
		broker = cluster.Start(t, 1)
	} else {
		broker = cluster.StartEmbedded(t)
	}
	s := siteOn(t, broker.Brokers(), onePartition).connect()
	visits := simulated(60, 1)
	s.send(visits[:100])
	broker.Kill(0)
	truncate := s.keepLog(s.feed.Visits(s.monitor))
	broker.Restart(0)

	// The tail that is lost corrects and erases what stays, so reading that again must not bring it back.
	tail := slices.Concat(visits[100:120], corrected(visits[:30]), erasure(visits[99].Subject))
	s.send(tail)
	ingest, aggregator := s.startStages()
	s.awaitRows(151)
	s.stop(ingest, aggregator)
	broker.Kill(0)
	truncate()
	broker.Restart(0)
	grown := slices.Concat(visits[120:], corrected(visits[100:110]))
	s.send(grown)
	if _, end, err := s.feed.Bounds(s.ctx, s.feed.Visits(s.monitor), 0); err != nil || end != 290 {
		t.Fatalf("the log ends at %d, want 290: %v", end, err)
	}

	ingest, _ = s.startStages()
	history := slices.Concat(visits[:100], tail, grown)
	s.matches(s.awaitInput(schemas.Accounting{Rows: 341, Accepted: 295, Superseded: 46}), history)
	s.mentions(ingest.log(), "truncated", `"reading_from": 100`)

	// If the changelog goes now, only the 51 rows of the lost tail cannot be rebuilt.
	s.deleteTopic(s.feed.Changelog(s.monitor))
	look := s.awaitInput(schemas.Accounting{Rows: 290, Accepted: 290, Lost: 51})
	s.matches(look, slices.Concat(visits[:100], grown))
}

// An erased subject's profiles must leave the broker's files although nothing more is sent.
func TestAnErasureReachesTheDiskOfAQuietPartition(t *testing.T) {
	if !cluster.Shared(t).Apache() {
		t.Skip("the embedded broker compacts whether or not records come")
	}
	s := newSite(t, onePartition)
	s.must(s.feed.Ensure(s.ctx, kafkaio.Topic{
		Name: s.feed.Changelog(s.monitor), Partitions: 1,
		// These are the usual settings, with 6 s in place of a day.
		Config: map[string]string{"cleanup.policy": "compact", "retention.ms": "-1", "max.compaction.lag.ms": "6000"},
	}))
	ingest, aggregator := s.startStages()
	ingest.awaitReady()
	visits := simulated(20, 1)
	s.send(visits)
	s.awaitRows(100)
	s.run("erase", visits[0].Subject)
	s.awaitRows(101)
	s.await("only the erasure is left of the subject", func() bool {
		onDisk, _ := s.contributions()
		return !slices.ContainsFunc(onDisk, func(c sufficient.Contribution) bool {
			return c.Subject == visits[0].Subject && c.Changes[0].Op != sufficient.Erase
		})
	})
	// What compaction has removed is not missing.
	if _, _, look := s.restart(ingest, aggregator); look.Input != (schemas.Accounting{Rows: 101, Accepted: 95, Superseded: 6}) {
		t.Errorf("after a restart: %+v", look.Input)
	}
}
