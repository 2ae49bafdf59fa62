//go:build slow && unix

package integration

// The faults of this file happen to topics and to messages, on any broker.

import (
	"fmt"
	"slices"
	"time"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/schemas"
)

// withIngestsStopped stops both ingests, calls do, and starts others.
func (r *faultRun) withIngestsStopped(do func()) {
	r.stop(r.ingests[:]...)
	do()
	r.ingests = [2]*process{r.start("ingest"), r.start("ingest")}
}

// withOrWithoutIngests calls do under running ingests half of the time.
func (r *faultRun) withOrWithoutIngests(do func()) {
	if r.random.IntN(2) == 0 {
		do()
	} else {
		r.withIngestsStopped(do)
	}
}

func (r *faultRun) remakeVisits(wave []arrowio.Row) int {
	r.withOrWithoutIngests(func() {
		r.discarded = r.rowsSent()
		r.remove(r.feed.Visits(r.monitor))
		r.sendAll(wave)
	})
	return len(wave)
}

func (r *faultRun) remakeChangelog(wave []arrowio.Row) int {
	r.remove(r.feed.Changelog(r.monitor))
	r.compactEagerly()
	r.sendAll(wave)
	r.accountForLoss(allPartitions)
	return len(wave)
}

// remove deletes a topic, which a running stage may create again at once.
func (r *faultRun) remove(topic string) {
	r.requestDeletion(topic)
	time.Sleep(500 * time.Millisecond) // for the news to reach every broker, so that none takes a write for the old topic
}

// deleteUnreadVisits has retention remove half of a partition's part of the wave.
func (r *faultRun) deleteUnreadVisits(wave []arrowio.Row) (deleted int) {
	partition := r.random.IntN(len(allPartitions))
	r.withIngestsStopped(func() {
		before := r.sent(partition)
		r.sendAll(wave)
		deleted = (r.sent(partition) - before) / 2
		r.expire(int32(partition), int64(before+deleted))
	})
	r.lost += deleted
	r.awaitLook(fmt.Sprintf("counts %d more as lost", deleted), func(l schemas.Look) bool { return l.Input.Lost == r.lost })
	r.sendAll(wave)
	return deleted
}

func (r *faultRun) deleteChangelogRecords(wave []arrowio.Row) int {
	partition := r.random.IntN(len(allPartitions))
	first, end, err := r.feed.Bounds(r.ctx, r.feed.Changelog(r.monitor), partition)
	r.must(err)
	deleted := 1 + r.random.Int64N(end-first)
	r.cutChangelog(int32(partition), first+deleted)
	r.sendAll(wave)
	r.accountForLoss([]int{partition})
	return int(deleted)
}

// accountForLoss follows damage to some partitions of the changelog. Every visit that is still in its topic
// must come back, and every row that does not must be counted as lost. Then those partitions' rows are sent again.
func (r *faultRun) accountForLoss(partitions []int) {
	r.Helper()
	r.awaitIngested()
	// Running stages may still remember what the changelog no longer has.
	r.stop(append(r.ingests[:], r.aggregators[:]...)...)
	stopped := time.Now()
	// Until a repair has ended, looks count as lost the rows that it is about to rebuild. So the aggregators start after it.
	r.ingests = [2]*process{r.start("ingest"), r.start("ingest")}
	r.await("the ingests have restored and repaired their partitions", func() bool { return sharesWork(r.ingests[0]) && sharesWork(r.ingests[1]) })
	r.aggregators = [2]*process{r.start("aggregator"), r.start("aggregator")}

	rows, clean, retained := r.rowsSent(), len(remaining(r.history)), r.retainedVisits()
	what := fmt.Sprintf("accounts for %d rows, with at least %d of %d visits", rows, retained, clean)
	look := r.awaitLook(what, func(l schemas.Look) bool {
		return l.At.After(stopped) && l.Input.Rows+l.Input.Lost == rows && l.Visits >= retained
	})
	if missing := clean - look.Visits; missing > look.Input.Lost-r.lost {
		r.Errorf("%d visits are missing, and lost has gone from %d to %d", missing, r.lost, look.Input.Lost)
	}
	r.lost = look.Input.Lost
	r.sendAll(slices.DeleteFunc(lastVersions(r.history), func(row arrowio.Row) bool {
		return !slices.Contains(partitions, kafkaio.PartitionFor([]byte(row.Subject), len(allPartitions)))
	}))
}

