//go:build slow && unix

package integration

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/integration/cluster"
	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

// A fault happens around the sending of one wave of rows. Strike returns how many rows it caught.
// If none, the fault does not count, and comes again with the same wave.
type fault struct {
	name   string
	strike func(wave []arrowio.Row) (caught int)
}

// TestFaultsLoseNothing streams visits through two instances of each stage, under faults drawn by a seed.
// After each fault the look must be that of a clean run. A fault that destroys rows must first have them
// counted as lost, and then they are sent again, as the manual tells users to.
func TestFaultsLoseNothing(t *testing.T) {
	t.Parallel()
	brokers := cluster.Start(t, 3)
	r := newFaultRun(t, brokers.Brokers(), brokers, fleet)
	r.suffer(r.commonFaults())
	r.survivesCompaction(brokers)
}

func (r *faultRun) commonFaults() []fault {
	return []fault{
		{"kill -9 of an ingest", func(wave []arrowio.Row) int { return r.strikeIngest(wave, syscall.SIGKILL) }},
		{"kill -9 of the aggregator", func(wave []arrowio.Row) int { return r.strikeAggregator(wave, syscall.SIGKILL) }},
		{"pause of an ingest", func(wave []arrowio.Row) int { return r.strikeIngest(wave, syscall.SIGSTOP) }},
		{"pause of the aggregator", func(wave []arrowio.Row) int { return r.strikeAggregator(wave, syscall.SIGSTOP) }},
		{"kill of a broker", r.strikeBroker},
		{"the visits topic made anew", r.remakeVisits},
		{"the changelog made anew", r.remakeChangelog},
		{"visits deleted unread", r.deleteUnreadVisits},
		{"changelog records deleted", r.deleteChangelogRecords},
		{"delayed writes", r.delayWrites},
		{"a future stamp", r.stampAhead},
		{"a small message limit", r.shrinkLimit},
	}
}

// killable is a cluster whose brokers can be killed and started again.
type killable interface {
	Kill(broker int)
	Restart(broker int)
}

type faultRun struct {
	*site
	cluster              killable
	proxy                *cluster.Proxy
	ingests, aggregators [2]*process
	random               *rand.Rand

	// history has every row that was sent, in order. Each is a message of its own.
	history []arrowio.Row
	// discarded counts the messages that were in logs of visits that have since been replaced or truncated.
	discarded int
	// lost is what the last look counted, and erased the number of subjects that faults have made up and erased.
	lost, erased int
}

func newFaultRun(t *testing.T, brokers []string, nodes killable, settings string) *faultRun {
	proxy, seed := cluster.NewProxy(t, brokers), numberFrom(t, "MEANWATCH_TEST_SEED", 1)
	r := &faultRun{
		site:    siteOn(t, proxy.Brokers(), strings.Replace(settings, "100ms", "200ms", 1)).connect(),
		cluster: nodes, proxy: proxy, random: rand.New(rand.NewPCG(uint64(seed), 0)),
	}
	r.ctx = t.Context() // A long run may take more time than a site is given.
	// Most faults wait for a session to end. One that ends by accident is just a further fault.
	written := string(testkit.Must(os.ReadFile(r.config))(t))
	r.must(os.WriteFile(r.config, []byte(strings.Replace(written, "session_timeout: 3s", "session_timeout: 1500ms", 1)), 0o600))
	r.compactEagerly()
	for i := range 2 {
		r.ingests[i], r.aggregators[i] = r.startStages()
	}
	return r
}

func numberFrom(t *testing.T, variable string, otherwise int) int {
	return testkit.Must(strconv.Atoi(cmp.Or(os.Getenv(variable), strconv.Itoa(otherwise))))(t)
}

// suffer draws faults in rounds, each of which has every kind once. The seed fixes their order, but not their timing.
func (r *faultRun) suffer(kinds []fault) {
	count := numberFrom(r.T, "MEANWATCH_TEST_FAULTS", len(kinds))
	var drawn []fault
	for len(drawn) < count {
		for _, i := range r.random.Perm(len(kinds)) {
			drawn = append(drawn, kinds[i])
		}
	}
	perWave := 100
	if os.Getenv("MEANWATCH_TEST_FULL") == "1" {
		perWave = 1000
	}
	all := waves(simulated((count+1)*perWave/5, 1), count+1)
	r.sendAll(all[0])
	look := r.awaitClean()
	for i, wave := range all[1:] {
		began, caught := time.Now(), 0
		for tries := 0; caught <= 0; tries++ {
			if tries == 20 {
				r.Fatalf("%s never caught work in flight", drawn[i].name)
			}
			r.awaitSharing()
			caught = drawn[i].strike(wave)
		}
		look = r.awaitClean()
		r.Logf("%d: %s caught %d rows; after %.1f s, %+v", i+1, drawn[i].name, caught, time.Since(began).Seconds(), look.Input)
	}
	r.Logf("after %d faults the look is %s, as in a clean run, with %+v", len(all)-1, look.LookID, look.Input)
}

