//go:build slow && unix

package integration

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/integration/cluster"
	"github.com/meanwatch/meanwatch/internal/changelog"
	"github.com/meanwatch/meanwatch/internal/kafkaio"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

func TestFaultsLoseNothing(t *testing.T) {
	t.Parallel()
	visits, rounds := 25_000, 1
	if os.Getenv("MEANWATCH_TEST_FULL") == "1" {
		visits, rounds = 200_000, 6
	}
	brokers := cluster.Start(t, 3)
	r := &faultRun{site: siteOn(t, brokers.Brokers(), strings.Replace(fleet, "100ms", "500ms", 1)).connect(), cluster: brokers}
	r.compactEagerly()
	for i := range 2 {
		r.ingests[i], r.aggregators[i] = r.startStages()
	}
	faults := []struct {
		name   string
		strike func(wave []arrowio.Row) (unfinished int)
	}{
		{"kill -9 of an ingest", func(wave []arrowio.Row) int { return r.strikeIngest(wave, syscall.SIGKILL) }},
		{"kill -9 of the aggregator", func(wave []arrowio.Row) int { return r.strikeAggregator(wave, syscall.SIGKILL) }},
		{"pause of an ingest", func(wave []arrowio.Row) int { return r.strikeIngest(wave, syscall.SIGSTOP) }},
		{"pause of the aggregator", func(wave []arrowio.Row) int { return r.strikeAggregator(wave, syscall.SIGSTOP) }},
		{"kill of a broker", r.strikeBroker},
	}
	all, struck := waves(simulated(visits/5, 1), rounds*len(faults)), 0
	for i, wave := range all {
		// A fault counts only if it caught work in flight. Otherwise the wave, and the fault, come again.
		fault := faults[i%len(faults)]
		for tries, unfinished := 0, 0; unfinished <= 0; tries++ {
			if tries == 10 {
				t.Fatalf("%s never caught work in flight", fault.name)
			}
			r.awaitSharing()
			unfinished = fault.strike(wave)
			struck++
			t.Logf("%s with %d rows in flight", fault.name, max(0, unfinished))
		}
	}

	// A write that was retried across a broker's death may be in the topic twice.
	history, rows := slices.Concat(all...), len(r.messages(r.feed.Visits(r.monitor)))
	left, want := len(remaining(history)), r.printedLook("analyze", r.file(remaining(history)))
	look := r.awaitRows(rows)
	r.sameNumbers(look, want)
	if look.Rejected != 0 || look.Input != (schemas.Accounting{Rows: rows, Accepted: left, Superseded: rows - left}) {
		t.Errorf("%d rejected and %+v, of %d rows that leave %d visits", look.Rejected, look.Input, rows, left)
	}
	t.Logf("%d faults, %d with work in flight; %+v; look %s, and analyze has %s", struck, len(all), look.Input, look.LookID, want.LookID)

	r.awaitCompacted(brokers, "one record is left of each visit", func(c []sufficient.Contribution) bool { return len(c) == visits })
	_, _, again := r.restart(append(r.ingests[:], r.aggregators[:]...)...)
	if r.sameNumbers(again, want); again.Input != look.Input {
		t.Errorf("after compaction: %+v, want %+v", again.Input, look.Input)
	}
	r.send(corrected(all[0][:100]))
	r.matches(r.awaitRows(rows+100), append(history, corrected(all[0][:100])...))
	t.Logf("restored from %d records of the changelog: look %s", visits, again.LookID)
}

type faultRun struct {
	*site
	cluster              *cluster.Cluster
	ingests, aggregators [2]*process
	brokersKilled        int
}

// awaitSharing waits until all four instances are ready, and the ingests have two partitions each.
func (r *faultRun) awaitSharing() {
	r.Helper()
	r.await("the instances share the work", func() bool {
		for i := range 2 {
			if len(r.ingests[i].series("meanwatch_lag_messages")) != 2 || !r.aggregators[i].answers("/readyz", http.StatusOK) {
				return false
			}
		}
		return watching(r.aggregators[0]) != watching(r.aggregators[1])
	})
}

func watching(aggregator *process) bool { return len(aggregator.series("meanwatch_visits")) > 0 }

