package cleaner

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/goleak"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/broker"
	"github.com/meanwatch/meanwatch/internal/kafka/broker/store"
	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/pipeline"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/schemas"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const day = 24 * time.Hour

// A rig is a broker with a folder, its cleaner on a clock that the test moves, and one monitor, fleet.
type rig struct {
	testing.TB
	ctx    context.Context
	dir    string
	config *config.Config
	limits Limits
	now    time.Time
	random *rand.Rand
	// log is that of the stages, and warnings what they have written to it.
	log      *zap.Logger
	warnings *observer.ObservedLogs

	broker  *broker.Broker
	cleaner *Cleaner
	feed    *feed.Feed
	rows    int // sent so far
}

func newRig(t testing.TB, dir, monitor string, limits Limits) *rig {
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Minute)
	t.Cleanup(cancel)
	core, warnings := observer.New(zap.WarnLevel)
	r := &rig{TB: t, ctx: ctx, dir: dir, limits: limits, now: time.Now(), random: rand.New(rand.NewPCG(1, 2)), log: zap.New(core), warnings: warnings}
	r.config = testkit.Must(config.Parse(fmt.Appendf(nil, "kafka: {partitions: 1}\nmonitors: [{name: fleet, every: 20ms, %s}]", monitor)))(t)
	r.open()
	t.Cleanup(r.close)
	r.must(r.feed.EnsureOutputs(ctx))
	r.must(r.feed.EnsureMonitor(ctx, "fleet"))
	return r
}

func (r *rig) must(err error) {
	r.Helper()
	testkit.Check(r, err)
}

func (r *rig) open() {
	r.broker = testkit.Must(broker.Start(broker.Options{DataDir: r.dir}, zap.NewNop()))(r)
	r.config.Kafka.Brokers = []string{r.broker.Addr()}
	r.cleaner = testkit.Must(New(r.ctx, r.broker, r.config.Kafka, r.limits, r.now, zap.NewNop()))(r)
	r.feed = r.cleaner.feed
}

func (r *rig) close() {
	r.cleaner.Close()
	r.broker.Close()
}

// startStages runs ingest and the aggregator, until the function that it returns is called.
func (r *rig) startStages() (stop func()) {
	ctx, cancel := context.WithCancel(r.ctx)
	var running sync.WaitGroup
	for _, newStage := range []func(*config.Config, *zap.Logger, prometheus.Registerer) (*pipeline.Stage, error){pipeline.NewIngest, pipeline.NewAggregator} {
		stage := testkit.Must(newStage(r.config, r.log, nil))(r)
		running.Go(func() {
			if err := stage.Run(ctx); err != nil {
				r.Error(err)
			}
		})
	}
	stop = func() { cancel(); running.Wait() }
	r.Cleanup(stop)
	return stop
}

// pass moves the clock on, and lets the cleaner do what is then due.
func (r *rig) pass(length time.Duration) {
	r.Helper()
	r.now = r.now.Add(length)
	r.must(r.cleaner.Step(r.ctx, r.now))
}

func (r *rig) await(what string, done func() bool) {
	r.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			r.Fatalf("gave up waiting until %s; the stages said %v", what, r.warnings.All())
		}
	}
}

// visits returns a visit of each of so many subjects, with profiles that cannot be compressed.
func (r *rig) visits(subjects int, at float64) (rows []arrowio.Row) {
	for subject := range subjects {
		profile := make([]float64, r.config.Monitors[0].Profile.Points)
		for i := range profile {
			profile[i] = r.random.NormFloat64()
		}
		rows = append(rows, arrowio.Row{Subject: fmt.Sprint("unit-", subject), Time: at + r.random.Float64(), Profile: profile})
	}
	return rows
}

func (r *rig) send(rows ...arrowio.Row) {
	sender := testkit.Must(r.feed.Sender(r.ctx, "fleet"))(r)
	for _, row := range rows {
		r.must(sender.Send(row))
	}
	r.must(sender.Flush())
	r.rows += len(rows)
}

// awaitLook waits for the look of all rows that were sent, and for ingest to commit them.
func (r *rig) awaitLook() (look schemas.Look) {
	r.Helper()
	r.await(fmt.Sprint("a look accounts for ", r.rows, " rows"), func() bool {
		look, _ = r.feed.Latest(r.ctx, "fleet")
		return look.LookID != "" && look.Input.Rows == r.rows
	})
	r.await("ingest has committed", func() bool {
		_, end := r.bounds(r.feed.Visits("fleet"))
		return testkit.Must(store.Commits(r.dir))(r)[store.Commit{Group: r.feed.Name("ingest"), Topic: r.feed.Visits("fleet")}] == end
	})
	return look
}

func (r *rig) bounds(topic string) (first, end int64) {
	first, end, err := r.feed.Bounds(r.ctx, topic, 0)
	r.must(err)
	return first, end
}

// hasTombstone reports whether the changelog has one for a contribution of a subject.
func (r *rig) hasTombstone(subject string) (found bool) {
	isTombstone := func(m kafkaio.Message) bool { return m.Value == nil && bytes.HasSuffix(m.Key, []byte("/"+subject)) }
	r.must(r.feed.Backwards(r.ctx, r.feed.Changelog("fleet"), 0, isTombstone, func(kafkaio.Message) bool {
		found = true
		return false
	}))
	return found
}

// eachFile visits the files of the data folder, while they may come and go.
func (r *rig) eachFile(visit func(path string, size int64)) {
	_ = filepath.WalkDir(r.dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return nil //nolint:nilerr // the file has gone
		}
		if info, err := entry.Info(); err == nil && !entry.IsDir() {
			visit(path, info.Size())
		}
		return nil
	})
}

// holders names the folders that have a file with the start of a row's profile. Snappy leaves random
// numbers as they are, so the search works in the changelog too.
func (r *rig) holders(row arrowio.Row) (folders []string) {
	pattern := binary.LittleEndian.AppendUint64(nil, math.Float64bits(row.Profile[1]))[:6]
	r.eachFile(func(path string, _ int64) {
		if content, _ := os.ReadFile(path); bytes.Contains(content, pattern) {
			folders = append(folders, filepath.Base(filepath.Dir(path)))
		}
	})
	return slices.Compact(folders)
}

// wantNoAlarm fails if a stage has taken a clean-up for a fault.
func (r *rig) wantNoAlarm() {
	r.Helper()
	for _, entry := range r.warnings.All() {
		if _, isAlert := entry.ContextMap()["cause"]; !isAlert && entry.Message != "Kafka is unavailable; retrying" {
			r.Errorf("a stage said: %s %v", entry.Message, entry.ContextMap())
		}
	}
}
