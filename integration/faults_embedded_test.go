//go:build slow && unix

package integration

// The faults of this file need the embedded broker as a process of its own, and reach into its folder.

import (
	"context"
	"fmt"
	"log"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/integration/cluster"
	"github.com/meanwatch/meanwatch/internal/kafka/broker"
	"github.com/meanwatch/meanwatch/internal/kafka/broker/cleaner"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

func TestFaultsOfTheEmbeddedBrokerLoseNothing(t *testing.T) {
	t.Parallel()
	b := &brokerProcess{address: cluster.FreeAddress(), dir: t.TempDir()}
	b.site = siteOn(t, []string{b.address}, fleet)
	b.Restart(0)
	r := newFaultRun(t, []string{b.address}, b, compactChangelog+fleet)
	b.site = r.site // From its next start on, the broker cleans the topics of this run.
	r.suffer(append(r.commonFaults(),
		fault{"a truncated log", func(wave []arrowio.Row) int { return r.truncateLog(wave, b) }},
		fault{"kill -9 during a clean-up", func(wave []arrowio.Row) int { return r.strikeCleanUp(wave, b) }},
	))
	_, _, again := r.restart(append(r.ingests[:], r.aggregators[:]...)...)
	r.matches(again, r.history)
}

// brokerArgument makes the test program an embedded broker, in place of running tests.
const brokerArgument = "be-the-embedded-broker"

func init() {
	if len(os.Args) == 5 && os.Args[1] == brokerArgument {
		log.Fatal(serveBroker(os.Args[2], os.Args[3], os.Args[4]))
	}
}

// serveBroker runs a broker that cleans its folder at each SIGUSR1, on a clock that is some time ahead.
func serveBroker(address, dir, ahead string) error {
	asked := make(chan os.Signal, 1)
	signal.Notify(asked, syscall.SIGUSR1)
	offset, err := time.ParseDuration(ahead)
	if err != nil {
		return err
	}
	b, err := broker.Start(broker.Options{Listen: address, DataDir: dir}, zap.NewExample())
	if err != nil {
		return err
	}
	log.Print("the broker serves")
	for {
		<-asked
		if err := cleanOnce(b, time.Now().Add(offset)); err != nil {
			return err
		}
	}
}

func cleanOnce(b *broker.Broker, now time.Time) error {
	settings, err := config.Load(os.Getenv("MEANWATCH_CONFIG"))
	if err != nil {
		return err
	}
	settings.Kafka.Brokers = []string{b.Addr()}
	c, err := cleaner.New(context.Background(), b, settings.Kafka, cleaner.Defaults, now, zap.NewExample())
	if err != nil {
		return err
	}
	defer c.Close()
	log.Print("the clean-up begins")
	defer log.Print("the clean-up has ended")
	return c.Step(context.Background(), now)
}

// brokerProcess is a [killable] embedded broker.
type brokerProcess struct {
	site         *site
	address, dir string
	process      *process
	ahead        time.Duration
}

func (b *brokerProcess) Kill(int) { b.process.kill() }

func (b *brokerProcess) Restart(int) {
	b.process = b.site.launch(os.Args[0], brokerArgument, b.address, b.dir, b.ahead.String())
	b.process.awaitLog("the broker serves")
}

// skipDay restarts the broker a day later by its cleaner's clock, so that a clean-up is due.
func (b *brokerProcess) skipDay() {
	b.Kill(0)
	b.ahead += 24 * time.Hour
	b.Restart(0)
}

// awaitClosely is awaitLog without its pauses, in which a clean-up could begin and end.
func (b *brokerProcess) awaitClosely(phrase string) {
	for deadline := time.Now().Add(patience); !strings.Contains(b.process.log(), phrase); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			b.site.Fatalf("the broker never said %q", phrase)
		}
	}
}

// strikeCleanUp lets one clean-up finish, and kills the broker at some point of the next, which has about as much to do.
func (r *faultRun) strikeCleanUp(wave []arrowio.Row, b *brokerProcess) int {
	b.skipDay()
	b.process.signal(syscall.SIGUSR1)
	b.awaitClosely("the clean-up begins")
	began := time.Now()
	b.awaitClosely("the clean-up has ended")
	took := time.Since(began)

	r.sendAll(wave)
	r.awaitClean()
	b.skipDay()
	messages := r.record(wave)
	var sending errgroup.Group
	sending.Go(func() error { return r.burst(messages) })
	b.process.signal(syscall.SIGUSR1)
	b.awaitClosely("the clean-up begins")
	dawdle(took)
	b.Kill(0)
	tooLate := strings.Contains(b.process.log(), "the clean-up has ended")
	b.Restart(0)
	r.must(sending.Wait())
	if tooLate {
		return 0
	}
	return len(wave)
}

// truncateLog takes messages that ingest has read off the end of a log, and has it grow past its old end.
func (r *faultRun) truncateLog(wave []arrowio.Row, b *brokerProcess) (truncated int) {
	partition, saved := r.random.IntN(len(allPartitions)), filepath.Join(r.TempDir(), "log")
	folder := filepath.Join(b.dir, "partitions", fmt.Sprintf("%s-%d", r.feed.Visits(r.monitor), partition))
	r.sendAll(wave[:len(wave)/3]) // so that the folder exists
	kept := r.sent(partition)
	r.must(os.CopyFS(saved, os.DirFS(folder)))
	r.sendAll(wave[len(wave)/3 : len(wave)/2])
	r.awaitClean()
	r.withOrWithoutIngests(func() {
		truncated = r.sent(partition) - kept
		r.discarded += truncated
		b.Kill(0)
		r.must(os.RemoveAll(folder))
		r.must(os.CopyFS(folder, os.DirFS(saved)))
		b.Restart(0)
		r.sendAll(wave[len(wave)/2:])
	})
	return truncated
}