// burst writes to all partitions at once.
func (r *faultRun) burst(messages [][]kafkaio.Message) error {
	var writers errgroup.Group
	for partition := range messages {
		writers.Go(func() error { return r.feed.Produce(r.ctx, r.feed.Visits(r.monitor), partition, messages[partition]) })
	}
	return writers.Wait()
}

// sent returns how many rows a partition has, and ingested how many its last checkpoint covers.
func (r *faultRun) sent(partition int) int {
	_, end, err := r.feed.Bounds(r.ctx, r.feed.Visits(r.monitor), partition)
	r.must(err)
	return int(end)
}

func (r *faultRun) ingested(partition int) (rows int) {
	r.must(r.feed.Backwards(r.ctx, r.feed.Changelog(r.monitor), partition, changelog.IsCheckpoint, func(m kafkaio.Message) bool {
		rows = testkit.Must(changelog.Decode(m))(r).Checkpoint.Rows
		return false
	}))
	return rows
}

func total(partitions []int, count func(partition int) int) (sum int) {
	for _, partition := range partitions {
		sum += count(partition)
	}
	return sum
}

var allPartitions = []int{0, 1, 2, 3}

func (r *faultRun) awaitIngested() {
	r.Helper()
	r.await("ingest has caught up", func() bool { return total(allPartitions, r.ingested) == total(allPartitions, r.sent) })
}

// strikeIngest returns how many rows of the victim's partitions it had not finished.
func (r *faultRun) strikeIngest(wave []arrowio.Row, signal syscall.Signal) int {
	i, messages := rand.N(2), r.keyed(wave)
	owned := slices.DeleteFunc(slices.Clone(allPartitions), func(partition int) bool {
		_, has := r.ingests[i].series("meanwatch_lag_messages")[fmt.Sprintf(`{monitor="fleet",partition="%d",stage="ingest"}`, partition)]
		return !has
	})
	r.must(r.burst(messages))
	time.Sleep(rand.N(5 * time.Millisecond))
	r.ingests[i].signal(signal)
	unfinished := total(owned, r.sent) - total(owned, r.ingested)
	if signal == syscall.SIGKILL {
		r.ingests[i] = r.start("ingest")
		return unfinished
	}
	// The victim wakes with stale work in hand, which its successor has done and gone beyond.
	r.await("the other ingest takes over", func() bool { return len(r.ingests[1-i].series("meanwatch_lag_messages")) == 4 })
	r.send(wave[len(wave)-200:])
	r.awaitIngested()
	r.ingests[i].signal(syscall.SIGCONT)
	r.await("the paused ingest rejoins", func() bool { return len(r.ingests[1-i].series("meanwatch_lag_messages")) == 2 })
	return unfinished
}

// strikeAggregator returns how many rows were in the changelog, and not yet in a look.
func (r *faultRun) strikeAggregator(wave []arrowio.Row, signal syscall.Signal) int {
	i := 0
	if watching(r.aggregators[1]) {
		i = 1
	}
	r.must(r.burst(r.keyed(wave)))
	r.awaitIngested()
	ingested := total(allPartitions, r.sent)
	r.aggregators[i].signal(signal)
	unfinished := ingested - r.newest().Input.Rows
	if signal == syscall.SIGKILL {
		r.aggregators[i] = r.start("aggregator")
		return unfinished
	}
	r.await("the other aggregator takes over", func() bool { return watching(r.aggregators[1-i]) })
	r.aggregators[i].signal(syscall.SIGCONT)
	return unfinished
}

// strikeBroker returns how many rows were on their way to the changelog when the broker had died.
func (r *faultRun) strikeBroker(wave []arrowio.Row) int {
	accepted := func() int {
		return int(r.ingests[0].metric("meanwatch_accepted_rows_total", "") + r.ingests[1].metric("meanwatch_accepted_rows_total", ""))
	}
	r.awaitIngested()
	victim, before, messages := r.brokersKilled%3, accepted(), r.keyed(wave)
	r.brokersKilled++
	var sending errgroup.Group
	sending.Go(func() error { return r.burst(messages) })
	time.Sleep(rand.N(30 * time.Millisecond))
	r.cluster.Kill(victim)
	unfinished := len(wave) - (accepted() - before)
	r.must(sending.Wait())
	r.awaitIngested() // on two brokers
	r.cluster.Restart(victim)
	return unfinished
}
