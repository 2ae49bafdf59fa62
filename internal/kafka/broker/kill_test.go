//go:build slow

package broker

import (
	"bytes"
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/meanwatch/meanwatch/internal/kafka/broker/store"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/testkit"
)

// phaseFile is where a cleaning child says what it is doing.
const phaseFile = "phase"

func init() { childTasks["clean"], childTasks["measure"] = cleanForEver, notePeakMemory }

// cleanForEver compacts the topic "compacted", and expires "expiring" up to where the group "g" has got.
func cleanForEver(b *Broker) error {
	enter := func(phase string) error { return os.WriteFile(filepath.Join(b.Dir(), phaseFile), []byte(phase), 0o600) }
	written := func() int64 { return b.engine.cluster.PartitionInfo("compacted", 0).HighWatermark }
	for {
		if err := enter("waiting"); err != nil {
			return err
		}
		for enough := written() + 40; written() < enough; {
			time.Sleep(time.Millisecond)
		}
		logs, err := store.Logs(b.Dir())
		if err != nil {
			return err
		}
		commits, err := store.Commits(b.Dir())
		if err != nil {
			return err
		}
		if err := enter("preparing"); err != nil {
			return err
		}
		end := written()
		compaction, err := logs[0].Compact(end, end)
		if err != nil {
			return err
		}
		expiry, err := logs[1].Expire(commits[store.Commit{Group: "g", Topic: "expiring"}])
		if err != nil {
			return err
		}
		if err := b.Pause(func() error {
			for _, step := range []func() error{func() error { return enter("committing") }, compaction.Commit, expiry.Commit} {
				if err := step(); err != nil {
					return err
				}
			}
			return enter("restarting")
		}); err != nil {
			return err
		}
	}
}

// killWriter writes to both topics, and remembers what the broker has acknowledged.
type killWriter struct {
	random *rand.Rand
	// newest has each key's newest value, which is "" after a tombstone. The write of unsure was not answered.
	newest map[string]string
	unsure map[string]string
	// The messages of "expiring" from needed up to written must be there.
	needed, written int64
}

func (w *killWriter) write(ctx context.Context, client *kafkaio.Client, s *kafkaio.Session) error {
	for {
		w.unsure = map[string]string{}
		var messages []kafkaio.Message
		for range 5 {
			m := kafkaio.Message{Key: fmt.Append(nil, w.random.IntN(60))}
			if w.random.IntN(4) > 0 {
				m.Value = bytes.Repeat(fmt.Append(nil, w.random.Int64()), 100)
			}
			messages, w.unsure[string(m.Key)] = append(messages, m), string(m.Value)
		}
		if err := client.Produce(ctx, "compacted", 0, messages); err != nil {
			return err
		}
		for key, value := range w.unsure {
			w.newest[key] = value
		}
		w.unsure = nil
		if err := client.Produce(ctx, "expiring", 0, []kafkaio.Message{{Key: fmt.Append(nil, w.written), Value: make([]byte, 3000)}}); err != nil {
			return err
		}
		w.written++
		w.needed = max(0, w.written-10)
		if err := s.Commit(ctx, "expiring", 0, w.needed); err != nil {
			return err
		}
	}
}

// check compares the topics with what was acknowledged, and takes in what was written without an answer.
func (w *killWriter) check(ctx context.Context, t *testing.T, client *kafkaio.Client) {
	found := map[string]string{}
	for _, m := range readAll(ctx, t, client, "compacted") {
		found[string(m.Key)] = string(m.Value)
	}
	for n := range 60 {
		key := strconv.Itoa(n)
		if unsure, wasSent := w.unsure[key]; found[key] != w.newest[key] && (!wasSent || found[key] != unsure) {
			t.Fatalf("key %s has %.20q, want %.20q", key, found[key], w.newest[key])
		}
	}
	first, end, err := client.Bounds(ctx, "expiring", 0)
	testkit.Check(t, err)
	messages := readAll(ctx, t, client, "expiring")
	if first > w.needed || end < w.written || int64(len(messages)) != end-first {
		t.Fatalf("%d messages from %d to %d, want all from %d to %d", len(messages), first, end, w.needed, w.written)
	}
	for _, m := range messages {
		if string(m.Key) != fmt.Sprint(m.Offset) {
			t.Fatalf("offset %d has message %s", m.Offset, m.Key)
		}
	}
	w.newest, w.unsure, w.written = found, nil, end
}