// awaitClean waits for the look of a clean run, which accounts for every row and has lost no more.
func (r *faultRun) awaitClean() schemas.Look {
	r.Helper()
	want, rows := r.printedLook("analyze", r.file(remaining(r.history))), r.rowsSent()-r.lost
	input := schemas.Accounting{Rows: rows, Accepted: want.Visits, Superseded: rows - want.Visits, Lost: r.lost}
	look := r.awaitLook(fmt.Sprintf("is %s, with %+v", want.LookID, input), func(l schemas.Look) bool {
		return l.LookID == want.LookID && l.Input == input
	})
	r.sameNumbers(look, want)
	return look
}

// survivesCompaction checks that the stages restore the same look from a compacted changelog, and go on from it.
func (r *faultRun) survivesCompaction(brokers *cluster.Cluster) {
	before := r.awaitClean()
	r.awaitCompacted(brokers, "one record is left of each visit", func(all []sufficient.Contribution) bool {
		return len(slices.DeleteFunc(all, func(c sufficient.Contribution) bool { return c.Changes[0].Op != sufficient.Upsert })) == before.Visits
	})
	_, _, again := r.restart(append(r.ingests[:], r.aggregators[:]...)...)
	r.sameNumbers(again, before)
	if again.Input != before.Input {
		r.Errorf("after compaction: %+v, want %+v", again.Input, before.Input)
	}
	r.sendAll(corrected(remaining(r.history)[:100]))
	r.awaitClean()
}

// awaitSharing waits until all four instances are ready, and the ingests have two partitions each.
func (r *faultRun) awaitSharing() {
	r.Helper()
	r.await("the instances share the work", func() bool {
		for i := range 2 {
			if !sharesWork(r.ingests[i]) || !r.aggregators[i].answers("/readyz", http.StatusOK) {
				return false
			}
		}
		return watching(r.aggregators[0]) != watching(r.aggregators[1])
	})
}

// sharesWork reports whether an ingest has half of the partitions, and is ready.
func sharesWork(ingest *process) bool {
	return len(ingest.series("meanwatch_lag_messages")) == 2 && ingest.answers("/readyz", http.StatusOK)
}

func watching(aggregator *process) bool { return len(aggregator.series("meanwatch_visits")) > 0 }

// record adds rows to the history, and returns their messages by partition.
func (r *faultRun) record(rows []arrowio.Row) [][]kafkaio.Message {
	r.history = append(r.history, rows...)
	return r.keyed(rows)
}

// burst writes to all partitions at once.
func (r *faultRun) burst(messages [][]kafkaio.Message) error {
	var writers errgroup.Group
	for partition := range messages {
		writers.Go(func() error { return r.feed.Produce(r.ctx, r.feed.Visits(r.monitor), partition, messages[partition]) })
	}
	return writers.Wait()
}

func (r *faultRun) sendAll(rows []arrowio.Row) {
	r.Helper()
	r.must(r.burst(r.record(rows)))
}

// dawdle waits for up to a duration.
func dawdle(most time.Duration) { time.Sleep(rand.N(most)) }

var allPartitions = []int{0, 1, 2, 3}

func total(partitions []int, count func(partition int) int) (sum int) {
	for _, partition := range partitions {
		sum += count(partition)
	}
	return sum
}

// sent returns how many messages a partition's present log has had.
func (r *faultRun) sent(partition int) int {
	_, end, err := r.feed.Bounds(r.ctx, r.feed.Visits(r.monitor), partition)
	r.must(err)
	return int(end)
}

// rowsSent counts from the logs, since a write that is retried across a broker's death may be there twice.
func (r *faultRun) rowsSent() int { return r.discarded + total(allPartitions, r.sent) }

// unread returns how many messages of a partition its checkpoint does not cover.
func (r *faultRun) unread(partition int) int {
	// An ingest that was paused may have written an old checkpoint last, so this looks at a few.
	var next int64
	left := 4
	r.must(r.feed.Backwards(r.ctx, r.feed.Changelog(r.monitor), partition, changelog.IsCheckpoint, func(m kafkaio.Message) bool {
		next = max(next, testkit.Must(changelog.Decode(m))(r).Checkpoint.Next)
		left--
		return left > 0
	}))
	return r.sent(partition) - int(changelog.OffsetOf(next))
}

func (r *faultRun) awaitIngested() {
	r.Helper()
	r.await("ingest has caught up", func() bool { return total(allPartitions, r.unread) == 0 })
}