// visitKey identifies a visit. An erasure's time prints as NaN, and so equals that of another.
func visitKey(row arrowio.Row) string { return fmt.Sprint(row.Subject, " ", row.Time) }

// lastVersions returns a history without the rows that a later one for the same visit replaces.
func lastVersions(history []arrowio.Row) (rows []arrowio.Row) {
	seen := map[string]bool{}
	for _, row := range slices.Backward(history) {
		if key := visitKey(row); !seen[key] {
			seen[key], rows = true, append(rows, row)
		}
	}
	slices.Reverse(rows)
	return rows
}

// retainedVisits counts the visits of a clean run whose last version is still in the visits topic.
func (r *faultRun) retainedVisits() (count int) {
	retained := map[string]bool{}
	for _, message := range r.messages(r.feed.Visits(r.monitor)) {
		retained[string(message.Value)] = true
	}
	for _, row := range remaining(r.history) {
		if retained[string(r.message(row).Value)] {
			count++
		}
	}
	return count
}

// stranger returns the visits of a new subject, which the caller is to erase.
func (r *faultRun) stranger() []arrowio.Row {
	r.erased++
	visits := simulated(1, uint64(r.erased))
	for i := range visits {
		visits[i].Subject = fmt.Sprint("stranger-", r.erased)
	}
	return visits
}

// delayWrites has a write of visits, and one of ingest's, arrive again after an erasure and the wave.
func (r *faultRun) delayWrites(wave []arrowio.Row) int {
	visits := r.stranger()
	lateVisits, lateRecords := r.proxy.DelayNext(r.feed.Visits(r.monitor)), r.proxy.DelayNext(r.feed.Changelog(r.monitor))
	r.sendAll(visits)
	r.sendAll(append(erasure(visits[0].Subject), wave...))
	r.awaitIngested()
	r.must(lateVisits.Deliver(r.ctx))
	r.must(lateRecords.Deliver(r.ctx))
	return len(visits)
}

// stampAhead has another client put a subject's visits in another partition, stamped in the future, before its erasure.
func (r *faultRun) stampAhead(wave []arrowio.Row) int {
	visits, topic := r.stranger(), r.feed.Visits(r.monitor)
	r.alter(topic, "message.timestamp.type", "CreateTime")
	elsewhere := (kafkaio.PartitionFor([]byte(visits[0].Subject), len(allPartitions)) + 1) % len(allPartitions)
	r.produce(elsewhere, r.stamped(time.Now().Add(50*time.Minute), visits)...)
	r.history = append(r.history, visits...)
	r.awaitIngested()
	r.sendAll(append(erasure(visits[0].Subject), wave...))
	r.alter(topic, "message.timestamp.type", "LogAppendTime")
	return len(visits)
}

// shrinkLimit has a backlog drain while every topic takes less than a batch of it.
func (r *faultRun) shrinkLimit(wave []arrowio.Row) int {
	limit := func(bytes string) {
		for _, topic := range []string{r.feed.Visits(r.monitor), r.feed.Changelog(r.monitor), r.feed.Topic(feed.Estimates), r.feed.Topic(feed.Tests)} {
			r.alter(topic, "max.message.bytes", bytes)
		}
	}
	backlog := slices.Repeat(wave, max(1, 1000/len(wave)))
	r.withIngestsStopped(func() {
		limit("16000")
		r.sendAll(backlog)
	})
	r.awaitClean()
	limit("1048588")
	return len(backlog)
}