func TestKillDuringCleanUpLosesNothing(t *testing.T) {
	const killsInEachPhase = 7
	dir, random := t.TempDir(), rand.New(rand.NewPCG(1, 1))
	w := &killWriter{random: rand.New(rand.NewPCG(2, 2)), newest: map[string]string{}}
	phases, kills := []string{"preparing", "committing", "restarting"}, map[string]int{}
	phase := func() string {
		text, _ := os.ReadFile(filepath.Join(dir, phaseFile))
		return string(text)
	}
	for round := 0; len(phases) > 0; round++ {
		if round == 300 {
			t.Fatalf("too few kills caught the clean-up at work: %v", kills)
		}
		b := started(t, Options{DataDir: dir})
		ctx, client := connect(t, b.Addr())
		small := map[string]string{"segment.bytes": "10000"}
		testkit.Check(t, client.Ensure(ctx, kafkaio.Topic{Name: "compacted", Config: small}, kafkaio.Topic{Name: "expiring", Config: small}))
		w.check(ctx, t, client)
		client.Close()
		b.Close()

		testkit.Check(t, os.WriteFile(filepath.Join(dir, phaseFile), nil, 0o600))
		address, kill := spawn(t, dir, "clean")
		ctx, client = connect(t, address)
		writing, stop := context.WithCancel(ctx)
		var writer sync.WaitGroup
		writer.Go(func() {
			_ = client.Consume(writing, kafkaio.Group{ID: "g", Topics: []string{"expiring"}}, func(ctx context.Context, s *kafkaio.Session) error {
				return w.write(ctx, client, s)
			})
		})
		for phase() != phases[0] && ctx.Err() == nil {
			time.Sleep(50 * time.Microsecond)
		}
		time.Sleep(time.Duration(random.IntN(2000)) * time.Microsecond)
		kill()
		stop()
		client.Close()
		writer.Wait()
		kills[phase()]++
		if kills[phases[0]] >= killsInEachPhase {
			phases = phases[1:]
		}
	}
	ctx, client := connect(t, started(t, Options{DataDir: dir}).Addr())
	w.check(ctx, t, client)
	first, _, err := client.Bounds(ctx, "expiring", 0)
	if left := len(readAll(ctx, t, client, "compacted")); err != nil || first == 0 || int64(left) >= 5*w.written/2 {
		t.Errorf("too little was cleaned: the first offset is %d, %d of %d records are left, and %v", first, left, 5*w.written, err)
	}
	t.Logf("kills by phase: %v; %d rounds of writes", kills, w.written)
}

// notePeakMemory writes the most memory that the process has used, in kB.
func notePeakMemory(b *Broker) error {
	status, err := os.ReadFile("/proc/self/status")
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(b.Dir(), "peak"), regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(status)[1], 0o600)
}

func TestRecoveryDoesNotHoldAPartitionInMemory(t *testing.T) {
	const megabytes = 300
	if _, err := os.Stat("/proc/self/status"); err != nil {
		t.Skip("only Linux says how much memory a process has used")
	}
	dir := t.TempDir()
	address, kill := spawn(t, dir)
	ctx, client := connect(t, address)
	testkit.Check(t, client.Ensure(ctx, kafkaio.Topic{Name: "log"}))
	for range 2 * megabytes {
		testkit.Check(t, client.Produce(ctx, "log", 0, []kafkaio.Message{{Value: make([]byte, 500e3)}}))
	}
	kill()
	address, _ = spawn(t, dir, "measure")
	ctx, client = connect(t, address)
	if _, end, err := client.Bounds(ctx, "log", 0); err != nil || end != 2*megabytes {
		t.Fatalf("the log ends at %d, and %v", end, err)
	}
	var text []byte
	for len(text) == 0 && ctx.Err() == nil {
		time.Sleep(time.Millisecond)
		text, _ = os.ReadFile(filepath.Join(dir, "peak"))
	}
	peak := testkit.Must(strconv.Atoi(string(text)))(t) / 1000
	t.Logf("recovering %d MB took %d MB", megabytes, peak)
	if peak > megabytes/2 {
		t.Error("that is too much")
	}
}
